"""A model's view of the future, before it becomes a Forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, Fan, Forecast, Member, Motion, SimilarAsset
from prognostics.core.data.notes import Note
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.preprocessing.series import Series


@dataclass(frozen=True)
class RulSamples:
    """Samples of life from the run's last reading, and the level's quantiles (at FAN_SCORES) at given times ahead."""

    ruls: FloatArray
    fan: Callable[[FloatArray], FloatArray]
    notes: tuple[Note, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    similar_assets: Callable[[], tuple[SimilarAsset, ...]] = tuple
    drivers: Mapping[str, float] = field(default_factory=dict)
    conditions: Mapping[str, float] = field(default_factory=dict)
    rates: FloatArray | None = None  # samples of today's rate, where the model has its own idea of it
    support: float = 1.0  # below 1 where the model itself finds the asset unlike all that it has learned from
    members: tuple[Member, ...] = ()
    motion: Motion | None = None

    def completing(self, estimate: Forecast, series: Series, horizon: float, *, with_curves: bool) -> Forecast:
        lag = series.end - float(series.times[-1])  # if the last reading was set aside, life still counts from it
        rul = RulDistribution.from_samples(np.maximum(self.ruls - lag, 0), horizon)
        fan = None
        if with_curves:
            ahead = rul.fan_times(lag)
            fan = Fan(series.end - lag + ahead, _from_level(self.fan(ahead), ahead, estimate.level, rul, lag))
        return replace(
            estimate,
            rul=rul,
            fan=fan,
            notes=self.notes,
            weights=self.weights,
            members=tuple(member.scaled(1.0, lag, horizon) for member in self.members),
            similar_assets=self.similar_assets() if with_curves else (),
            drivers=self.drivers,
            conditions=self.conditions,
            motion=self.motion,
        )


def _from_level(fan: FloatArray, ahead: FloatArray, level: float, rul: RulDistribution, lag: float) -> FloatArray:
    """Moved to start at the level that is shown. The move has faded by the time that the first futures end."""
    fading = min(float(rul.quantiles(0.25)) + lag, float(ahead[-1])) + 1e-12
    return np.asarray(fan + (level - fan[len(FAN_SCORES) // 2, 0]) * (1 - ahead / fading).clip(0))
