"""Naming a fleet's levels, and finding its machines from what is stored."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.fleet.machines import machines_of
from prognostics.planning.levels import Levels, known_levels
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.stored.logbook import attributes_of

_MOST_LEVELS = 5


def name_levels(workspace: Workspace, fleet_id: int, names: Sequence[str], machine: str) -> Levels:
    """With no `machine`, the levels only sort the assets. With neither, the fleet has none."""
    with workspace.reading() as connection:
        attributes = attributes_of(connection, fleet_id).values()
    machine = known_levels([machine], attributes)[0] if machine else ""
    levels = Levels(known_levels(names, attributes) or ((machine,) if machine else ()), machine)
    if len(levels.names) > _MOST_LEVELS:
        raise InputError(f"A fleet may have up to {_MOST_LEVELS} levels. Leave some out.")
    if machine and machine not in levels.names:
        raise InputError(
            f"The machine, {quoted(machine)}, must be one of the levels. Add it to {listed(levels.names)}."
        )
    stored = workspace.fleet(fleet_id)
    details = stored.details.model_copy(update={"level_names": levels.names, "machine": machine})
    workspace.describe_fleet(fleet_id, stored.name, details)
    return levels


def parts_by_machine(connection: Connection, fleet: StoredFleet) -> Mapping[str, Sequence[str]]:
    if not (levels := fleet.details.levels.down_to_machine):
        return {}
    return {name: machine.parts for name, machine in machines_of(attributes_of(connection, fleet.id), levels).items()}
