"""A model's view of the future, before it becomes a Forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Fan, Forecast, SimilarAsset
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.preprocessing.series import Series

OUTSIDE_EXPERIENCE = "This asset is outside the fleet's experience: no other part was like it at this age."


@dataclass(frozen=True)
class RulSamples:
    """Samples of life from the run's last reading, and the level's quantiles (at FAN_SCORES) at given times ahead."""

    ruls: FloatArray
    fan: Callable[[FloatArray], FloatArray]
    notes: tuple[str, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    similar_assets: Callable[[], tuple[SimilarAsset, ...]] = tuple
    drivers: Mapping[str, float] = field(default_factory=dict)
    conditions: Mapping[str, float] = field(default_factory=dict)

    def completing(self, estimate: Forecast, series: Series, horizon: float, *, with_curves: bool) -> Forecast:
        lag = 1 - float(series.times[-1])  # if the last reading was set aside, life still counts from it
        rul = RulDistribution.from_samples(np.maximum(self.ruls - lag, 0), horizon)
        fan = None
        if with_curves:
            ahead = rul.fan_times(lag)
            fan = Fan(1 - lag + ahead, self.fan(ahead))
        return replace(
            estimate,
            rul=rul,
            fan=fan,
            notes=self.notes,
            weights=self.weights,
            similar_assets=self.similar_assets() if with_curves else (),
            drivers=self.drivers,
            conditions=self.conditions,
        )
