"""`wearline lives`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from prognostics.api.lives import with_named_columns
from prognostics.cli.flags import FILE_FLAGS, Assets, Output, given, with_flags
from prognostics.cli.output import Format, print_table, print_text
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace
from prognostics.core.data.lives import Lives
from prognostics.core.errors import InputError
from prognostics.models.life_data.fit import Bounds
from prognostics.models.life_data.study import LifeSettings, study_lives
from prognostics.models.model import Simulation
from prognostics.models.repairs.study import RepairStudy
from prognostics.models.repairs.trend import mean_cumulative
from prognostics.presentation.life_data import tables
from prognostics.presentation.life_data.running import running_table
from prognostics.presentation.life_data.words import summary
from prognostics.presentation.repairs.tables import repair_figures, repairs_forecast
from prognostics.presentation.repairs.words import renewal_warning, repairs_summary
from prognostics.readings.lives.files import read_parts
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.roles import Role
from prognostics.workspace.cache import open_cache
from prognostics.workspace.opened.life_data import lives_of_stored, repairs_of_stored

_OF_THE_TEXT = ("sheet", "separator", "encoding", "header_row", "decimal", "bad_cells")
_READING = (*_OF_THE_TEXT, "date_order", "time_zone", "time_as", "asset_column", "role", "word")
_FLAGS = {name: FILE_FLAGS[name] for name in _READING}


@with_flags("Reading the file", _FLAGS)
def lives(
    file: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="A table of lives, or a maintenance log.")
    ] = None,
    fleet: Annotated[str | None, typer.Option(help="A fleet in the workspace, in place of a file.")] = None,
    workspace: WorkspaceFlag = None,
    assets: Assets = None,
    distribution: Annotated[
        Literal["weibull", "lognormal", "exponential", "auto"], typer.Option(help="auto takes the best fit.")
    ] = "weibull",
    mode: Annotated[str | None, typer.Option(help="Fit this failure mode alone.")] = None,
    by: Annotated[str | None, typer.Option(help="Fit each group of this column apart; auto looks for one.")] = None,
    covariates: Annotated[
        str | None, typer.Option(metavar="NAME=LAW,...", help="Stresses, each arrhenius, power or linear; or auto.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="NAME=LEVEL,...", help="The stresses to give figures at.")] = None,
    shape: Annotated[float | None, typer.Option(help="A Weibull shape that you know from elsewhere.")] = None,
    level: Annotated[float, typer.Option(help="Of the bounds, in percent.")] = 90,
    bounds: Annotated[Bounds, typer.Option(help="How the bounds are found.")] = "likelihood-ratio",
    show: Annotated[
        Literal["figures", "distributions", "modes", "forecast", "mean-cumulative"] | None,
        typer.Option(help="Which table to print.", show_default="figures; with --within, forecast"),
    ] = None,
    within: Annotated[float | None, typer.Option(help="Adds each running part's chance of failing this soon.")] = None,
    renews: Annotated[
        bool | None, typer.Option(help="Whether a repair leaves a machine as new.", show_default="the log decides")
    ] = None,
    age_column: Annotated[str | None, typer.Option(help="The column of ages, if it is not found.")] = None,
    failed_column: Annotated[str | None, typer.Option(help="The column that says which parts failed.")] = None,
    output: Output = "table",
    **flags: Any,
) -> None:
    if bool(file) == (fleet is not None):
        raise InputError("Name either a table of lives or a log, or a fleet in the workspace with --fleet.")
    chosen = {"distribution": distribution, "mode": mode, "by": by, "covariates": covariates, "at": at}
    settings = LifeSettings.parse(chosen | {"shape": shape, "level": level, "bounds_by": bounds})
    Simulation.parse({"within": within})
    if fleet is not None:
        store = existing_workspace(workspace)
        stored = store.fleet_named(fleet)
        found, repairs = lives_of_stored(store, open_cache(), stored), repairs_of_stored(store, stored)
        renews = stored.details.repairs_renew if renews is None else renews
    else:
        options = given(flags, _FLAGS) | {"time_column": age_column, "value_column": failed_column}
        found, repairs = _read(file or [], assets, ReadOptions.parse(options), settings)
    asks_about_parts = (
        show in ("distributions", "modes") or distribution != "weibull" or any([mode, by, covariates, shape])
    )
    if (
        show == "mean-cumulative"
        or renews is False
        or (repairs and repairs.is_repairable(renews) and not asks_about_parts)
    ):
        return _print_repairs(repairs, settings.level, show, within, output)
    study = study_lives(found, settings)
    warning = [renewal_warning(repairs)] if repairs and repairs.is_repairable() else []
    print_text("\n".join([*warning, *summary(study), ""]), error=True)
    if show == "forecast" or (show is None and within is not None):
        table = running_table(study, (0.05, 0.5, 0.95), within)
    else:
        wanted = {"figures": tables.figures, "distributions": tables.distributions, "modes": tables.modes}
        table = tables.by_group(study, wanted[show or "figures"]).reset_index()
    return print_table(table, output, "These lives have no rows for that table.")


def _print_repairs(
    study: RepairStudy | None, level: float, show: str | None, within: float | None, output: Format
) -> None:
    if study is None:
        raise InputError("The repairs of machines need a maintenance log, and these are the lives of parts.")
    if show in ("distributions", "modes"):
        raise InputError(f"--show {show} is for the lives of new parts. Leave it out, or give --renews.")
    print_text("\n".join([*repairs_summary(study, level), "If a repair does renew, give --renews.", ""]), error=True)
    if show == "forecast" or (show is None and within is not None):
        return print_table(repairs_forecast(study, (0.05, 0.5, 0.95), within), output)
    table = mean_cumulative(study.log, level) if show == "mean-cumulative" else repair_figures(study, level)
    return print_table(table.reset_index(), output)


def _read(
    paths: list[Path], assets: Path | None, options: ReadOptions, settings: LifeSettings
) -> tuple[Lives, RepairStudy | None]:
    files = InputFiles.at(paths)
    listed = InputFiles.at(assets).sheets(ReadOptions(), words_only=True) if assets else []
    parts = read_parts(files.sheets(options), with_named_columns(options, settings), files.name, lists=listed)
    parts.report.require_roles(options.role)
    used = (each for each in parts.report.columns if each.holds != "assets" and each.role is not Role.ATTRIBUTE)
    read_as = "; ".join(f'{str(each.role).capitalize()}: "{each.name}"' for each in used)
    lives = parts.lives()
    if files.holding(options) == "readings" and lives.table["asset"].duplicated().any():
        print_text(
            f"{files.name} looks like readings, but each row is taken here for one part's life. For readings, use "
            "`wearline forecast`, or import them and give --fleet.",
            error=True,
        )
    log = parts.repairs()
    return replace(lives, notes=(f"{read_as}.", *lives.notes) if read_as else lives.notes), RepairStudy(
        log
    ) if log else None
