"""A fleet's risk and plan as tables, for files and for the command."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.data.explanation import Candidate
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.budget import BudgetLine
from prognostics.planning.calendar import Calendar
from prognostics.planning.changes import Change
from prognostics.planning.counts import FailuresByPeriod, Group
from prognostics.planning.plan import Plan, ReplacementJob
from prognostics.planning.policy import Policy


def coming_table(coming: FailuresByPeriod, calendar: Calendar) -> pd.DataFrame:
    each, so_far = (pd.DataFrame(map(asdict, counts)) for counts in (coming.each, coming.so_far))
    ends = pd.DataFrame({"until": calendar.written(coming.ends)})
    return pd.concat([ends, each, so_far.add_suffix("_so_far")], axis=1)


def groups_table(groups: Sequence[Group]) -> pd.DataFrame:
    counted = (Urgency.ACT, Urgency.WATCH, Urgency.FAILED)
    rows = [(g.name, g.running, *asdict(g.failures).values(), *(g.urgencies[u] for u in counted)) for g in groups]
    return pd.DataFrame(rows, columns=["group", "running", "expected", "low", "high", *map(str, counted)])


def changes_table(changes: Sequence[Change]) -> pd.DataFrame:
    rows = [(c.asset, ", ".join(c.concerns), c.before or "", c.after, ", ".join(c.causes)) for c in changes]
    table = pd.DataFrame(rows, columns=["asset", "newly", "was", "now", "why"], dtype="str")
    chances = np.array([change.chances or (np.nan, np.nan) for change in changes]).reshape(-1, 2)
    return table.assign(p_fail_was=chances[:, 0], p_fail_now=chances[:, 1])


def plan_table(plan: Plan, calendar: Calendar) -> pd.DataFrame:
    """A row per asset that runs or has failed. With no dates, the times count from each asset's last reading."""

    def times(of: Callable[[ReplacementJob], float]) -> Any:
        return calendar.written(np.array([of(job) for job in plan.jobs]))

    def action(job: ReplacementJob) -> str:
        return job.task.value if job.firm else "review" if np.isfinite(job.replace_in) else "run on"

    inspect_in = {job.asset: job.booked_in for job in plan.inspections}
    inspections = {"inspect_on": times(lambda job: inspect_in.get(job.asset, np.nan))}
    return pd.DataFrame(
        {
            "asset": pd.array([job.asset for job in plan.jobs], dtype="str"),
            "replace_by": times(lambda job: job.replace_in),
            "order_by": times(lambda job: job.replace_in - plan.lead_time_of(job)),
            "p_fail_first": [job.risk(job.replace_in) for job in plan.jobs],
            "booked_for": times(lambda job: job.booked_in),
            "p_fail_before_booking": [job.risk(job.booked_in) if job.firm else np.nan for job in plan.jobs],
            "action": pd.array([action(job) for job in plan.jobs], dtype="str"),
            "review_on": times(lambda job: np.nan if job.firm else plan.order_in(job)),
            **(inspections if plan.settings.inspection_rule.is_given else {}),
        }
    )


def budget_table(budget: Sequence[BudgetLine], calendar: Calendar) -> pd.DataFrame:
    table = pd.DataFrame(map(asdict, budget)).rename(columns={"start": "from", "end": "until"})
    ends = {name: calendar.written(table[name].to_numpy()) for name in ("from", "until")}
    return table.assign(**ends).round(dict.fromkeys(("replacements", "failures", "cost"), 2))


def candidates_table(candidates: Sequence[Candidate], calendar: Calendar) -> pd.DataFrame:
    def row(each: Candidate) -> dict[str, object]:
        start, end = calendar.clock.written(np.array([each.start, each.end]))
        own = {"start": start, "end": end, "readings": each.readings, "cause": each.cause, "x": str(each.vector)}
        symptom = dict(zip(("level", "rate", "bend"), each.symptom, strict=True))
        return own | symptom | (asdict(each.verdict) if each.verdict else {}) | {"outcome": each.outcome}

    return pd.DataFrame(map(row, candidates)).rename(columns={"name": "test"})


def policies_table(policies: Sequence[Policy]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, policies)).rename(columns={"name": "policy"})
