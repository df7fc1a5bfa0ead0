"""`wearline plan`."""

from typing import Annotated, Any

import typer

from prognostics.cli.dashboard import dashboard_module
from prognostics.cli.flags import given, with_flags
from prognostics.cli.options import FILE_FLAGS, Assets, DirectionFlag, Events, Output
from prognostics.cli.output import print_table, print_text
from prognostics.cli.stored import WorkspaceFlag
from prognostics.cli.viewing import PLAN_FLAGS, ZONE_FLAGS, Only, OptionalFile, OptionalFleet, Usage, viewed
from prognostics.fleet.summaries import plan_table, policies_table


@with_flags("Reading a file", FILE_FLAGS | ZONE_FLAGS)
@with_flags("Costs and terms", PLAN_FLAGS)
def run(
    file: OptionalFile = None,
    fleet: OptionalFleet = None,
    workspace: WorkspaceFlag = None,
    only: Only = None,
    replay: Annotated[bool, typer.Option("--replay", help="Print how the plan would have done in the past.")] = False,
    output: Output = "table",
    events: Events = None,
    assets: Assets = None,
    direction: DirectionFlag = None,
    usage_per_day: Usage = None,
    **flags: Any,
) -> None:
    for_a_file = {"events": events, "assets": assets, "direction": direction, "usage_per_day": usage_per_day}
    with viewed(file, fleet, workspace, only, flags, **for_a_file) as (_, view):
        terms = view.terms(given(flags, PLAN_FLAGS))
        if replay:
            return print_table(policies_table(view.policies(terms)), output)
        print_table(plan_table(view.plan(terms), view.fleet.calendar), output)
        return print_text(dashboard_module("pages._report").plan_in_words(view, terms), error=True)
