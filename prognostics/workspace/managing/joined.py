"""Machines whose parts are in several fleets. Those fleets name their machines by the same attribute."""

from collections.abc import Mapping, Sequence
from functools import partial

from prognostics.core.cache import Cache
from prognostics.planning.machine_risk import JoinedMachine, joined_machine
from prognostics.readings.tables.parsing import PARTS_JOIN
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.issuing.issue import Issue

_JOINED = Cache(4)


def kindred(fleets: Sequence[StoredFleet]) -> list[list[StoredFleet]]:
    """The fleets that may share machines. A simulated one shares none with a real one."""
    groups: dict[tuple[str, bool], list[StoredFleet]] = {}
    for fleet in fleets:
        if fleet.details.machine:
            groups.setdefault((fleet.details.machine, fleet.simulated), []).append(fleet)
    return [group for group in groups.values() if len(group) > 1]


def shared_machines(issues: Sequence[Issue]) -> dict[str, dict[int, str]]:
    """By name, what each fleet calls it. They must agree on every level that they all have, such as the site."""
    paths = [issue.facts.levels.down_to_machine for issue in issues if issue.facts.machine]
    levels = [name for name in next(iter(paths), ()) if all(name in path for path in paths)]
    found: dict[tuple[str, ...], list[tuple[int, str]]] = {}
    for issue in issues if levels else ():
        for name, machine in issue.machines.items():
            attributes = issue.by_asset[machine.parts[0]].record.attributes
            found.setdefault(tuple(attributes.get(level, "") for level in levels), []).append((issue.fleet_id, name))
    shared = {path: dict(own) for path, own in found.items() if 1 < len(own) == len(dict(own))}
    is_ambiguous = len({path[-1] for path in shared}) < len(shared)
    return {PARTS_JOIN.join(path) if is_ambiguous else path[-1]: own for path, own in shared.items()}


def joined_machines(workspace: Workspace) -> list[JoinedMachine]:
    """By what was last issued."""
    joined = []
    for fleets in kindred(workspace.fleets()):
        issues = {fleet.id: issue for fleet in fleets if (issue := latest_issue(workspace, fleet.id))}
        joined += _JOINED.get(tuple(issues.values()), partial(_join, issues))
    return joined


def _join(issues: Mapping[int, Issue]) -> list[JoinedMachine]:
    return [
        joined_machine(name, {id: (issues[id].machine_risk(own), issues[id].calendar) for id, own in by_fleet.items()})
        for name, by_fleet in shared_machines(list(issues.values())).items()
    ]
