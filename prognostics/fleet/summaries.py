"""A fleet's risk and plan as tables, for files and for the command."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from prognostics.fleet.calendar import Calendar
from prognostics.fleet.changes import Concern
from prognostics.fleet.groups import Group
from prognostics.fleet.plan import Plan
from prognostics.fleet.policy import Policy
from prognostics.fleet.risk import Coming
from prognostics.fleet.standing import Urgency
from prognostics.models.scenario.story import Candidate


def coming_table(coming: Coming, calendar: Calendar) -> pd.DataFrame:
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
        "asset": pd.array([job.standing.asset for job in plan.jobs], dtype="str"),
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
