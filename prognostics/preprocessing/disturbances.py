"""Everything in a record that is not gradual wear."""

from dataclasses import dataclass, replace

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.data.notes import Code
from prognostics.preprocessing.jumps import Jumps, find_jumps
from prognostics.preprocessing.patterns import before_clean_ups, between_ticks, gauge_step, switched_off
from prognostics.preprocessing.resets import find_resets
from prognostics.preprocessing.spikes import find_spikes

_RATED_REPAIR = 1.5  # steps: two inspectors may differ by one, so it takes a larger gain to show a repair; a guess


@dataclass(frozen=True)
class Disturbances:
    """A record's spikes, resets and steps."""

    spikes: BoolArray
    reset_times: FloatArray
    step_times: FloatArray  # lasting jumps that are no reset: sudden wear, or a small recovery
    wear: FloatArray  # the values, cleared of any habit
    switched_off: BoolArray
    habit: Code | None = None  # what the asset or its gauge does again and again
    gauge_step: float = 0.0


def find_disturbances(
    times: FloatArray, values: FloatArray, threshold: float, rating_step: float = 0.0
) -> Disturbances:
    """`values` rise toward `threshold`."""
    if rating_step:
        return _of_ratings(times, values, threshold, rating_step)
    jumps, none = find_jumps(times, values), np.zeros(len(times), dtype=bool)
    if step := gauge_step(values):
        wear = between_ticks(times, values, step)
        return Disturbances(none, times[:0], times[:0], wear, none, Code.COARSE_GAUGE, step)
    if len(found := jumps.found()) == 0:
        return Disturbances(none, times[:0], times[:0], values, none)
    if (off := switched_off(values)).any():
        at_work = _spikes_and_steps(times[~off], values[~off], find_jumps(times[~off], values[~off]), threshold)
        spikes = np.zeros(len(times), dtype=bool)
        spikes[~off] = at_work.spikes
        return replace(at_work, spikes=spikes, wear=values, switched_off=off, habit=Code.SWITCHED_OFF)
    if (peaks := before_clean_ups(times, values, found[jumps.size[found] < 0])) is not None:
        return replace(_spikes_and_steps(times, peaks, find_jumps(times, peaks), threshold), habit=Code.CLEAN_UPS)
    return _spikes_and_steps(times, values, jumps, threshold)


def _of_ratings(times: FloatArray, ratings: FloatArray, threshold: float, step: float) -> Disturbances:
    """No rating is a spike. The level is shifted so that it meets the limit where the rating changes to the limit's."""
    none, better = np.zeros(len(times), dtype=bool), np.diff(ratings, prepend=ratings[0]) / -step
    shift = step / 2 - (ratings[0] - threshold + 1e-9 * step) % step
    return Disturbances(none, times[better > _RATED_REPAIR], times[:0], ratings + shift, none, Code.RATINGS, step)


def _spikes_and_steps(times: FloatArray, values: FloatArray, jumps: Jumps, threshold: float) -> Disturbances:
    spikes = find_spikes(values, jumps)
    kept = np.flatnonzero(~spikes)
    jumps = find_jumps(times[kept], values[kept])
    # The first reading has one neighbour only, so it must be far out before it is doubted.
    if 1 in jumps.found() and abs(jumps.size[1]) > np.ptp(values[kept[1:]]):
        spikes[kept[0]], kept = True, kept[1:]
        jumps = find_jumps(times[kept], values[kept])
    resets = find_resets(times[kept], values[kept], jumps, threshold)
    steps = np.setdiff1d(jumps.found(), resets)
    if _last_is_unconfirmed(values[kept], jumps, steps):
        spikes[kept[-1]], steps = True, steps[:-1]
    return Disturbances(spikes, times[kept[resets]], times[kept[steps]], values, np.zeros(len(times), dtype=bool))


def _last_is_unconfirmed(values: FloatArray, jumps: Jumps, steps: IntArray) -> bool:
    """Nothing yet shows whether a last jump lasts. Modest wear is believed at once; a leap or a recovery must wait."""
    last = len(values) - 1
    if last not in steps:
        return False
    leap = values[-1] > values[:-1].max() and jumps.size[-1] > np.ptp(values[:-1]) / 2
    confirmed = last - 1 in steps and jumps.size[-2] * jumps.size[-1] > 0
    return bool((leap or jumps.size[-1] < 0) and not confirmed)
