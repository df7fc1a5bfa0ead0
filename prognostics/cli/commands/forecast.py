"""`wearline forecast`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from prognostics.api import fit_fleet, forecast_fleet
from prognostics.cli.flags import (
    FILE_FLAGS,
    MODEL_FLAGS,
    Assets,
    DirectionFlag,
    Events,
    File,
    LimitFlags,
    Output,
    StudyFlag,
    given,
    with_flags,
)
from prognostics.cli.inputs import limits_from, read_inputs
from prognostics.cli.output import print_table, print_text, showing_progress
from prognostics.cli.recipe import IndicatorFlag, recipe_choice, with_recipe_flags
from prognostics.cli.shared_folder import files_to_fit_on, forecast_files, parquet_files
from prognostics.core.data.forecast import interval_quantiles
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.fleet.covariates import GivenFuture
from prognostics.fleet.inspection import InspectionRule
from prognostics.models.registry import AUTO, MODELS
from prognostics.models.studies import interval_level_of
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles

_INSPECTION_FLAGS = dict.fromkeys(InspectionRule.controls(), InspectionRule)


@with_recipe_flags
@with_flags("Reading the file", FILE_FLAGS)
@with_flags("Adding when to inspect next", _INSPECTION_FLAGS)
@with_flags("Limit and model", MODEL_FLAGS)
def forecast(
    file: File,
    limit: LimitFlags = None,
    direction: DirectionFlag = None,
    history: Annotated[Path | None, typer.Option(help="Records of other assets, with the same columns.")] = None,
    events: Events = None,
    assets: Assets = None,
    indicator: IndicatorFlag = None,
    model: Annotated[str, typer.Option(metavar="|".join(MODELS), help="The model.")] = AUTO,
    study: StudyFlag = None,
    quantiles: Annotated[
        str | None, typer.Option(help="Fractions, separated by commas.", show_default="0.05,0.5,0.95, or the study's")
    ] = None,
    within: Annotated[float | None, typer.Option(help="Add the chance of failure within this time.")] = None,
    horizon: Annotated[float | None, typer.Option(help="How far to look.")] = None,
    covariates: Annotated[
        str | None,
        typer.Option(help='What sets the pace of wear, as "celsius=arrhenius,load", or "none".', show_default="found"),
    ] = None,
    future: Annotated[
        str | None, typer.Option(help='Their values ahead, as "load=1.2", or a file of asset, time and their columns.')
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="ATTRIBUTE", help="A row for each machine that this names, such as tail."),
    ] = None,
    check: Annotated[bool, typer.Option(help="Say if the model fails this fleet's backtest.")] = True,
    samples: Annotated[int, typer.Option(help="Monte Carlo paths per asset.")] = 20_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    shared_folder: Annotated[
        bool, typer.Option("--shared-folder", help="Let the cluster's workers read the folder of Parquet files.")
    ] = False,
    output: Output = "table",
    **flags: Any,
) -> None:
    if by and shared_folder:
        raise InputError("--by needs all of a machine's parts at once. Leave out --shared-folder.")
    files = parquet_files(file, scheduler) if shared_folder else []
    inputs = read_inputs(files_to_fit_on(files) if files else file, flags, history, events, assets)
    fitting: dict[str, Any] = {
        "limits": limits_from(limit),
        "direction": direction,
        "history": inputs.history,
        "events": inputs.events,
        "attributes": inputs.attributes,
        "indicator": recipe_choice(indicator, flags),
        "model": model,
        "study": study,
        "covariates": covariates,
        "check": check,
        **given(flags, MODEL_FLAGS),
    }
    forecasting: dict[str, Any] = {
        "quantiles": interval_quantiles(interval_level_of(study)) if quantiles is None else _fractions(quantiles),
        "within": within,
        "horizon": horizon,
        "future": _future(future),
        "samples": samples,
        "seed": seed,
        "scheduler": scheduler,
        "by": by or None,
        **given(flags, _INSPECTION_FLAGS),
    }
    with showing_progress("Training") as report:
        if files:
            fitted = fit_fleet(inputs.readings, progress=report, **fitting)
            table = forecast_files(fitted, files, flags, progress=report, **forecasting)
        else:
            table = forecast_fleet(inputs.readings, progress=report, **fitting, **forecasting)
    print_text(table.attrs["used"], error=True)
    print_table(table, output)


def _future(text: str | None) -> GivenFuture:
    if text is None:
        return None
    if "=" not in text or Path(text).is_file():
        parsed = InputFiles.at(text).readings(ReadOptions())
        return parsed.table.rename(columns={"value": parsed.value_name})
    try:
        return {name.strip(): float(value) for name, value in (part.split("=") for part in text.split(","))}
    except ValueError:
        raise InputError(f"--future cannot be {quoted(text)}. Give values such as load=1.2,celsius=40.") from None


def _fractions(text: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--quantiles cannot be {quoted(text)}. Give fractions, such as 0.05,0.5,0.95.") from None
