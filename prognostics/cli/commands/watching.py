"""`wearline watch` and `wearline limits`."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from prognostics.api import watch_fleet
from prognostics.cli.flags import (
    FILE_FLAGS,
    Assets,
    DirectionFlag,
    Events,
    FleetFlag,
    Output,
    RateLimitFlag,
    given,
    with_flags,
)
from prognostics.cli.inputs import read_inputs
from prognostics.cli.output import print_table, print_text
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace
from prognostics.core.data.clock import Clock
from prognostics.core.errors import InputError
from prognostics.presentation.result_tables import WATCH_COLUMNS
from prognostics.presentation.units import Units
from prognostics.presentation.words.notes import notes_text
from prognostics.presentation.words.watching import usual_range_text
from prognostics.workspace.cache import open_cache
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.opened.first_limit import limit_change


@with_flags("Reading the file", FILE_FLAGS)
def watch(
    file: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="Readings.")] = None,
    fleet: Annotated[str | None, typer.Option(help="A fleet in the workspace, in place of a file.")] = None,
    workspace: WorkspaceFlag = None,
    events: Events = None,
    assets: Assets = None,
    rate_limit: RateLimitFlag = None,
    direction: DirectionFlag = None,
    output: Output = "table",
    **flags: Any,
) -> None:
    if bool(file) == (fleet is not None):
        raise InputError("Name either a file of readings, or a fleet in the workspace with --fleet.")
    if fleet is None:
        readings, _, log, attributes = read_inputs(file or [], flags, None, events, assets)
        table = watch_fleet(readings, events=log, attributes=attributes, rate_limit=rate_limit, direction=direction)
        usual, units = table.attrs["alert_levels"], Units(Clock())
    elif events or assets or direction or rate_limit is not None or given(flags, FILE_FLAGS):
        raise InputError("A fleet goes by what is saved for it, so give --fleet alone. `wearline limits` changes that.")
    else:
        store = existing_workspace(workspace)
        view = FleetView.current(store, open_cache(), store.fleet_named(fleet).id)
        if not set(WATCH_COLUMNS) <= set(table := view.table()):
            raise InputError(f"{view.stored.name} has too few readings to watch. Add some first.")
        table, usual, units = table[list(WATCH_COLUMNS)], view.issue.facts.usual_range, view.units
    print_text(usual_range_text(usual, units), error=True)
    if output == "table":  # a sentence needs a line to itself
        reasons = table[table["attention"]]
        print_table(table.drop(columns="reason").dropna(axis=1, how="all"), output)
        print_text(
            "\n".join(
                ["", *(f"{asset}: {reason}" for asset, reason in zip(reasons["asset"], reasons["reason"], strict=True))]
            )
        )
    else:
        print_table(table, output)


def limits(
    fleet: FleetFlag,
    workspace: WorkspaceFlag = None,
    threshold: Annotated[float | None, typer.Option(help="The level at which an asset fails.")] = None,
    alert: Annotated[float | None, typer.Option(help="A level past which an asset is flagged.")] = None,
    direction: DirectionFlag = None,
    rate_limit: Annotated[float | None, typer.Option(help="The fastest that an asset may wear. 0 lifts it.")] = None,
    output: Output = "table",
) -> None:
    store = existing_workspace(workspace)
    stored = store.fleet_named(fleet)
    levels = {"threshold": threshold, "alert": alert}
    wanted: dict[str, float | None] = {name: level for name, level in levels.items() if level is not None}
    if rate_limit is not None:
        wanted["rate_limit"] = rate_limit or None
    if wanted or direction:
        change = limit_change(store, stored, wanted, direction)
        stored = change.save(store)
        if change.doubts:
            print_text(notes_text(change.doubts), error=True)
    rows = [
        (
            name,
            *map(mode.chosen.get, levels),
            "" if mode.details.direction_is_guessed else mode.details.direction,
            mode.details.rate_limit,
        )
        for name, mode in stored.modes.items()
        if name in stored.limits
    ]
    print_table(
        pd.DataFrame(rows, columns=["indicator", *levels, "direction", "rate_limit"]), output, "It has no readings."
    )
