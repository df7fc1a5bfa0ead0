"""A fleet's risk and plan as tables, for files and for the command."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.data.explanation import Candidate
from prognostics.core.data.forecast import interval_quantiles
from prognostics.fleet.results import result_row, result_table
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.changes import Concern
from prognostics.planning.counts import FailuresByPeriod, Group
from prognostics.planning.plan import Plan
from prognostics.planning.policy import Policy


def coming_table(coming: FailuresByPeriod, calendar: Calendar) -> pd.DataFrame:
    each, so_far = (pd.DataFrame(map(asdict, counts)) for counts in (coming.each, coming.so_far))
    ends = pd.DataFrame({"until": calendar.written(coming.ends)})
    return pd.concat([ends, each, so_far.add_suffix("_so_far")], axis=1)


def groups_table(groups: Sequence[Group]) -> pd.DataFrame:
    counted = (Urgency.ACT, Urgency.WATCH, Urgency.FAILED)
    rows = [(g.name, g.running, *asdict(g.failures).values(), *(g.urgencies[u] for u in counted)) for g in groups]
    return pd.DataFrame(rows, columns=["group", "running", "expected", "low", "high", *map(str, counted)])


def changes_table(changes: Mapping[str, Sequence[Concern]]) -> pd.DataFrame:
    return pd.DataFrame([(a, ", ".join(own)) for a, own in changes.items()], columns=["asset", "newly"], dtype="str")


def plan_table(plan: Plan, calendar: Calendar) -> pd.DataFrame:
    """A row per running asset. With no dates, the times count from each asset's last reading."""
    columns = {
        "asset": pd.array([job.asset_risk.asset for job in plan.jobs], dtype="str"),
        "replace_by": calendar.written(np.array([job.replace_in for job in plan.jobs])),
        "order_by": calendar.written(np.array([job.order_in for job in plan.jobs])),
        "p_fail_first": [job.risk(job.replace_in) for job in plan.jobs],
    }
    booked = {
        "booked_for": calendar.written(np.array([job.booked_in for job in plan.jobs])),
        "p_fail_before_booking": [job.risk(job.booked_in) for job in plan.jobs],
    }
    return pd.DataFrame(columns | (booked if plan.settings.jobs_per_week else {}))


def candidates_table(candidates: Sequence[Candidate], calendar: Calendar) -> pd.DataFrame:
    def row(each: Candidate) -> dict[str, object]:
        start, end = calendar.clock.written(np.array([each.start, each.end]))
        own = {"start": start, "end": end, "readings": each.readings, "cause": each.cause, "x": str(each.vector)}
        symptom = dict(zip(("level", "rate", "bend"), each.symptom, strict=True))
        return own | symptom | (asdict(each.verdict) if each.verdict else {}) | {"outcome": each.outcome}

    return pd.DataFrame(map(row, candidates)).rename(columns={"name": "test"})


def policies_table(policies: Sequence[Policy]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, policies)).rename(columns={"name": "policy"})


def asset_risks_table(
    asset_risks: Sequence[AssetRisk], calendar: Calendar, level: float, within: float
) -> pd.DataFrame:
    """What `forecast_fleet` would return, with what the fleet's today and its attributes add."""
    last_times = calendar.clock.written(np.array([each.forecast.last_time for each in asset_risks]))
    levels = interval_quantiles(level)
    rows = [result_row(each.forecast, levels, within) for each in asset_risks]
    table = result_table([each.record for each in asset_risks], rows, last_times, levels, within)
    table.insert(1, "urgency", [each.urgency.value for each in asset_risks])
    today: dict[str, Any] = {
        "p_fail_from_today": [each.chance for each in asset_risks],
        "stale": [each.stale for each in asset_risks],
        "past_alert": [each.alerted for each in asset_risks],
    }
    for name in table.filter(like="rul_") if calendar.usage else ():
        days = [
            calendar.day_of(s.asset, life) if s.running else np.nan
            for s, life in zip(asset_risks, table[name], strict=True)
        ]
        today[f"date{str(name).removeprefix('rul')}"] = calendar.days.written(np.array(days)).strftime("%Y-%m-%d")
    described = pd.DataFrame([dict(each.record.attributes) for each in asset_risks], index=table.index)
    return table.assign(**today).join(described, suffixes=("", " (attribute)"))
