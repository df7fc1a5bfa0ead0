"""Assets whose remaining life is a known Weibull."""

import numpy as np

from prognostics.fleet.standing import Standing
from prognostics.models.forecast import Forecast, Status
from prognostics.models.life import Life
from prognostics.readings.records import Record


def weibull_life(scale, shape=3.0):
    return Life.from_samples(scale * (-np.log1p(-(np.arange(20_000) + 0.5) / 20_000)) ** (1 / shape), 100 * scale)


def weibull_standing(scale, *, age=100.0, lag=0.0, pace=1.0, **attributes):
    record = Record(f"life {scale:.6g}", np.zeros(1), np.zeros(1), 0, attributes=attributes)
    return Standing(record, Forecast(Status.DEGRADING, "kalman", 0.0, life=weibull_life(scale)), 30.0, lag, pace, age)
