"""Replacements fitted into calendar weeks that hold only so many jobs. Times are days ahead."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.errors import InputError

WEEK = 7.0
_MOST_PAIRS = 30_000_000  # of a job and a slot
MOMENT = 1e-6  # days; a week or a month ends this long before the next begins


@dataclass(frozen=True)
class SlotRequest:
    """When a job would best be done, and what another day costs."""

    best: float  # no earlier than `earliest`
    earliest: float
    regret: Callable[[FloatArray], FloatArray] | None  # None for a job that takes the first free slot


def week_of(ahead: float, monday: float) -> int:
    return int((ahead - monday + MOMENT / 10) // WEEK)


def book(requests: Sequence[SlotRequest], fixed: Iterable[float], monday: float, per_week: int) -> list[float]:
    """A day for each request, around the days that are `fixed`. Those with no regret are served first, in order."""
    taken = Counter(week_of(day, monday) for day in fixed)
    days = [request.best for request in requests]
    for k, request in enumerate(requests):
        if request.regret is None:
            week = next(week for week in count(week_of(request.earliest, monday)) if taken[week] < per_week)
            taken[week] += 1
            days[k] = max(request.earliest, monday + WEEK * week)
    movable = [(k, request, request.regret) for k, request in enumerate(requests) if request.regret]
    wanted = Counter(week_of(request.best, monday) for _, request, _ in movable)
    if all(jobs + taken[week] <= per_week for week, jobs in wanted.items()):
        return days
    weeks = max(wanted) + 2 + (len(movable) + taken.total()) // per_week
    if len(movable) * weeks * min(per_week, len(movable)) > _MOST_PAIRS:
        raise InputError(
            f"{len(movable):,} jobs over {weeks:,} weeks are too many to schedule at once. "
            "Shorten the horizon, or plan one site at a time."
        )
    starts = monday + WEEK * np.arange(weeks)
    nearest = [np.clip(request.best, starts, starts + WEEK - MOMENT) for _, request, _ in movable]
    regrets = [
        np.where(np.arange(weeks) < week_of(request.earliest, monday), np.inf, regret(own))
        for (_, request, regret), own in zip(movable, nearest, strict=True)
    ]
    free = [max(per_week - taken[week], 0) for week in range(weeks)]
    for (k, request, _), own, week in zip(movable, nearest, assign_weeks(regrets, free), strict=True):
        days[k] = max(float(own[week]), request.earliest)
    return days


def assign_weeks(regrets: Sequence[FloatArray], free: Sequence[int]) -> IntArray:
    """Each job's week, at the least total regret. `regrets` has a row per job, and like `free` a column per week."""
    by_week = np.array(regrets)
    # A job that is sure to come too late costs the same in any later week, and should get the first free one.
    by_week += 1e-9 * (np.ptp(by_week[np.isfinite(by_week)]) or 1.0) * np.arange(len(free))
    slots = np.repeat(np.arange(len(free)), np.minimum(free, len(regrets)))
    return np.asarray(slots[linear_sum_assignment(by_week[:, slots])[1]], dtype=np.intp)
