"""Linear regression with noise that carries over from one reading to the next: e_i = ρ·e_(i-1) + fresh noise.

ρ is never known, and a plain estimate of it makes short records look too sure. So every fit is made for a grid of ρ,
and averaged by the restricted likelihood.

For each ρ, the rows of the design X, (n, p), and of y become rowᵢ − ρ rowᵢ₋₁, and each of the m first rows becomes
√(1 − ρ²) row (Prais and Winsten). Least squares then leaves the sum of squares SS, and

    log p(ρ | y) = log p(ρ) − ((n − p) log SS + log|XᵀX| − m log(1 − ρ²)) / 2 + a constant.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import FloatArray

_RHOS = np.tanh(np.linspace(-0.6, 2.0, 27))  # the grid of ρ, from −0.54 to 0.96; a guess
# Log priors on that grid, whose own spacing counts as 1 / (1 − ρ²).
_EVEN = np.log(1 - _RHOS**2)  # even in ρ itself
_WARY = -np.log(1 - _RHOS**2) / 2  # even in ρ / √(1 − ρ²), so that a short swing may well be noise
_RIDGE = 1e-12  # keeps a constant column solvable


@dataclass(frozen=True)
class Fit:
    """Coefficients, with their covariance and the noise's correlation."""

    coefficients: FloatArray
    deviance: float  # -2 log likelihood of predicting each reading from those before it, up to a constant
    noise_sd: float
    noise_freedom: float  # of that estimate
    correlation: float
    freedom: int
    _weights: FloatArray
    _covariances: FloatArray

    def covariance(self, columns: slice) -> tuple[FloatArray, float]:
        """Of these coefficients, and its degrees of freedom (Satterthwaite's): an unknown ρ lowers them."""
        blocks = self._covariances[:, columns, columns]
        sizes = np.linalg.slogdet(blocks)[1] / blocks.shape[1]
        typical = self._weights @ sizes
        log_size_variance = self._weights @ (sizes - typical) ** 2
        covariance = np.tensordot(self._weights * np.exp(typical - sizes), blocks, 1)
        return covariance, float(2 / (2 / self.freedom + log_size_variance))


def regress(
    design: FloatArray,
    values: FloatArray,
    least_noise: float,
    fresh: Sequence[int] = (),
    skipped: Sequence[int] = (),
    *,
    wary: bool = False,
) -> Fit:
    """The noise begins anew at the `fresh` rows. A `skipped` row tells only how much noise the next one inherits.

    A `wary` fit expects strong correlation, which would otherwise pass for a change.
    """
    rows, width = np.column_stack([design, values]), design.shape[1]
    linked = np.ones(len(rows), dtype=bool)
    linked[[0, *fresh, *skipped]] = False
    now, before, first = rows[linked], rows[:-1][linked[1:]], rows[sorted({0, *fresh} - {*skipped})]
    rho, cross, count = _RHOS[:, None, None], now.T @ before, len(now) + len(first)
    grams = now.T @ now - rho * (cross + cross.T) + rho**2 * (before.T @ before) + (1 - rho**2) * (first.T @ first)
    normal, moments = grams[:, :width, :width] + _RIDGE * count * np.eye(width), grams[:, :width, width]
    inverses = np.linalg.inv(normal)
    solutions = np.linalg.solve(normal, moments[..., None])[..., 0]
    squares = np.maximum(grams[:, width, width] - (solutions * moments).sum(axis=1), count * least_noise**2)
    freedom, stationary = max(count - width, 1), len(first) * np.log(1 - _RHOS**2)
    prior = _WARY if wary else _EVEN
    log_weights = prior - (freedom * np.log(squares) + np.linalg.slogdet(normal)[1] - stationary) / 2
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    log_variances = np.log(squares / freedom / (1 - _RHOS**2))
    typical = weights @ log_variances
    return Fit(
        coefficients=weights @ solutions,
        deviance=float((count * np.log(squares) - stationary).min()),
        noise_sd=float(np.exp(typical / 2)),
        noise_freedom=float(2 / (2 / freedom + weights @ (log_variances - typical) ** 2)),
        correlation=float(weights @ _RHOS),
        freedom=freedom,
        _weights=weights,
        _covariances=inverses * (squares / freedom)[:, None, None],
    )


def toll(count: int) -> float:
    """How far one more coefficient must lower the deviance. Noise alone does so about once in a hundred."""
    return float(np.log(count)) + 3
