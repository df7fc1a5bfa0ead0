"""A scenario's symptom, from its own readings."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.models.scenario.regression import Fit, regress
from prognostics.models.scenario.shapes import Shape, powers, reach, step_columns

_RATE_SPREAD = 0.35  # the prior deviation of an inherited rate, as a share of it; a guess
_LEAST_FREEDOM = 3.0  # with less, Student's tails would reach any limit, however far; a guess
_CLEAR = 2.33  # standard errors: noise alone gets there 1% of the time


@dataclass(frozen=True)
class QuadraticTrend:
    """level + rate·t + bend·t², with t counted from `origin`, and the covariance of the three."""

    origin: float
    symptom: FloatArray
    covariance: FloatArray

    def at(self, times: FloatArray) -> FloatArray:
        return np.asarray(np.polyval(self.symptom[::-1], times - self.origin))

    def rates(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """And their standard errors."""
        slopes = np.column_stack([np.zeros(len(times)), np.ones(len(times)), 2 * (times - self.origin)])
        return slopes @ self.symptom, np.sqrt(((slopes @ self.covariance) * slopes).sum(axis=1).clip(0))

    def seen_from(self, time: float, raised: float = 0.0) -> Self:
        """The same curve, with t counted from another time."""
        t = time - self.origin
        move = np.array([[1, t, t * t], [0, 1, 2 * t], [0, 0, 1]])
        symptom = move @ self.symptom + np.array([raised, 0, 0])
        return replace(self, origin=time, symptom=symptom, covariance=move @ self.covariance @ move.T)

    def clearly_rises(self, time: float) -> bool:
        rate, error = self.rates(np.array([time]))
        return bool(rate[0] > _CLEAR * error[0])


@dataclass(frozen=True)
class Progression:
    """A scenario's fitted trend and steps, and the noise around them."""

    trend: QuadraticTrend
    steps: tuple[float, ...]
    step_sizes: FloatArray
    noise_sd: float
    correlation: float
    freedom: float  # of the trend's covariance
    noise_freedom: float  # more, as an unknown ρ bears far less on the noise's size than on the mean of many readings

    def stepped(self, times: FloatArray) -> FloatArray:
        return step_columns(times, self.steps) @ self.step_sizes

    def ending(self, time: float) -> QuadraticTrend:
        """The trend as it stands at this time, with all the steps in its level."""
        return self.trend.seen_from(time, float(self.step_sizes.sum()))


def fit_progression(
    times: FloatArray,
    values: FloatArray,
    shape: Shape,
    opened: float,
    least_noise: float,
    earlier_noise: FloatArray,
    earlier: QuadraticTrend | None = None,
) -> Progression:
    """A young scenario cannot measure its own noise, so the misses just before it are fitted along with it.

    Nor can it show a slow trend. If `earlier` rose, that rate is kept until the readings speak against it.
    It is then a normal prior, and the rate is the precision-weighted mean of it and the readings' own slope.
    """
    ages = times - times[0]
    # Each step is counted back from the end, so that the covariance is that of today's level.
    steps = step_columns(times, shape.steps) - 1

    def fitted(degree: int, known: FloatArray) -> Fit:
        own = np.column_stack([powers(ages, degree), steps])
        design = np.vstack([np.zeros((len(earlier_noise), own.shape[1])), own])
        return regress(design, np.r_[earlier_noise, values - known], least_noise)

    fit = fitted(shape.degree, 0 * ages)
    symptom, covariance, freedom = _coefficients(fit, shape.degree, reach(ages))
    if shape.degree == 0 and earlier and earlier.clearly_rises(opened):
        rate = float(earlier.rates(np.array([opened]))[0][0])
        own_rate, own_variance = rate, np.inf
        if len(times) > 2 + len(shape.steps):
            line, line_covariance, _ = _coefficients(fitted(1, 0 * ages), 1, reach(ages))
            own_rate, own_variance = line[1], line_covariance[1, 1]
        if abs(own_rate - rate) < _CLEAR * np.sqrt(own_variance):
            variance = 1 / (1 / (_RATE_SPREAD * rate) ** 2 + 1 / own_variance)
            rate += variance / own_variance * (own_rate - rate)
            fit = fitted(0, rate * ages)
            symptom, covariance, freedom = _coefficients(fit, 0, 1.0)
            lever = np.array([-ages.mean(), 1, 0])
            symptom[1], covariance = rate, covariance + variance * np.outer(lever, lever)
    sizes = fit.coefficients[shape.degree + 1 :]
    trend = QuadraticTrend(float(times[0]), symptom, covariance).seen_from(opened, -float(sizes.sum()))
    freedoms = max(freedom, _LEAST_FREEDOM), max(fit.noise_freedom, _LEAST_FREEDOM)
    return Progression(trend, shape.steps, sizes, fit.noise_sd, fit.correlation, *freedoms)


def _coefficients(fit: Fit, degree: int, unit: float) -> tuple[FloatArray, FloatArray, float]:
    """The trend's three, with their covariance and its degrees of freedom."""
    to_series = np.eye(3, degree + 1) / unit ** np.arange(degree + 1)
    covariance, freedom = fit.covariance(slice(degree + 1))
    return to_series @ fit.coefficients[: degree + 1], to_series @ covariance @ to_series.T, freedom
