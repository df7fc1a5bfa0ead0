"""Time that steps back or leaps ahead. The rules take one asset's rows in the table's order, and ask its values why."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.wording import rounded
from prognostics.preprocessing.data_health.screening import Outline
from prognostics.preprocessing.data_health.values import usual_step

NEWEST_FIRST, SHUFFLED = "the newest row comes first", "the rows are in no order"
# These figures are guesses.
_SHUFFLED_SHARE = 0.25  # of the steps go back
_LONGEST_TYPO = 5  # rows, as when last year's number is typed through early January
_SHORTEST_LIFE = 3  # readings; fewer may be late rows
_CLOSE = 3.0  # two values, or two times, are close within this many of their usual steps
_STEADY = 0.8  # the share of a life's steps, by size, that its net change must reach
_STRAY_GAP = 20  # times the longest other gap: well beyond the tenfold of a test that is read at 1, 10 and 100 hours
DECADE = 3_650  # days
_METERS = np.sort([*(10.0 ** np.arange(3, 10)), 2.0**15, 2.0**16, 2.0**16 / 10, 2.0**24, 2.0**31, 2.0**32])


class BadTimes(NamedTuple):
    """What a rule found. `offset` is added to these rows' times."""

    rule: str
    what: str
    places: IntArray
    offset: float = 0.0


class Stretch(NamedTuple):
    """Some of an asset's rows, in order of time."""

    times: FloatArray
    values: FloatArray

    def misfit(self, other: "Stretch") -> float:
        """How far the other's values usually lie from this curve."""
        return float(np.median(np.abs(other.values - np.interp(other.times, self.times, self.values))))


def may_be_bad(outline: Outline) -> BoolArray:
    """For each asset. False only if no rule here could find anything."""
    has_long_gap = (outline.filled > _LONGEST_TYPO) & (outline.largest_step > 0.7 * (outline.high - outline.low))
    return (outline.falls > 0) | has_long_gap


def bad_times(times: FloatArray, values: FloatArray, overruled: Container[str], *, dates: bool) -> list[BadTimes]:
    """`values` has no blanks. What an `overruled` rule finds is listed, and then simply sorted."""
    places, steps, found = np.arange(len(times)), np.diff(times), []
    back, ahead = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    if min(back, ahead) > max(1, _SHUFFLED_SHARE * (back + ahead)):
        return [BadTimes("order", SHUFFLED, places)]
    if back > ahead:
        found.append(BadTimes("order", NEWEST_FIRST, places))
        places = places[::-1]
    if min(back, ahead) == 0:
        return found
    tolerance = _CLOSE * usual_step(values[places])
    if len(typos := _typos(times[places], values[places], tolerance)):
        found.append(BadTimes("typo", "a time that does not fit between its neighbours", np.sort(places[typos])))
        places = np.delete(places, typos)
    steps_back = _steps_back(times[places], values[places], tolerance, overruled, dates)
    return [*found, *(each._replace(places=places[each.places]) for each in steps_back)]


def stray_end(times: FloatArray, values: FloatArray, *, dates: bool) -> int | None:
    """Of rows in order of time: a first or last one far from the rest, with a value that did not move meanwhile."""
    if len(times) <= _LONGEST_TYPO:
        return None
    for end, beside, rest in ((len(times) - 1, -2, slice(-1)), (0, 1, slice(1, None))):
        gap, span = abs(times[end] - times[beside]), np.ptp(times[rest])
        if span == 0 or gap < max(3 * span, _STRAY_GAP * np.diff(times[rest]).max()):
            continue
        if dates and gap > max(DECADE, 10 * span):
            return end
        tolerance = _CLOSE * usual_step(values[rest])
        # A first reading long before the others is often a baseline, taken before wear began.
        if end and abs(values[end] - values[beside]) <= tolerance < abs(values[-2] - values[0]):
            return end
    return None


def _typos(times: FloatArray, values: FloatArray, tolerance: float) -> IntArray:
    """A few rows without which time runs on, and whose values belong where they stand."""
    found: list[int] = []
    for back in (np.flatnonzero(np.diff(times) < 0) + 1).tolist():
        for length in range(1, min(_LONGEST_TYPO, (len(times) - 2) // 3) + 1):
            blocks = [
                (first, end)
                for first, end in ((back - length, back), (back, back + length))
                if first >= 0 and end < len(times) and (times[first - 1] <= times[end] if first else length == 1)
            ]
            found += next((range(*each) for each in blocks if _is_mistyped(times, values, *each, tolerance)), ())
            if blocks:
                break
    return np.unique(np.array(found, np.intp))


def _is_mistyped(times: FloatArray, values: FloatArray, first: int, end: int, tolerance: float) -> bool:
    others = np.r_[:first, end : len(times)]
    others = others[np.argsort(times[others], kind="stable")]
    rest, block = Stretch(times[others], values[others]), Stretch(times[first:end], values[first:end])
    outside = np.maximum(rest.times[0] - block.times, block.times - rest.times[-1]).min()
    is_far = outside > max(_CLOSE * usual_step(rest.times), np.ptp(rest.times[1:-1]) / 4)
    fits_in_place = np.abs(np.diff(values[max(first - 1, 0) : end + 1])).max() <= tolerance
    return bool((is_far and end - first == 1) or (fits_in_place and (is_far or rest.misfit(block) > tolerance)))


def _steps_back(
    times: FloatArray, values: FloatArray, tolerance: float, overruled: Container[str], dates: bool
) -> list[BadTimes]:
    """Each stretch after a step back is held against the life so far."""
    life, *later = np.split(np.arange(len(times)), np.flatnonzero(np.diff(times) < 0) + 1)
    found, offset = [], 0.0
    gaps = np.diff(times)
    gap = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 0.0
    for rows in later:
        earlier, stretch = Stretch(times[life], values[life]), Stretch(times[rows], values[rows])
        last, first = earlier.times[-1], stretch.times[0]
        rule = _cause(earlier, stretch, gap, tolerance, dates, is_alone=len(later) == 1)
        fall = "a date before the row above" if dates else f"from {rounded(last, 9)} to {rounded(first, 9)}"
        if rule in ("restart", "meter"):
            fall = f"the counter goes {fall}"
        if rule == "order" or rule in overruled:
            found.append(BadTimes(rule, fall, rows, offset))
            life = np.r_[life, rows]
            life = life[np.argsort(times[life], kind="stable")]
        elif rule == "typo":
            found.append(BadTimes(rule, "a time that steps back while the value goes on", rows, offset))
        else:
            # A counter that began at 0 says how long it has run since. Of any other, a usual gap is assumed.
            from_zero = first > 0 and (rule == "restart" or first <= _CLOSE * gap)
            offset += (rule == "meter" and _rollover(last, first, gap)) or (last if from_zero else last + gap - first)
            found.append(BadTimes(rule, fall, rows, offset))
            life = rows
    return found


def _cause(life: Stretch, stretch: Stretch, gap: float, tolerance: float, dates: bool, *, is_alone: bool) -> str:
    """`is_alone` says that time steps back nowhere else."""
    (start, end), first, count = life.times[[0, -1]], stretch.times[0], len(stretch.times)
    lead = start - stretch.times[-1]
    if 0 <= lead <= _CLOSE * gap:  # an earlier export, added after a later one
        return "order"
    goes_on = abs(stretch.values[0] - life.values[-1]) <= tolerance and (dates or not _is_as_new(life, stretch))
    if not dates and goes_on and lead > 0 and _rollover(end, first, gap):
        return "meter"
    if len(life.times) < _SHORTEST_LIFE:
        return "order"
    overlap = Stretch(*(column[stretch.times <= end] for column in stretch))
    fits = lead < 0 and life.misfit(overlap) <= tolerance
    if goes_on and not fits:
        if dates:
            return "typo" if count <= _LONGEST_TYPO or lead > DECADE else "order"
        return "typo" if count == 1 else "meter"
    if dates or first > start + (end - start) / 3 or (fits and _fills_in(life, stretch, overlap, gap, is_alone)):
        return "order"
    at_the_very_start = len(life.times) > 2 * _SHORTEST_LIFE and first < min(life.times[1], start + gap)
    if count < _SHORTEST_LIFE and not at_the_very_start:
        return "order"
    return "meter" if goes_on else "restart"


def _is_as_new(life: Stretch, stretch: Stretch) -> bool:
    """A life of a few readings changes by little more than its steps, so its direction must tell."""
    change = abs(life.values[-1] - life.values[0])
    is_steady = len(life.values) > _SHORTEST_LIFE and change > _STEADY * np.abs(np.diff(life.values)).sum()
    return bool(is_steady and abs(stretch.values[0] - life.values[0]) < change / 3)


def _fills_in(life: Stretch, stretch: Stretch, overlap: Stretch, gap: float, is_alone: bool) -> bool:
    """The same rows again, a second pass over the same period, or late rows after which the record goes on."""
    if np.isin(overlap.times, life.times).all() and life.misfit(overlap) == 0:
        return True
    if is_alone and abs(stretch.times[-1] - life.times[-1]) <= 2 * gap:
        return True
    return len(overlap.times) < len(stretch.times) and life.times[-1] - overlap.times[-1] > _CLOSE * gap


def _rollover(last: float, first: float, gap: float) -> float:
    """The size of the meter that would show `first` soon after `last`, or 0."""
    sizes = _METERS[(last < _METERS) & (_METERS + first - last <= 5 * gap)]
    return float(sizes[0]) if len(sizes) and first >= 0 else 0.0
