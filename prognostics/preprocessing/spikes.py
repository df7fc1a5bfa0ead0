"""Spikes and dropouts: readings that jump away and come back."""

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.preprocessing.jumps import Jumps

# These, and the shares in `_comes_back`, are guesses.
_LONGEST_SPIKE = 3  # readings; anything longer must be flat, as a sensor that dropped out is
_RETURNS_TRIED = 8  # later jumps that are tried as the end of a dropout


def find_spikes(values: FloatArray, jumps: Jumps) -> BoolArray:
    found = jumps.found()
    spikes = np.zeros(len(values), dtype=bool)
    extent = float(np.ptp(np.quantile(values, [0.02, 0.98])))
    back = 0
    for position, away in enumerate(found):
        if away <= back:
            continue
        ends = sorted({*range(away + 1, away + 1 + _LONGEST_SPIKE), *found[position + 1 :][:_RETURNS_TRIED]})
        end = next((end for end in ends if end < len(values) and _comes_back(values, extent, jumps, away, end)), None)
        if end is not None:
            spikes[away:end], back = True, end
    return spikes


def _comes_back(values: FloatArray, extent: float, jumps: Jumps, away: int, end: int) -> bool:
    """Whether readings `away` to `end - 1` stand apart from the readings on both sides of them."""
    sign = np.sign(jumps.size[away])
    out, back = abs(jumps.size[away]), -sign * jumps.size[end]
    if back < jumps.bound[end] / 2:
        return False
    inside = sign * values[away:end]
    before, after = sign * values[away - 1], sign * values[end]
    apart = inside.min() - max(before, after)
    if end - away <= _LONGEST_SPIKE:
        return bool(apart > abs(after - before) or (end - away == 1 and apart > max(out, back) / 4))
    # Wear that stepped up and was later repaired also comes back, but it lasts, and its readings stay noisy.
    stuck = np.ptp(inside) < jumps.bound[away] / 8
    brief = np.ptp(inside) < apart / 5 and end - away <= min(len(values) / 4, 30)
    return bool(apart > max(out, back, extent) / 3 and (stuck or brief))
