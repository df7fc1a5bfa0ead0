"""Replacements fitted into weeks that hold only so many jobs."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.errors import InputError

WEEK = 7.0
_MOST_PAIRS = 30_000_000  # of a job and a slot


def candidate_days(best: FloatArray, per_week: int) -> FloatArray:
    """For each job and week, the day in that week that is nearest to the job's best one."""
    weeks = int(best.max(initial=0) // WEEK) + 1 + len(best) // per_week
    if len(best) * weeks * min(per_week, len(best)) > _MOST_PAIRS and not fits(best, per_week):
        raise InputError(
            f"{len(best):,} jobs over {weeks:,} weeks are too many to schedule at once. "
            "Shorten the horizon, or plan one site at a time."
        )
    starts = WEEK * np.arange(weeks)
    return np.asarray(np.clip(best[:, None], starts, starts + WEEK - 1e-6))


def fits(best: FloatArray, per_week: int) -> bool:
    return bool(np.unique(best // WEEK, return_counts=True)[1].max(initial=0) <= per_week)


def assign_weeks(regrets: Sequence[FloatArray], per_week: int) -> IntArray:
    """Each job's week, at the least total regret. `regrets` has a row per job and a column per week."""
    by_week, slots = np.array(regrets), min(per_week, len(regrets))
    # A job that is sure to come too late costs the same in any later week, and should get the first free one.
    by_week += 1e-9 * np.ptp(by_week) * np.arange(by_week.shape[1])
    return np.asarray(linear_sum_assignment(np.repeat(by_week, slots, axis=1))[1] // slots, dtype=np.intp)
