"""`wearline forecast`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from prognostics.cli.flags import given, with_flags
from prognostics.cli.output import Format, print_table
from prognostics.errors import InputError
from prognostics.fleet.forecast_fleet import forecast_fleet
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import AUTO, MODELS
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import read_events, read_readings
from prognostics.wording import quoted

_FILE_FLAGS = dict.fromkeys(ReadOptions.controls(), ReadOptions)
_MODEL_FLAGS = dict.fromkeys(["threshold", "threshold_sd", "intervals"], ForecastSettings) | {
    name: model.settings for model in MODELS.values() for name in model.settings.own_controls()
}


@with_flags("Reading the file", _FILE_FLAGS)
@with_flags("Fault zone and model", _MODEL_FLAGS)
def run(
    file: Annotated[Path, typer.Argument(help="A CSV file of readings.")],
    direction: Annotated[Literal["up", "down"] | None, typer.Option(help="The way that wear moves the value.")] = None,
    history: Annotated[Path | None, typer.Option(help="Records of other assets, with the same columns.")] = None,
    events: Annotated[Path | None, typer.Option(help="A maintenance log: asset, time, kind.")] = None,
    model: Annotated[str, typer.Option(metavar="|".join([AUTO, *MODELS]), help="The model.")] = AUTO,
    quantiles: Annotated[str, typer.Option(help="Fractions, separated by commas.")] = "0.05,0.5,0.95",
    within: Annotated[float | None, typer.Option(help="Add the chance of failure within this time.")] = None,
    horizon: Annotated[float | None, typer.Option(help="How far to look.")] = None,
    samples: Annotated[int, typer.Option(help="Monte Carlo paths per asset.")] = 20_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same figures.")] = 0,
    output: Annotated[Format, typer.Option("--format", help="What to print.")] = "table",
    **flags: Any,
) -> None:
    options = given(flags, _FILE_FLAGS)
    table = forecast_fleet(
        read_readings(file, **options),
        direction=direction,
        history=read_readings(history, **options) if history else None,
        events=read_events(events, ReadOptions.parse(options)) if events else None,
        model=model,
        quantiles=_fractions(quantiles),
        within=within,
        horizon=horizon,
        samples=samples,
        seed=seed,
        **given(flags, _MODEL_FLAGS),
    )
    print_table(table, output)


def _fractions(text: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--quantiles cannot be {quoted(text)}. Give fractions, such as 0.05,0.5,0.95.") from None
