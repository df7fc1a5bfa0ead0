"""`wearline indicator`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from prognostics.api import health_indicator
from prognostics.cli.flags import FILE_FLAGS, DirectionFlag, Events, File, Output, with_flags
from prognostics.cli.inputs import read_inputs
from prognostics.cli.output import MOST_NOTES, print_table, print_text, showing_progress
from prognostics.cli.recipe import IndicatorFlag, recipe_choice, with_recipe_flags


@with_flags("Reading the file", FILE_FLAGS)
@with_recipe_flags
def indicator(
    file: File,
    indicator: IndicatorFlag = None,
    direction: DirectionFlag = None,
    history: Annotated[Path | None, typer.Option(help="Records of failed assets, to fit the recipe on.")] = None,
    events: Events = None,
    output: Output = "table",
    **flags: Any,
) -> None:
    inputs = read_inputs(file, flags, history, events)
    with showing_progress("Fitting") as report:
        table = health_indicator(
            inputs.readings,
            recipe_choice(indicator, flags),
            direction=direction,
            history=inputs.history,
            events=inputs.events,
            progress=report,
        )
    about, table.attrs = table.attrs, {}
    print_text(f"Recipe: {json.dumps(about['recipe'], ensure_ascii=False)}", error=True)
    print_text(f"Wear moves the indicator {about['direction']}.", error=True)
    for note in about["notes"][:MOST_NOTES]:
        print_text(note, error=True)
    if (more := len(about["notes"]) - MOST_NOTES) > 0:
        print_text(f"And {more:,} more notes about single assets.", error=True)
    print_table(table, output)
