"""Everything in a record that is not gradual wear."""

from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.preprocessing.jumps import Jumps, find_jumps
from prognostics.preprocessing.resets import find_resets
from prognostics.preprocessing.spikes import find_spikes


@dataclass(frozen=True)
class Disturbances:
    """A record's spikes, resets and steps."""

    spikes: BoolArray
    reset_times: FloatArray
    step_times: FloatArray  # lasting jumps that are no reset: sudden wear, or a small recovery


def find_disturbances(times: FloatArray, values: FloatArray, threshold: float) -> Disturbances:
    """`values` rise toward `threshold`."""
    jumps = find_jumps(times, values)
    if len(jumps.found()) == 0:
        return Disturbances(np.zeros(len(times), dtype=bool), times[:0], times[:0])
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
    return Disturbances(spikes, times[kept[resets]], times[kept[steps]])


def _last_is_unconfirmed(values: FloatArray, jumps: Jumps, steps: IntArray) -> bool:
    """Nothing yet shows whether a last jump lasts. Modest wear is believed at once; a leap or a recovery must wait."""
    last = len(values) - 1
    if last not in steps:
        return False
    leap = values[-1] > values[:-1].max() and jumps.size[-1] > np.ptp(values[:-1]) / 2
    confirmed = last - 1 in steps and jumps.size[-2] * jumps.size[-1] > 0
    return bool((leap or jumps.size[-1] < 0) and not confirmed)
