"""Values that tell of the sensor and not of the asset. Each rule takes one asset's values, in order of time.

The constants are set so that the public fleets raise next to no alarm; `benchmarks/false_alarms.py` counts them.
"""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.wording import rounded
from prognostics.preprocessing.data_health.screening import Outline

_NINES = [999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999, 99999999, 999999999]
_RAILS = [32767, -32767, -32768, 65535, 2**31 - 1, -(2**31), 2**32 - 1]  # of whole numbers in 16 and 32 bits
_SURE_CODES = [*_RAILS, *(-nines for nines in _NINES), -999.25, -8888, -7999, -6999]  # even with nothing to compare
_SCALED_RAILS = [rail / scale for rail in _RAILS[:4] for scale in (10, 100)]
_SMALL_CODES = [-1, -9, -88, -99, -99.9, -99.99, -127, -128, 255, 1023, 4095]  # which a true reading may well equal
_CODES = np.sort([*_SURE_CODES, *_NINES, 8888, *_SCALED_RAILS, *_SMALL_CODES])
_OVERFLOW = 1e30  # instruments write 9.9e37, and the largest float is 3.4e38

DROPPED_OUT = "what a dead sensor reads"

# These figures are guesses.
_LEAP = 8.0  # a step of this many times the usual one is a leap
_FEWEST_SOUND = 5  # readings that show what is usual
_ABSURD = 3_000  # times the size of all the other readings
_STUCK_REPEATS, _STUCK_CHANCE = 3, 1e-5  # the fewest, and the chance that a working sensor repeats itself so long
# The same two at the end of a long, steady climb, where even two repeats would pass for wear that has stopped.
_FINAL_REPEATS, _FINAL_CHANCE = 2, 3e-3
_FINAL_READINGS = 5  # after a run, that still leave it at the end
_COARSE = 0.25  # a gauge that repeats this share of its readings is too coarse to be judged stuck
_RECENT = 30  # readings that show how a sensor behaved just before
_UNIT_FACTORS = {25.4: "inches and mm", 39.37: "mils and mm", 1000: "a unit and its thousandth", 14.504: "bar and psi"}
_DOUBTFUL_FACTORS = (10, 100)  # a slipped decimal point, but a real failure can look the same
_AS_NEW = 0.15  # of the wear so far: a leap that lands this near the first reading has undone that wear
_SETTLED = 3  # readings in a new unit before they are converted


class BadValues(NamedTuple):
    """What a rule found. The values are set aside, unless it can say what they should be."""

    rule: str
    what: str
    places: IntArray
    converted: FloatArray | None = None


def may_be_bad(outline: Outline) -> BoolArray:
    """For each asset. False only if no rule here could find anything."""
    size = np.maximum(np.abs(outline.low), np.abs(outline.high))
    mean_step = outline.travel / np.maximum(outline.filled - 1, 1)
    leaps = (outline.largest_step > size / 20) & (outline.largest_step > 3 * mean_step)
    return is_code(outline.low) | is_code(outline.high) | leaps | (outline.longest_repeat >= _FINAL_REPEATS)


def is_code(values: FloatArray) -> BoolArray:
    """By its digits alone, which single precision may have blurred."""
    nearest = _CODES[np.searchsorted((_CODES[1:] + _CODES[:-1]) / 2, values)]
    return np.asarray((np.abs(values - nearest) <= 1e-7 * np.abs(nearest)) | (np.abs(values) > _OVERFLOW))


def usual_step(values: FloatArray) -> float:
    """Four steps in five are no larger."""
    steps = np.sort(np.abs(values[1:] - values[:-1]))
    return float(steps[int(0.8 * (len(steps) - 1))]) if len(steps) else 0.0


def error_codes(values: FloatArray) -> Iterator[BadValues]:
    """A well-known code, far outside the other readings. A level that passes through 999 is none."""
    if not (suspect := is_code(values)).any():
        return
    rest = values[~suspect]
    for code in np.unique(values[suspect]):
        if _stands_apart(float(code), rest):
            yield BadValues("code", f"the error code {code:.10g}", np.flatnonzero(values == code))


def _stands_apart(code: float, rest: FloatArray) -> bool:
    if len(rest) == 0:
        return code in _SURE_CODES or abs(code) > _OVERFLOW
    low, high = float(rest.min()), float(rest.max())
    distance = max(low - code, code - high)
    if distance <= _LEAP * usual_step(rest) or distance < abs(code) / 10:
        return False
    if not np.isclose(code, _SMALL_CODES).any():
        return len(rest) >= _FEWEST_SOUND or distance > abs(code) / 2
    return len(np.unique(rest)) >= _FEWEST_SOUND and (low >= 0 if code < 0 else distance > 3 * (high - low))


def impossible_values(values: FloatArray, *, percent: bool) -> Iterator[BadValues]:
    """A leap to the other side of zero, to exactly zero at the end, past 100%, or to thousands of times the rest.

    One wild reading among sound ones is left to be found as a spike.
    """
    if len(values) <= _FEWEST_SOUND:
        return
    start = median(values[:_FEWEST_SOUND].tolist())
    size = np.abs(values)
    tests = {
        "on the wrong side of zero": values * np.sign(start) < 0,
        "thousands of times the others": size > _ABSURD * np.median(size),
        DROPPED_OUT: (values == 0) & (values[-1] == 0),
        "over 100%": (values > 100) & percent,
    }
    for what, odd in tests.items():
        if not odd.any():
            continue
        rest, places = values[~odd], np.flatnonzero(odd)
        if 2 * len(rest) < len(values) or len(np.unique(rest)) < _FEWEST_SOUND:
            continue
        low, high, leap = rest.min(), rest.max(), _LEAP * usual_step(rest)
        distance = np.maximum(low - values[odd], values[odd] - high).min()
        if what.startswith("thousands"):
            leap = _ABSURD / 3 * np.abs(rest).max()
        elif what.endswith("zero") and np.median(np.abs(rest)) < leap:  # it lives around zero
            continue
        elif what == DROPPED_OUT:  # unless a new part reads about 0, or the machine is often off
            if places[0] == len(rest) and distance > max(leap, (high - low) / 5):
                yield BadValues("impossible", f"0, which is {what}", places)
            continue
        if distance > max(leap, (high - low) / 2) and (len(places) > 1 or odd[-1]):
            yield BadValues("impossible", f"{rounded(values[places[-1]], 4)}, which is {what}", places)
            return


def stuck_values(values: FloatArray, renewed: BoolArray) -> Iterator[BadValues]:
    """One value over and over, from a sensor that hardly ever repeated itself. `renewed` marks logged restarts."""
    if np.count_nonzero(values[1:] == values[:-1]) < _FINAL_REPEATS:
        return
    firsts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lengths = np.diff(firsts, append=len(values))
    for run in np.flatnonzero((lengths > _FINAL_REPEATS) & (firsts > _FEWEST_SOUND)):
        first, length = int(firsts[run]), int(lengths[run])
        end, level = first + length, values[first]
        before = values[max(first - _RECENT, 0) : first]
        is_steady = len(before) == _RECENT and abs(np.sign(np.diff(before)).mean()) > 0.7  # 85% of steps go one way
        is_final = is_steady and len(values) - end <= _FINAL_READINGS
        if length <= _STUCK_REPEATS and not is_final:
            continue
        like_it = lengths >= max(3, length / 3)
        # A machine that often stands still, or a new part that reads 0 as the first one did.
        if like_it.sum() > 2 or (lengths[0] > 2 and values[0] == level) or renewed[first:end].any():
            continue
        repeating = (np.count_nonzero(before[1:] == before[:-1]) + 0.5) / len(before)
        chances = (
            1 if is_final or end == len(values) else len(values)
        )  # places at which such a run could have come about
        if repeating > _COARSE or chances * repeating ** (length - 1) > (_FINAL_CHANCE if is_final else _STUCK_CHANCE):
            continue
        step = usual_step(before)
        leapt = abs(level - before[-1]) > _LEAP * step
        if leapt and length <= _STUCK_REPEATS + 1:  # it may be a real failure
            continue
        # If it goes on from where it stood, the asset was idle. If it leapt and came back, that is a spike.
        if end == len(values) or (not leapt and abs(values[end] - level) > (1.5 if is_final else 3) * step):
            places = np.arange(first if leapt else first + 1, end)
            yield BadValues("stuck", f"stuck at {rounded(level, 6)}", places)


def unit_changes(values: FloatArray, renewed: BoolArray) -> Iterator[BadValues]:
    """The level leaps by the factor between two units, and its steps with it. After a refill they stay as they were."""
    if len(values) <= _FEWEST_SOUND or not ((values > 0).all() or (values < 0).all()):
        return
    growth = np.abs(np.diff(np.log(np.abs(values))))
    leaps = [*(np.flatnonzero(growth > np.log(1.4)) + 1).tolist(), len(values)]
    leaps = [place for place in leaps if place >= _FEWEST_SOUND]
    if not 1 < len(leaps) <= 3 or renewed[first := leaps[0]]:
        return
    before, after, places = values[max(first - _RECENT, 0) : first], values[first : leaps[1]], np.arange(*leaps[:2])
    step, settled = usual_step(before), len(after) >= _SETTLED
    if _LEAP * step > abs(before[-1]) or (not settled and leaps[1] < len(values)):
        return  # too noisy to tell, or a spike
    fitting = []
    for what, converted, sure in _conversions(after, may_be_degrees=settled and len(before) > 2 * _FEWEST_SOUND):
        miss = abs(converted[0] - before[-1])
        is_alike = usual_step(converted[:_RECENT]) < 2.5 * step if settled else sure and miss < abs(before[-1]) / 10
        if miss <= 3 * step and is_alike:
            fitting.append((miss, what, converted, sure))
    if fitting:
        _, what, converted, sure = min(fitting, key=lambda fit: fit[0])
        if sure and settled:
            yield BadValues("unit", f"a leap {what}", places, converted)
        elif abs(after[0] - values[0]) > _AS_NEW * abs(before[-1] - values[0]):  # or else it is a refill
            yield BadValues("scale", f"a leap {what}", places)


def _conversions(after: FloatArray, *, may_be_degrees: bool) -> Iterator[tuple[str, FloatArray, bool]]:
    for factor in (*_UNIT_FACTORS, *_DOUBTFUL_FACTORS):
        units = _UNIT_FACTORS.get(factor)
        what = f"by a factor of {factor:,g}" + (f", as between {units}" if units else "")
        yield what, after * factor, units is not None
        # A real failure may leap up by any factor, and must not be converted away.
        yield what, after / factor, factor in (25.4, 1000)
    if may_be_degrees and np.abs(after).min() > 15:
        yield "as from °C to °F", (after - 32) / 1.8, False
        yield "as from °F to °C", after * 1.8 + 32, False
