"""Assets whose remaining life is a known Weibull."""

import numpy as np

from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.records import Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.planning.asset_risk import AssetRisk


def weibull_life(scale, shape=3.0):
    return RulDistribution.from_samples(
        scale * (-np.log1p(-(np.arange(20_000) + 0.5) / 20_000)) ** (1 / shape), 100 * scale
    )


def weibull_risk(scale, *, age=100.0, lag=0.0, pace=1.0, **attributes):
    record = Record(f"life {scale:.6g}", np.zeros(1), np.zeros(1), 0, attributes=attributes)
    return AssetRisk(record, Forecast(Status.DEGRADING, "kalman", 0.0, rul=weibull_life(scale)), 30.0, lag, pace, age)
