"""Every fleet at a glance, from what was issued. Nothing is loaded or fitted for it."""

from datetime import date

from prognostics.planning.digest import FleetLine
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.archive import newest_summaries
from prognostics.workspace.issuing.issue import Basis
from prognostics.workspace.issuing.issuer import fault_of
from prognostics.workspace.stored.work_orders import fleets_with_work, read_work


def overview(workspace: Workspace, real_today: date | None = None) -> list[FleetLine]:
    """In the workspace's own order of fleets."""
    fleets, issued, today = workspace.fleets(), newest_summaries(workspace), real_today or date.today()
    with workspace.reading() as connection:
        work = {fleet_id: read_work(connection, fleet_id) for fleet_id in fleets_with_work(connection)}
    lines = []
    for fleet in fleets:
        summary, plan = issued.get(fleet.id), fleet.details.plan
        day = summary.digest.working_day(today) if summary else today
        lines.append(
            FleetLine(
                id=fleet.id,
                name=fleet.name,
                simulated=fleet.simulated,
                real_today=today,
                digest=summary.digest if summary else None,
                current=summary is not None and summary.entry.basis == Basis.of(fleet),
                fault=fault_of(workspace, fleet),
                record=summary.record if summary else None,
                checked=summary is not None and summary.checked,
                failure_cost=plan.failure_cost if plan else None,
                overdue=len(work[fleet.id].overdue(day)) if fleet.id in work else 0,
            )
        )
    return lines
