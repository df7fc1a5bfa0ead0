"""The cases of a replay by calendar: the whole fleet stopped on a few past days, its survivors included.

Where too few parts went on to fail, each is asked instead when it will reach a level that many did reach.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from prognostics.core.arrays import FloatArray
from prognostics.evaluation.cases import ReplayCase
from prognostics.models.peer_assets import record_of
from prognostics.preprocessing.runs import Run, noise_sd

# These figures are guesses.
_DAYS = (0.45, 0.6, 0.75)  # the share of all readings that had been taken by each day
_MOST_CASES = 80  # on one day
ENOUGH_FAILED = 0.15  # of the cases: the limit itself is then the level
_REACHED = 0.6  # of the cases should reach a nearer level, if their noise allows
_CLEAR_STEP = 6.0  # that level is at least this many deviations of the noise ahead
_LEAST_STEP = 0.02  # and at least this share of the degradation range
_SMOOTHED, _DENSE = 5, 15  # a run with this many readings is judged by a running median of so many


@dataclass(frozen=True)
class _Stopped:
    """A run on one day, and what followed. In the user's units, mirrored to rise to 0 at the limit."""

    run: Run
    seen: int  # readings
    ages: FloatArray
    levels: FloatArray  # smoothed
    level: float  # on that day, from the readings up to it
    noise: float  # of a smoothed level


def replay_days(runs: Sequence[Run]) -> list[float]:
    """Dates are one clock for all. Hours or cycles are each asset's own, so all are stopped at the same count."""
    times = [run.orientation.user_time(run.start + run.times) for run in runs[:: 1 + len(runs) // 1_000]]
    days = np.quantile(np.concatenate(times), _DAYS, method="lower")
    return [float(day) + 1e-9 * float(np.ptp(np.concatenate(times))) for day in np.unique(days)]


def cases_on_days(runs: Sequence[Run], days: Sequence[float], *, to_the_limit: bool = False) -> list[list[ReplayCase]]:
    """For each day, the parts that were running then and were seen again. `to_the_limit` allows no nearer level."""
    stopped = [_running_on(runs, day) for day in days]
    every = [each for own in stopped for each in own]
    step = np.inf
    if every and not to_the_limit and np.mean([each.run.failed_after is not None for each in every]) < ENOUGH_FAILED:
        gains = [(each.levels[each.seen - 1 :].max() - each.level) / _degradation_range(each.run) for each in every]
        step = float(np.quantile(gains, 1 - _REACHED))
    today = max(run.orientation.user_time(run.start + (run.failed_after or run.age)) for run in runs)
    return [[case for each in own if (case := _case(each, step, today))] for own in stopped]


def levels_by_age(run: Run) -> tuple[FloatArray, FloatArray]:
    """Ages, and smoothed levels that rise to 0 at the limit. In the user's units."""
    levels = (run.values - run.threshold) * run.value_unit
    if len(levels) >= _DENSE:
        levels = median_filter(levels, _SMOOTHED, mode="nearest")
    return (run.age_at_start + run.times) * run.time_unit, levels


def _running_on(runs: Sequence[Run], day: float) -> list[_Stopped]:
    running = [run for run in runs if 0 <= run.orientation.scaled_time(day) - run.start < (run.failed_after or run.age)]
    stopped = []
    for run in running[:: 1 + len(running) // (_MOST_CASES + 1)]:
        seen = int(np.searchsorted(run.times, run.orientation.scaled_time(day) - run.start, side="right"))
        ages, levels = levels_by_age(run)
        raw = (run.values - run.threshold) * run.value_unit
        # From levels far apart, so that it holds a sensor's slow drift too.
        spaced = levels[:: 1 + len(levels) // _DENSE]
        noise = noise_sd(spaced) if len(spaced) > 3 else 0.0
        is_dense = len(raw) >= _DENSE
        level = float(np.median(raw[max(seen - 3, 0) : seen])) if is_dense else float(raw[seen - 1])
        stopped.append(_Stopped(run, seen, ages, levels, level, noise))
    return stopped


def _degradation_range(run: Run) -> float:
    return max(run.threshold - run.series.values[0], float(np.ptp(run.values)), 1e-9) * run.value_unit


def _case(stopped: _Stopped, step: float, today: float) -> ReplayCase | None:
    """`step` is how far ahead its level lies, as a share of the way."""
    run, age = stopped.run, float(stopped.ages[stopped.seen - 1])
    cut = run.orientation.user_time(run.start + float(run.times[stopped.seen - 1])) + 1e-9 * run.time_unit
    then = replace(record_of(run.series).until(cut), sensors=None)
    case = ReplayCase(then, age, run.lasted - age, run.failed_after is not None, run.lasted)
    level = stopped.level + max(
        step * _degradation_range(run), _CLEAR_STEP * stopped.noise, _LEAST_STEP * _degradation_range(run)
    )
    if level < 0:
        case = replace(case, short_of_limit=-level, level_sd=stopped.noise)
        if (later := np.flatnonzero(stopped.levels[stopped.seen :] >= level)).size:
            pair = slice(stopped.seen + later[0] - 1, stopped.seen + later[0] + 1)
            reached = float(np.interp(level, stopped.levels[pair], stopped.ages[pair]))
            case = replace(case, remaining=reached - age, failed=True)
    # Once it has got there its outcome is known for good, so a forecast that was too late is not let off.
    watched = max(today - cut, case.remaining) if case.failed else case.remaining
    return replace(case, watched=watched) if case.remaining > 0 else None
