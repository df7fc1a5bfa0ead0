"""The forecast as one would write it with filterpy and NumPy."""

import numpy as np
from filterpy.kalman import KalmanFilter

from prognostics.core.arrays import FloatArray

STEPS = 256


def filtered(values: FloatArray, q_wear: float, r_wear: float) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of the last level and rate."""
    kalman = KalmanFilter(dim_x=2, dim_z=1)
    kalman.x, kalman.P = np.array([values[0], 0.0]), np.diag([r_wear, 1.0])
    kalman.F, kalman.H = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[1.0, 0.0]])
    kalman.Q, kalman.R = q_wear * np.array([[1 / 3, 1 / 2], [1 / 2, 1]]), np.array([[r_wear]])
    for value in values[1:]:
        kalman.predict()
        kalman.update(value)
    return kalman.x, kalman.P


def baseline_quantiles(values: FloatArray, threshold: float, q_wear: float, r_wear: float, samples: int) -> FloatArray:
    """The 5%, 50% and 95% lives of a rising series with unit steps, looking one record ahead."""
    rng, step = np.random.default_rng(0), len(values) / STEPS
    level, rate = rng.multivariate_normal(*filtered(values, q_wear, r_wear), samples).T.copy()
    lives = np.full(samples, np.inf)
    for k in range(1, STEPS + 1):
        # One draw a step, the cheapest that is right for small steps.
        change = np.sqrt(q_wear * step) * rng.standard_normal(samples)
        level += step * (rate + change / 2)
        rate += change
        lives[(level >= threshold) & np.isinf(lives)] = k * step
    quantiles: FloatArray = np.quantile(lives, [0.05, 0.5, 0.95], method="nearest")
    return quantiles
