"""An asset's readings in a few small numbers, for a chart the size of a word."""

import numpy as np

from prognostics.core.data.records import Record

STEPS = 24  # of equal time
TOP, NO_LIMIT = 99, 255


def small_trend(record: Record, limit: float | None) -> bytes:
    """The heights of the limit and then of each step, from 0 to TOP. The first may be NO_LIMIT.

    The limit is on the scale, so that the noise of a healthy asset stays small.
    """
    if len(record.times) < 2 or not record.span:
        return b""
    steps = np.minimum((STEPS * (record.times - record.times[0]) / record.span).astype(np.intp), STEPS - 1)
    counts = np.bincount(steps, minlength=STEPS)
    read = np.flatnonzero(counts)
    levels = np.interp(np.arange(STEPS), read, np.bincount(steps, record.values)[read] / counts[read])
    levels[-1] = record.values[-1]  # a mean would hide a leap
    levels = np.append(levels[0] if limit is None else limit, levels)
    if not np.isfinite(extent := np.ptp(levels)):
        return b""
    heights = np.rint(TOP * (levels - levels.min()) / extent) if extent else np.full(len(levels), TOP // 2)
    if limit is None:
        heights[0] = NO_LIMIT
    return bytes(heights.astype(np.uint8))
