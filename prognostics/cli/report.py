"""`wearline report`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from prognostics.cli.dashboard import dashboard_module
from prognostics.cli.flags import given, with_flags
from prognostics.cli.options import FILE_FLAGS, Assets, DirectionFlag, Events
from prognostics.cli.stored import WorkspaceFlag
from prognostics.cli.viewing import PLAN_FLAGS, ZONE_FLAGS, Only, OptionalFile, OptionalFleet, Usage, viewed
from prognostics.errors import InputError
from prognostics.workspace.acknowledgements import acknowledgements_of


@with_flags("Reading a file", FILE_FLAGS | ZONE_FLAGS)
@with_flags("Costs and terms", PLAN_FLAGS)
def run(
    file: OptionalFile = None,
    fleet: OptionalFleet = None,
    workspace: WorkspaceFlag = None,
    output: Annotated[Path | None, typer.Option(help="The HTML file to write.", show_default="standard output")] = None,
    within: Annotated[float | None, typer.Option(help="The horizon of the chances, in the readings' unit.")] = None,
    only: Only = None,
    events: Events = None,
    assets: Assets = None,
    direction: DirectionFlag = None,
    usage_per_day: Usage = None,
    **flags: Any,
) -> None:
    if output and output.suffix.lower() not in (".html", ".htm"):  # a slip must not overwrite the readings
        raise InputError(f"The report is an HTML file. Give --output a name that ends in .html, not {output.name}.")
    for_a_file = {"events": events, "assets": assets, "direction": direction, "usage_per_day": usage_per_day}
    with viewed(file, fleet, workspace, only, flags, **for_a_file) as (store, view):
        view, notes = view.over(within), acknowledgements_of(store, view.fleet.stored.id)
        text = dashboard_module("pages._report").report_of(view, view.terms(given(flags, PLAN_FLAGS)), {}, notes)
    try:
        output.write_bytes(text.encode()) if output else sys.stdout.buffer.write(text.encode())
    except OSError as error:
        raise InputError(f"{output} could not be written: {error.strerror}. Check the folder.") from None
