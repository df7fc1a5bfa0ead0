"""Habits of an asset or its gauge that look like resets, or like no wear, and are neither. Values rise with wear."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.data.records import Record

# These, and the figures in the rules below, are guesses.
_FEWEST_SPELLS = 3  # of being switched off, or between clean-ups, before they count as a habit
_OFF_APART = 6.0  # the gap between off and on, in the scatter of the readings while off
_REGULAR = 0.25  # the usual departure of the time between clean-ups from its median, as a share of that
_STILL_SHARE = 0.7  # of the steps between readings that are zero, where a gauge is coarse
_MOST_GRADES, _READINGS_A_GRADE = 11, 3  # of a scale of ratings, and how often the fleet must have used each on average
_MOST_INSPECTIONS = 40  # of a usual record; a longer one shows when its gauge ticks
_IDLE_BINS = 60  # readings of a run that are searched for idle spells
_FEWEST_TO_SEE_IDLING = 20  # readings
_IDLE_RATE, _IDLE_SHARE = 0.08, 0.1  # an idle spell's most rate and least length, as shares of the run's


def switched_off(values: FloatArray) -> BoolArray:
    """Readings that fall, again and again, to one flat level far on the healthy side of all the others."""
    ordered, none = np.sort(values), np.zeros(len(values), dtype=bool)
    split = int(np.argmax(np.diff(ordered)))
    off, gap = values <= ordered[split], ordered[split + 1] - ordered[split]
    spells = np.count_nonzero(off[1:] & ~off[:-1])
    if spells < _FEWEST_SPELLS or gap <= _OFF_APART * (ordered[split] - ordered[0]) / 2:
        return none
    # A refill also ends at one level, but wear then takes small steps back up.
    steps_at_work = np.abs(np.diff(values[~off]))
    return off if len(steps_at_work) > spells and gap > 4 * np.quantile(steps_at_work, 0.75) > 0 else none


def before_clean_ups(times: FloatArray, values: FloatArray, drops: IntArray) -> FloatArray | None:
    """Each reading as it will stand before the next clean-up; None unless they are regular and leave wear behind.

    `drops` are the first readings after each jump toward health. A refill that restores the level is a reset.
    """
    if len(drops) <= _FEWEST_SPELLS:
        return None
    gaps = np.diff(times[drops])
    usual = float(np.median(gaps))
    waits = times[drops[0]] - times[0], times[-1] - times[drops[-1]]
    if np.quantile(np.abs(gaps / usual - 1), 0.8) > _REGULAR or max(waits) > 2 * usual or np.diff(drops).min() < 3:
        return None
    if np.corrcoef(times[drops], values[drops] + 1e-9 * np.ptp(values) * (-1.0) ** np.arange(len(drops)))[0, 1] < 0.9:
        return None
    tooth = float(np.median(values[drops - 1] - values[drops]))
    if values[drops[-1]] - values[drops[0]] < tooth / 4:
        return None
    lengths = times[drops[1:] - 1] - times[drops[:-1]]
    rises = values[drops[1:] - 1] - values[drops[:-1]]
    lasting = np.polyfit(times[drops] - times[0], values[drops], 1)[0]
    ends = np.r_[times[drops - 1], max(times[drops[-1]] + np.median(lengths), times[-1])]
    waiting = ends[np.searchsorted(drops, np.arange(len(times)), side="right")] - times
    return np.asarray(values + (np.median(rises / lengths) - lasting) * waiting)


def gauge_step(values: FloatArray) -> float:
    """The step of a gauge that mostly stands still, and has ticked toward the limit several times; else 0."""
    steps = values[1:] - values[:-1]
    ticks = steps[steps != 0]
    if len(ticks) > (1 - _STILL_SHARE) * len(steps) or len(ticks) < 3:
        return 0.0
    least = float(np.abs(ticks).min())
    is_ticking = np.abs(ticks).max() < 2.5 * least and ticks.sum() > max(1.5 * least, np.abs(ticks).sum() / 2)
    return least if is_ticking else 0.0


def rating_step(records: Sequence[Record]) -> float:
    """The step of a short scale on which a whole fleet is rated now and then, such as 1 to 9; else 0."""
    if not records or any(record.signals is not None for record in records[:1]):
        return 0.0
    counts = [len(record.values) for record in records]
    if np.median(counts) > _MOST_INSPECTIONS:
        return 0.0
    grades = np.unique(np.concatenate([record.values for record in records]))
    if not 1 < len(grades) <= min(_MOST_GRADES, sum(counts) / _READINGS_A_GRADE) or (grades % 0.5).any():
        return 0.0
    steps = np.diff(grades) / np.diff(grades).min()
    return float(np.diff(grades).min()) if steps.sum() < _MOST_GRADES and not (steps % 1).any() else 0.0


def between_ticks(times: FloatArray, values: FloatArray, step: float) -> FloatArray:
    """The level behind a coarse gauge, which is known only at the moments when it ticks."""
    after = np.flatnonzero(np.diff(values)) + 1
    moments, levels = (times[after - 1] + times[after]) / 2, (values[after - 1] + values[after]) / 2
    rate = (levels[-1] - levels[0]) / (moments[-1] - moments[0])
    outside = times - times.clip(moments[0], moments[-1])
    return np.asarray((np.interp(times, moments, levels) + rate * outside).clip(values - step / 2, values + step / 2))


def idle_spells(times: FloatArray, values: FloatArray) -> BoolArray | None:
    """For each reading, whether it ends a gap in which wear stood still, between stretches of like wear."""
    if len(times) < _FEWEST_TO_SEE_IDLING:
        return None
    kept = np.unique(np.linspace(0, len(times) - 1, _IDLE_BINS).round().astype(np.intp))
    t, y = (times[kept] - times[0]) / (times[-1] - times[0]), values[kept] - values[0]
    noise = float(np.mean(np.diff(y, 2) ** 2)) / 6 + 1e-6 * np.ptp(y) ** 2
    firsts, slopes = _straight_stretches(t, y, 12 * noise)
    ends = np.append(firsts[1:], len(t) - 1)
    idle = np.zeros(len(times), dtype=bool)
    for k in range(1, len(slopes) - 1):
        slower, faster = sorted(slopes[[k - 1, k + 1]])
        length = t[ends[k]] - t[firsts[k]]
        missed_wear = slower * length
        is_flat = abs(slopes[k]) < _IDLE_RATE * slower and missed_wear > 10 * np.sqrt(noise)
        if is_flat and length > _IDLE_SHARE and faster < 1.5 * slower:
            idle[kept[firsts[k]] + 1 : kept[ends[k]] + 1] = True
    return idle if idle.any() else None


@njit(cache=True, nogil=True, error_model="numpy")
def _straight_stretches(t: FloatArray, y: FloatArray, toll: float) -> tuple[IntArray, FloatArray]:
    """The first point and the slope of each line, by least squares with a toll on each. Neighbours share a point.

    This is optimal partitioning:  cost(j) = min over i of cost(i) + toll + the squared error of a line from i to j.
    """
    costs, firsts, slopes = np.zeros(len(t)), np.zeros(len(t), np.intp), np.zeros(len(t))
    for last in range(1, len(t)):
        costs[last] = np.inf
        n = st = sy = stt = sty = syy = 0.0
        for first in range(last, -1, -1):
            a, b = t[first] - t[last], y[first] - y[last]
            n, st, sy, stt, sty, syy = n + 1, st + a, sy + b, stt + a * a, sty + a * b, syy + b * b
            if n >= 4:
                slope = (sty - st * sy / n) / (stt - st * st / n)
                cost = costs[first] + toll + syy - sy * sy / n - slope * (sty - st * sy / n)
                if cost < costs[last]:
                    costs[last], firsts[last], slopes[last] = cost, first, slope
    count, last = 0, len(t) - 1
    found_firsts, found_slopes = np.zeros(len(t), np.intp), np.zeros(len(t))
    while last > 0:
        count += 1
        found_firsts[-count], found_slopes[-count], last = firsts[last], slopes[last], firsts[last]
    return found_firsts[len(t) - count :], found_slopes[len(t) - count :]
