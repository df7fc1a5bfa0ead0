"""A model's view of the future, before it becomes a Forecast."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.models.forecast import Fan, Forecast, Peer
from prognostics.models.life import Life
from prognostics.models.series import Series


@dataclass(frozen=True)
class Outlook:
    """Samples of life from the run's last reading, and the level's quantiles (at FAN_SCORES) at given times ahead."""

    lives: FloatArray
    fan: Callable[[FloatArray], FloatArray]
    notes: tuple[str, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    peers: tuple[Peer, ...] = ()
    drivers: Mapping[str, float] = field(default_factory=dict)

    def completing(self, estimate: Forecast, series: Series, horizon: float) -> Forecast:
        lag = 1 - float(series.times[-1])  # if the last reading was set aside, life still counts from it
        life = Life.from_samples(np.maximum(self.lives - lag, 0), horizon)
        ahead = life.fan_times(lag)
        fan = Fan(1 - lag + ahead, self.fan(ahead))
        return replace(
            estimate, life=life, fan=fan, notes=self.notes, weights=self.weights, peers=self.peers, drivers=self.drivers
        )
