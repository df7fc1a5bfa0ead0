"""The past failures that a run is most like, laid over its own chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.core.data.forecast import SimilarAsset
from prognostics.models.similarity.cuts import Curve, FleetScale, curve_of, fleet_scale
from prognostics.preprocessing.runs import Run

_SHOWN = 4  # on the chart
_MOST_COMPARED = 200  # more failures are sampled; a guess


@dataclass(frozen=True)
class FailureCurves:
    """The smoothed courses of a fleet's failures, by asset."""

    scale: FleetScale
    curves: Sequence[tuple[str, Curve]]

    @classmethod
    def of(cls, failures: Sequence[Run]) -> Self:
        scale = fleet_scale(failures)
        return cls(
            scale, [(run.asset, curve_of(run, scale)) for run in failures[:: 1 + len(failures) // _MOST_COMPARED]]
        )

    def most_like(self, run: Run) -> tuple[SimilarAsset, ...]:
        """Each is shifted in time, so that it passes today's distance from the threshold today."""
        own, found = curve_of(run, self.scale), []
        for asset, curve in self.curves:
            early, late = curve.age_at(own.distances[-1] + np.array([0.01, -0.01]))
            ages = curve.ages + own.ages[-1] - np.clip(own.ages[-1], early, late)
            unlikeness = (
                np.mean((np.interp(own.ages, ages, curve.distances) - own.distances) ** 2) + (ages[0] / 10) ** 2
            )
            times = run.start + ages * self.scale.life / run.time_unit
            levels = run.threshold - curve.distances * self.scale.degradation_range / run.value_unit
            found.append((unlikeness, SimilarAsset(asset, times, levels)))
        return tuple(similar for _, similar in sorted(found, key=lambda pair: pair[0])[:_SHOWN])
