"""One compiled pass over a table says which assets need a closer look, so that clean data costs almost nothing."""

from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray, IntArray


class Outline(NamedTuple):
    """Of one column, for each asset, over its filled cells in the table's order."""

    filled: FloatArray
    low: FloatArray
    high: FloatArray
    travel: FloatArray  # the sum of the steps' sizes
    largest_step: FloatArray
    falls: FloatArray
    longest_repeat: FloatArray  # how many steps in a row were exactly 0


def outline(assets: IntArray, numbers: FloatArray, count: int) -> Outline:
    numbers = np.ascontiguousarray(numbers).view()
    numbers.flags.writeable = False  # as pandas hands most columns out, so that one compiled version serves
    return Outline(*_outline(assets, numbers, count).T[: len(Outline._fields)])


@njit(cache=True, nogil=True)
def _outline(assets: IntArray, numbers: FloatArray, count: int) -> FloatArray:
    found = np.zeros((count, 9))
    row = 0
    while row < len(numbers):
        # An asset's rows mostly come together, and its figures then stay in registers.
        asset = assets[row]
        filled, low, high, travel, largest, falls, longest, repeat, last = found[asset]
        while row < len(numbers) and assets[row] == asset:
            number = numbers[row]
            row += 1
            if not np.isfinite(number):
                continue
            if filled == 0:
                low = high = number
            else:
                step = abs(number - last)
                low, high, travel, largest = min(low, number), max(high, number), travel + step, max(largest, step)
                falls += number < last
                repeat = repeat + 1 if step == 0 else 0.0
                longest = max(longest, repeat)
            filled, last = filled + 1, number
        for place, figure in enumerate((filled, low, high, travel, largest, falls, longest, repeat, last)):
            found[asset, place] = figure
    return found
