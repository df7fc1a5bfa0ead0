"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from prognostics.cli.output import Format
from prognostics.evaluation.choice import CHOICES
from prognostics.models.model import ForecastSettings
from prognostics.readings.options import ReadOptions

FILE_FLAGS = dict.fromkeys(ReadOptions.controls(), ReadOptions)
MODEL_FLAGS = dict.fromkeys(["threshold", "threshold_sd", "alert", "intervals"], ForecastSettings) | {
    name: next(m.settings for m in CHOICES.values() if name in m.settings.own_controls())
    for model in CHOICES.values()
    for name in model.settings.own_controls()
}

File = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Text, Excel or Parquet files, archives of them, or folders.")
]
DirectionFlag = Annotated[Literal["up", "down"] | None, typer.Option(help="The way that wear moves the value.")]
Events = Annotated[Path | None, typer.Option(help="A maintenance log: asset, time, kind.")]
Assets = Annotated[Path | None, typer.Option(help="A row per asset, with such as its site or its own limit.")]
Output = Annotated[Format, typer.Option("--format", help="What to print.")]
