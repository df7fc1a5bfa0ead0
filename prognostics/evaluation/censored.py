"""Scores for a replay in which most parts were replaced, or were still running, before they could fail.

The failures that are seen are then mostly the early ones. Judged on those alone, a gloomy model would look best.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import interval_quantiles
from prognostics.core.data.lives import Lives
from prognostics.core.scoring import CRPS_LEVELS, crps
from prognostics.evaluation.outcomes import LEVELS, Outcomes, TrackRecord
from prognostics.models.life_data.observed import Observed, observed_failures

# These figures are guesses.
_FOLLOWED = 0.95  # errors count as far ahead as this quantile of the cases reaches
_ONE_IN_TEN = 1.28  # standard errors: the same test as for any other record
_LEAST_REACH = 0.5  # of the interval: if no part was watched this far into it, it has not been checked


@dataclass(frozen=True)
class CensoredRecord(TrackRecord):
    """Few parts are watched as far as the late end of their interval, so the coverage is less sure than it looks."""

    standard_error: float = 0.0  # in percent

    @property
    def fails(self) -> bool:
        return super().fails and self.coverage + _ONE_IN_TEN * self.standard_error < self.level


@dataclass(frozen=True)
class CensoredOutcomes(Outcomes):
    """A survivor's share of the score goes to the cases that were watched for longer."""

    def record(self, level: float) -> TrackRecord:
        """Kaplan and Meier's estimate of how often the truth falls between the two quantiles."""
        ranks = self._ranks
        early, _, late = interval_quantiles(level)
        reached = min(float(ranks.max(initial=0)), late)
        if not self.failed.any() or reached < early + _LEAST_REACH * (late - early):
            return TrackRecord(level, 0, 0, 0)
        by_early, by_then = _share_by(self._ranks_seen, np.array([early, reached]))
        # Past the furthest rank that was reached, nothing speaks for or against the model.
        held = by_then - by_early + (1 - by_then) * (late - reached) / (1 - reached)
        assets = {asset for asset, failed in zip(self.assets, self.failed, strict=True) if failed}
        at_risk = len(ranks) - np.searchsorted(np.sort(ranks), ranks[self.failed & (ranks <= reached)])
        greenwood = (1 - by_then) * np.sqrt((1 / (at_risk * np.maximum(at_risk - 1, 1))).sum())
        return CensoredRecord(level, round(held * len(ranks)), len(ranks), len(assets), standard_error=100 * greenwood)

    def _errors(self, cap: float) -> dict[tuple[str, float, float], float]:
        """Each case whose outcome is known, weighted by how unlikely it was to be watched for that long."""
        if not len(self.truths):
            return {}
        end = min(cap, float(np.quantile(self.truths, _FOLLOWED)))
        truths, known = self.truths.clip(max=end), self.failed | (self.truths >= end)
        watched = 1 - _share_by(self._lost_from_view, truths * (1 - 1e-9))
        errors = np.where(known, crps(self.at(CRPS_LEVELS).clip(max=end), truths) / watched.clip(1e-3), 0.0)
        return {(asset, float(number), 0.0): float(errors[number]) for number, asset in enumerate(self.assets)}

    @cached_property
    def _ranks(self) -> FloatArray:
        """The quantile of its forecast at which each case ended."""
        rows = zip(self.truths, self.quantiles.clip(max=1e300), strict=True)
        return np.array([np.interp(truth, row, LEVELS) for truth, row in rows])

    @cached_property
    def _ranks_seen(self) -> Observed:
        return observed_failures(Lives.of({"age": self._ranks, "failed": self.failed}))

    @cached_property
    def _lost_from_view(self) -> Observed:
        return observed_failures(Lives.of({"age": self.truths, "failed": ~self.failed}))


def _share_by(seen: Observed, times: FloatArray) -> FloatArray:
    return np.asarray(np.r_[0.0, seen.shares][np.searchsorted(seen.ages, times, side="right")])
