"""What a plan is expected to cost, month by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.planning.calendar import Calendar
from prognostics.planning.plan import Plan
from prognostics.planning.schedule import MOMENT

_MOST_MONTHS = 36  # what lies beyond them is one last line
_UNDATED_PERIODS = 3


@dataclass(frozen=True)
class BudgetLine:
    """One month of the plan. Its ends are times ahead, and its counts are expectations."""

    start: float
    end: float
    replacements: float  # made in good time, or of assets that had already failed
    failures: float
    cost: float


def budget_of(plan: Plan, calendar: Calendar) -> list[BudgetLine]:
    """For a fleet with no dates, the horizon is cut in three."""
    if calendar.dated:
        firsts = pd.date_range(calendar.date_at(plan.start), periods=_MOST_MONTHS + 1, freq="MS")
        cuts = [ahead for first in firsts if plan.start < (ahead := calendar.ahead_of(first.date())) <= plan.end]
        starts, ends = [plan.start, *cuts], np.array([*(cut - MOMENT for cut in cuts), plan.end])
    else:
        edges = np.linspace(plan.start, plan.end, _UNDATED_PERIODS + 1)
        starts, ends = edges[:-1].tolist(), edges[1:]
    so_far = np.zeros((3, len(ends)))
    for job in plan.jobs:
        (replaced, failed), own = job.outcome_chances(ends), plan.settings.costs_of(job.asset_risk)
        so_far += replaced, failed, own.planned * replaced + own.failure * failed
    replacements, failures, costs = np.diff(so_far, prepend=0.0).clip(min=0.0)
    columns = (ends.tolist(), replacements.tolist(), failures.tolist(), costs.tolist())
    return [BudgetLine(*line) for line in zip(starts, *columns, strict=True)]
