"""`wearline plan` and `report`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from prognostics.cli.flags import (
    FILE_FLAGS,
    ZONE_FLAGS,
    Assets,
    DirectionFlag,
    Events,
    Output,
    WorkspaceFlag,
    given,
    with_flags,
)
from prognostics.cli.output import print_table, print_text
from prognostics.cli.recipe import IndicatorFlag, with_recipe_flags
from prognostics.cli.viewing import PLAN_FLAGS, Only, OptionalFile, OptionalFleet, Usage, viewed
from prognostics.core.errors import InputError
from prognostics.planning.tables import plan_table, policies_table
from prognostics.workspace.report import plan_in_words, report_of


@with_flags("Reading a file", FILE_FLAGS | ZONE_FLAGS)
@with_flags("Costs and terms", PLAN_FLAGS)
@with_recipe_flags
def plan(
    file: OptionalFile = None,
    fleet: OptionalFleet = None,
    workspace: WorkspaceFlag = None,
    only: Only = None,
    replay: Annotated[bool, typer.Option("--replay", help="Print how the plan would have done in the past.")] = False,
    output: Output = "table",
    events: Events = None,
    assets: Assets = None,
    direction: DirectionFlag = None,
    indicator: IndicatorFlag = None,
    usage_per_day: Usage = None,
    **flags: Any,
) -> None:
    for_a_file = {
        "events": events,
        "assets": assets,
        "direction": direction,
        "indicator": indicator,
        "usage_per_day": usage_per_day,
    }
    with viewed(file, fleet, workspace, only, flags, **for_a_file) as view:
        terms = view.terms(given(flags, PLAN_FLAGS))
        if replay:
            return print_table(policies_table(view.policies(terms)), output)
        print_table(plan_table(view.plan(terms), view.fleet.calendar), output)
        return print_text(plan_in_words(view, terms), error=True)


@with_flags("Reading a file", FILE_FLAGS | ZONE_FLAGS)
@with_flags("Costs and terms", PLAN_FLAGS)
@with_recipe_flags
def report(
    file: OptionalFile = None,
    fleet: OptionalFleet = None,
    workspace: WorkspaceFlag = None,
    output: Annotated[Path | None, typer.Option(help="The HTML file to write.", show_default="standard output")] = None,
    within: Annotated[float | None, typer.Option(help="The horizon of the chances, in the readings' unit.")] = None,
    only: Only = None,
    events: Events = None,
    assets: Assets = None,
    direction: DirectionFlag = None,
    indicator: IndicatorFlag = None,
    usage_per_day: Usage = None,
    **flags: Any,
) -> None:
    if output and output.suffix.lower() not in (".html", ".htm"):  # a slip must not overwrite the readings
        raise InputError(f"The report is an HTML file. Give --output a name that ends in .html, not {output.name}.")
    for_a_file = {
        "events": events,
        "assets": assets,
        "direction": direction,
        "indicator": indicator,
        "usage_per_day": usage_per_day,
    }
    with viewed(file, fleet, workspace, only, flags, **for_a_file) as view:
        view = view.over(within)
        text = report_of(view, view.terms(given(flags, PLAN_FLAGS)))
    try:
        output.write_bytes(text.encode()) if output else sys.stdout.buffer.write(text.encode())
    except OSError as error:
        raise InputError(f"{output} could not be written: {error.strerror}. Check the folder.") from None
