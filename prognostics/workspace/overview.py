"""Every fleet at a glance, from what was issued. Nothing is loaded or fitted for it."""

from datetime import date

from prognostics.planning.digest import FleetLine
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.archive import standings
from prognostics.workspace.issuing.issue import Basis
from prognostics.workspace.issuing.issuer import fault_of
from prognostics.workspace.stored.work_orders import fleets_with_work, read_work


def overview(workspace: Workspace, real_today: date | None = None) -> list[FleetLine]:
    """In the workspace's own order of fleets."""
    fleets, issued, today = workspace.fleets(), standings(workspace), real_today or date.today()
    with workspace.reading() as connection:
        work = {fleet_id: read_work(connection, fleet_id) for fleet_id in fleets_with_work(connection)}
    lines = []
    for fleet in fleets:
        standing, plan = issued.get(fleet.id), fleet.details.plan
        day = standing.digest.working_day(today) if standing else today
        lines.append(
            FleetLine(
                id=fleet.id,
                name=fleet.name,
                simulated=fleet.simulated,
                real_today=today,
                digest=standing.digest if standing else None,
                current=standing is not None and standing.entry.basis == Basis.of(fleet),
                fault=fault_of(workspace, fleet),
                record=standing.record if standing else None,
                checked=standing is not None and standing.checked,
                failure_cost=plan.failure_cost if plan else None,
                overdue=len(work[fleet.id].overdue(day)) if fleet.id in work else 0,
            )
        )
    return lines
