"""`wearline machines`."""

from typing import Annotated

import typer

from prognostics.cli.flags import FleetFlag, Output
from prognostics.cli.output import print_table, print_text
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.planning.levels import Levels
from prognostics.presentation.words.machines import levels_text
from prognostics.readings.tables.attributes import attribute_name
from prognostics.workspace.cache import open_cache
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.levels import name_levels

_FOR_A_READER = "^(asset|urgency|rul_p.*|p_fail_from_today|limited_by|inspect_by|parts)$"


def machines(
    fleet: FleetFlag,
    workspace: WorkspaceFlag = None,
    machine: Annotated[
        str | None, typer.Option(metavar="ATTRIBUTE", help="Save what names a machine, such as tail.")
    ] = None,
    level: Annotated[
        list[str] | None, typer.Option(metavar="ATTRIBUTE", help="Save the levels too. Repeat it, widest first.")
    ] = None,
    forget: Annotated[bool, typer.Option("--forget", help="Drop the fleet's levels.")] = False,
    output: Output = "table",
) -> None:
    if forget and (machine or level):
        raise InputError("--forget drops the levels, so it cannot go with --machine or --level.")
    store = existing_workspace(workspace)
    stored = store.fleet_named(fleet)
    if forget or machine or level:
        kept = Levels() if forget else stored.details.levels
        name = machine or (kept.machine if kept.machine in map(attribute_name, level or ()) else "")
        names = level or (kept.names if attribute_name(name) in kept.names else ())
        if not (saved := name_levels(store, stored.id, names, name)).machine:
            print_text(f"Saved. {levels_text(saved)}", error=True)
            return
    view = FleetView.current(store, open_cache(), stored.id)
    if not view.issue.facts.machine:
        found = view.issue.suggested_levels
        flags = " ".join([f"--machine {quoted(found.machine)}", *(f"--level {quoted(name)}" for name in found.names)])
        remedy = f"Its attributes suggest {flags}." if found.machine else "Say which attribute names one (--machine)."
        raise InputError(f"{stored.name} names no machines. {remedy}")
    print_text(levels_text(view.issue.facts.levels), error=True)
    table = view.machines_table()
    print_table(table.filter(regex=_FOR_A_READER) if output == "table" else table, output)
