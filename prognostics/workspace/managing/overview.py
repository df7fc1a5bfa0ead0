"""Every fleet at a glance, from what was issued. No readings are loaded for it, and nothing is fitted."""

from collections.abc import Mapping, Sequence
from datetime import date

from prognostics.planning.asset_risk import PLACES
from prognostics.planning.digest import FleetLine, counted_lines
from prognostics.planning.risk_map import branches, map_ends, weekly_totals
from prognostics.presentation.risk_map import RiskMap, map_of_branches
from prognostics.presentation.time_format import TimeFormat
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.archive import issued_weeks, latest_issue, newest_summaries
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
                currency=fleet.details.terms.currency or "",
                machine=fleet.details.machine,
            )
        )
    return lines


def risk_trend(workspace: Workspace, lines: Sequence[FleetLine]) -> dict[date, float]:
    """By week, the failures that were expected within each fleet's horizon."""
    weeks = issued_weeks(workspace)
    return weekly_totals(weeks.get(line.id, {}) for line in counted_lines(lines))


def map_within(workspace: Workspace, line: FleetLine, only: Mapping[str, str]) -> RiskMap | None:
    """One level down in a fleet. One that names no levels is sorted by place. None until it has been forecast."""
    if (issue := latest_issue(workspace, line.id)) is None:
        return None
    levels = issue.facts.level_names or [name for name in PLACES if name in issue.groupings]
    level, found = branches(issue.asset_risks, levels, only)
    time_format = TimeFormat(issue.calendar, issue.units(workspace.fleet(line.id)))
    return map_of_branches(line, level, found, map_ends(issue.calendar, issue.facts.within), time_format)
