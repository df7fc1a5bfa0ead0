"""The share that had failed by each age, with no distribution assumed: Kaplan and Meier's, or Turnbull's.

F(t) = 1 − Π (1 − dₖ / nₖ) over the ages up to t, with dₖ failures among nₖ parts at risk. Where failures were only
found at inspections, dₖ and nₖ are expected counts, by Turnbull's EM iteration.
"""

from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.lives import Lives

# These are guesses.
_MOST_ROUNDS, _MOST_CELLS = 2_000, 10_000_000  # of Turnbull's iteration; the latter is rounds times lives
_SETTLED = 1e-7  # the largest change of a hazard in one round
_LEAST_FAILURES = 0.05  # a step that holds less is what the iteration had not yet emptied


class Observed(NamedTuple):
    """A step at each age at which failures were seen."""

    ages: FloatArray
    shares: FloatArray  # that have failed, after the step
    plotted: FloatArray  # halfway up the step for exact ages, which keeps the last failure on the paper


def observed_failures(lives: Lives, unseen: float = 0.0) -> Observed:
    """`unseen` is the share that fails before the youngest age at which any part was watched."""
    lives = lives.where(lives.ages > 0)
    ages, failed, counts, entries = lives.ages, lives.failed, lives.counts, lives.numbers("entry_age")
    lows = lives.last_seen_working
    found = failed & (lows < ages)
    ends = np.r_[np.unique(ages[failed]), np.inf]  # of the cells in which a failure may lie
    last = np.where(failed, np.searchsorted(ends, ages), len(ends) - 1)
    first = np.where(failed & ~found, last, np.searchsorted(ends, np.where(found, lows, ages), side="right"))
    entered = np.minimum(np.searchsorted(ends, entries, side="right"), first)
    not_yet_watched = counts.sum() - np.cumsum(np.bincount(entered, counts, len(ends)))
    if found.any():
        failures, hazards = _turnbull(first, last, counts, not_yet_watched)
    else:
        failures = np.bincount(last[failed], counts[failed], len(ends)).astype(float)
        gone = np.cumsum(np.bincount(np.where(failed, last + 1, first), counts, len(ends) + 1))[:-1]
        hazards = _hazards(failures, counts.sum() - gone - not_yet_watched, not_yet_watched)
    after = 1 - (1 - unseen) * np.cumprod(1 - hazards[:-1])
    plotted = after if found.any() else (np.r_[unseen, after[:-1]] + after) / 2
    kept = failures[:-1] > _LEAST_FAILURES
    return Observed(ends[:-1][kept], after[kept], plotted[kept])


def _hazards(failures: FloatArray, at_risk: FloatArray, not_yet_watched: FloatArray) -> FloatArray:
    # If the only part then watched fails, the curve must not end there for all that enter later.
    spare = np.where((not_yet_watched > 1e-9) & (at_risk < failures + 1e-9), 1.0, 0.0)
    return np.asarray((failures / np.maximum(at_risk + spare, 1e-300)).clip(0, 1))


def _turnbull(
    first: IntArray, last: IntArray, counts: FloatArray, not_yet_watched: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each life is shared among the cells from its first to its last, as the estimate so far would have it."""
    cells = len(not_yet_watched)
    hazards = 1 / np.arange(cells, 0, -1)
    for _ in range(min(_MOST_ROUNDS, 20 + _MOST_CELLS // len(counts))):
        surviving = np.r_[1.0, np.cumprod(1 - hazards)]
        pulls = counts / np.maximum(surviving[first] - surviving[last + 1], 1e-12)
        covering = np.cumsum(np.bincount(first, pulls, cells + 1) - np.bincount(last + 1, pulls, cells + 1))[:-1]
        failures = -np.diff(surviving) * covering
        at_risk = np.cumsum(failures[::-1])[::-1] - not_yet_watched
        before, hazards = hazards, _hazards(failures, at_risk, not_yet_watched)
        if np.abs(hazards - before).max() < _SETTLED:
            break
    return failures, hazards
