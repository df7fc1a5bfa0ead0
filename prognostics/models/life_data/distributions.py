"""The life distributions, each as the law of a standard score z = (log age - location) / spread."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtri

from prognostics.core.arrays import FloatArray

_HIGHEST_SCORE = 200.0  # far past certain failure, and short of an overflow


class Distribution(ABC):
    """`shape` is 1 / spread throughout: for the Weibull that is its usual shape, and for the lognormal 1 / σ."""

    name: str
    fixed_shape: float | None = None

    @abstractmethod
    def cumulative_hazard(self, z: FloatArray) -> FloatArray:
        """-log S(z)."""

    @abstractmethod
    def log_hazard(self, z: FloatArray) -> FloatArray: ...

    @abstractmethod
    def log_hazard_derivatives(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The first and the second."""

    @abstractmethod
    def score(self, share: FloatArray) -> FloatArray:
        """The z by which this share has failed. It is the vertical scale of the distribution's probability paper."""

    @abstractmethod
    def log_mean(self, shape: FloatArray) -> FloatArray:
        """Of the life, where the scale is 1."""


class WeibullLife(Distribution):
    """Log life has the smallest extreme value distribution:  H(z) = exp(z) = (age / scale)^shape."""

    name = "weibull"

    def cumulative_hazard(self, z: FloatArray) -> FloatArray:
        return np.exp(self.log_hazard(z))

    def log_hazard(self, z: FloatArray) -> FloatArray:
        return np.minimum(z, _HIGHEST_SCORE)

    def log_hazard_derivatives(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        return np.ones_like(z), np.zeros_like(z)

    def score(self, share: FloatArray) -> FloatArray:
        return np.log(-np.log1p(-share))

    def log_mean(self, shape: FloatArray) -> FloatArray:
        return np.asarray(gammaln(1 + 1 / shape))


class ExponentialLife(WeibullLife):
    """The risk is the same at every age."""

    name, fixed_shape = "exponential", 1.0


class LognormalLife(Distribution):
    """Log life is normal:  H(z) = −log(1 − Φ(z))."""

    name = "lognormal"

    def cumulative_hazard(self, z: FloatArray) -> FloatArray:
        return np.asarray(-log_ndtr(-z))

    def log_hazard(self, z: FloatArray) -> FloatArray:
        z = np.minimum(z, _HIGHEST_SCORE)
        return np.asarray(self.cumulative_hazard(z) - (z**2 + np.log(2 * np.pi)) / 2)

    def log_hazard_derivatives(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        hazard = np.exp(self.log_hazard(z))
        return hazard - z, hazard * (hazard - z) - 1

    def score(self, share: FloatArray) -> FloatArray:
        return np.asarray(ndtri(share))

    def log_mean(self, shape: FloatArray) -> FloatArray:
        return 0.5 / shape**2


WEIBULL, LOGNORMAL, EXPONENTIAL = WeibullLife(), LognormalLife(), ExponentialLife()
DISTRIBUTIONS = {each.name: each for each in (WEIBULL, LOGNORMAL, EXPONENTIAL)}
