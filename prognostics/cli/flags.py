"""The flags that several commands share, and those made from declared settings."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from prognostics.cli.output import Format
from prognostics.core.settings import Settings
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import MODELS
from prognostics.models.studies import STUDIES
from prognostics.readings.options import ReadOptions

Command = TypeVar("Command", bound=Callable[..., None])

_TYPES: dict[str, Any] = {"choice": str, "signal": str, "signals": list[str], "count": int, "text": str}


def with_flags(panel: str, declared: Mapping[str, type[Settings]]) -> Callable[[Command], Command]:
    """Give a command a flag for each named setting. They arrive in its `**keywords`, None if left out."""

    def extend(run: Command) -> Command:
        signature = inspect.signature(run)
        own = [each for each in signature.parameters.values() if each.kind is not inspect.Parameter.VAR_KEYWORD]
        added = [_flag(name, settings, panel) for name, settings in declared.items()]
        run.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
        return run

    return extend


def given(keywords: Mapping[str, Any], names: Mapping[str, object]) -> dict[str, Any]:
    return {name: keywords[name] for name in names if keywords[name] is not None}


def read_options(keywords: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions.parse(given(keywords, FILE_FLAGS))


def _flag(name: str, settings: type[Settings], panel: str) -> inspect.Parameter:
    control = settings.controls()[name]
    metavar = "|".join(settings.choices(name)) or None
    about = control.help + (" Repeat the flag for each." if control.scale == "signals" else "")
    option = typer.Option(help=about, metavar=metavar, rich_help_panel=panel, show_default=False)
    annotation = Annotated[_TYPES.get(control.scale, float) | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


FILE_FLAGS = dict.fromkeys(ReadOptions.controls(), ReadOptions)
MODEL_FLAGS = dict.fromkeys(["threshold", "threshold_sd", "alert", "intervals"], ForecastSettings) | {
    name: next(m.settings for m in MODELS.values() if name in m.settings.own_controls())
    for model in MODELS.values()
    for name in model.settings.own_controls()
}
ZONE_FLAGS = {name: MODEL_FLAGS[name] for name in ("threshold", "threshold_sd")}

File = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Text, Excel or Parquet files, archives of them, or folders.")
]
LimitFlags = Annotated[
    list[str] | None,
    typer.Option("--limit", help='For several limits, in place of --threshold: "rut_mm=10", "offset=-3:3". Repeat it.'),
]
StudyFlag = Annotated[
    str | None,
    typer.Option(
        metavar="|".join(STUDIES),
        help="A published study's own setup. Other flags overrule it.",
        rich_help_panel="Limit and model",
    ),
]
DirectionFlag = Annotated[Literal["up", "down"] | None, typer.Option(help="The way that wear moves the value.")]
RateLimitFlag = Annotated[
    float | None, typer.Option(help="The fastest that an asset may wear, for each unit of time or each day.")
]
Events = Annotated[Path | None, typer.Option(help="A maintenance log: asset, time, kind.")]
Assets = Annotated[Path | None, typer.Option(help="A row per asset, with columns such as its site or its own limit.")]
EndsAtFailure = Annotated[bool, typer.Option("--ends-at-failure", help="Each record ends at failure.")]
Output = Annotated[Format, typer.Option("--format", help="What to print.")]
FleetFlag = Annotated[str, typer.Option(help="The fleet's name.")]
HoldsFlag = Annotated[
    Literal["readings", "events", "assets", "lives"] | None,
    typer.Option(help="What the file holds: readings, a maintenance log, a row of attributes per asset, or lives."),
]
