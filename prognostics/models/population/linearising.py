"""The runs of a fit, each made a linear model around its own likeliest path θ̂:

    y − h(θ̂) + J (θ̂ − μ)  ≈  J (θ − μ) + G (c − ĉ) + ε.

The left side is the residual. J = ∂h/∂θ, and G = ∂h/∂u × ∂u/∂c for the covariates' coefficients c.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import polygamma, softmax

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.models.population.covariates import Covariate, paces, terms_of
from prognostics.models.population.posterior import NOISE_KINDS, StackedPosteriors, find_posteriors, noise_kernels
from prognostics.models.population.wear_runs import WearRun, WearScale, bin_starts

# These are guesses.
BINS = 22  # of a run's readings
USUAL_FREEDOM = 8.0  # Student's degrees of freedom for a run's noise, until enough runs show otherwise
_FREEDOMS = (1.2, 30.0)  # their range
_USUAL_NOISE = 0.02  # of the degradation range, where no run has three readings


@dataclass(frozen=True)
class Variances:
    """How runs scatter about the mean path of their kind."""

    noise: FloatArray  # (NOISE_KINDS,): v
    noise_freedom: float  # ν
    part: FloatArray  # (p, p): Σ, the covariance of one part's path


@dataclass(frozen=True)
class Linearised:
    """Runs padded to one length. The last row of each is no reading: it stands for the skew of its posterior."""

    posteriors: StackedPosteriors
    jacobians: FloatArray  # (runs, rows, p): J
    covariate_slopes: FloatArray  # (runs, rows, covariates): G
    residuals: FloatArray  # (runs, rows)
    kernels: FloatArray  # (runs, NOISE_KINDS, rows, rows): α K
    fixed_noise: FloatArray  # (runs, rows): the variance that no kernel accounts for

    def noise_freedom(self) -> float:
        """ν, by the method of moments. It is low where some runs are far noisier than others.

        With f degrees of freedom in a run, var log(χ²/f) = ψ'(f/2) + ψ'(ν/2), where ψ' is the trigamma function.
        """
        misfits, freedoms = self.posteriors.misfits, self.posteriors.freedoms
        telling = freedoms >= 2
        if telling.sum() < USUAL_FREEDOM:
            return USUAL_FREEDOM
        logs = np.log(misfits[telling] / freedoms[telling] + 1e-3)
        excess = float(np.var(logs) - np.mean(polygamma(1, freedoms[telling] / 2)))
        return float(np.clip(0.7 + 2 / max(excess, 1e-3), *_FREEDOMS))  # nearly the inverse of the trigamma


class BinnedRuns:
    """Runs on one scale, with their readings in bins and padded to one length."""

    def __init__(self, runs: Sequence[WearRun], scale: WearScale, covariates: Sequence[Covariate]) -> None:
        bins = [bin_starts(len(run.times), BINS) for run in runs]
        self.sizes = np.array([len(own) for own in bins])
        self.edges = np.array([scale.edges(run) for run in runs])
        self._readings = np.zeros((len(runs), 5, self.sizes.max()))
        for row, (run, own) in enumerate(zip(runs, bins, strict=True)):
            self._readings[row, :, : len(own)] = scale.readings(run, own)
        self._filled = np.arange(self.sizes.max()) < self.sizes[:, None]
        self._lengths = np.array([len(run.times) for run in runs])
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._bins = np.concatenate([first + own for first, own in zip(self._firsts, bins, strict=True)])
        self._work = np.concatenate([scale.time_at_work(run) for run in runs])
        self._terms = np.vstack([terms_of(run, covariates) for run in runs])
        self._plain_usage = self._integrated(self._work[:, None])[..., 0].round(9)
        self._kernels = np.zeros((len(runs), NOISE_KINDS, self.sizes.max() + 1, self.sizes.max() + 1))
        self._set_kernels(self._plain_usage)

    def _set_kernels(self, usage: FloatArray) -> None:
        for row, size in enumerate(self.sizes):
            ages, levels, counts, widths, _ = self._readings[row, :, :size]
            self._kernels[row, :, :size, :size] = noise_kernels(ages, usage[row, :size], levels, counts, widths)

    @property
    def last(self) -> tuple[FloatArray, FloatArray]:
        """Each run's age and level at its last reading."""
        rows = np.arange(len(self.sizes))
        return self._readings[rows, 0, self.sizes - 1], self._readings[rows, 1, self.sizes - 1]

    def roughness(self) -> float:
        """The variance of one reading about the line through its neighbours."""
        ages, levels, counts = self._readings[:, :3].transpose(1, 0, 2)
        inner = self._filled[:, 2:]
        if not inner.any():
            return _USUAL_NOISE**2
        share = (ages[:, 1:-1] - ages[:, :-2])[inner] / (ages[:, 2:] - ages[:, :-2])[inner].clip(1e-12)
        misses = levels[:, 1:-1][inner] - (1 - share) * levels[:, :-2][inner] - share * levels[:, 2:][inner]
        return float(np.quantile(misses**2 * counts[:, 1:-1][inner], 0.68) / 1.5) + 1e-8

    def linearised(
        self, means: FloatArray, coefficients: FloatArray, variances: Variances, guesses: FloatArray | None
    ) -> Linearised:
        """Without `guesses`, each path is searched for afresh."""
        usage, usage_slopes = self._usage(coefficients)
        found = self._posteriors(self.sizes, usage, means, variances, guesses)
        jacobians = np.concatenate([found.jacobians, found.directions[:, None]], axis=1)
        skew_misses, skew_noise = _skew_rows(found)
        least_noise = np.where(self._filled, self._readings[:, 4] * found.noise_scales[:, None], 1.0)
        mean_terms = usage_slopes.sum(axis=1) / usage.sum(axis=1).clip(1e-12)[:, None]
        skew_slopes = -found.directions.sum(axis=1)[:, None] * mean_terms
        misses = np.column_stack([found.misses, skew_misses])
        return Linearised(
            posteriors=found,
            jacobians=jacobians,
            covariate_slopes=np.concatenate([found.rates[..., None] * usage_slopes, skew_slopes[:, None]], axis=1),
            residuals=misses + (jacobians @ (found.paths - means)[..., None])[..., 0],
            kernels=self._kernels * found.noise_scales[:, None, None, None],
            fixed_noise=np.column_stack([least_noise, skew_noise]),
        )

    def first_readings_evidence(self, means: FloatArray, coefficients: FloatArray, variances: Variances) -> float:
        firsts = self._posteriors(np.ones_like(self.sizes), self._usage(coefficients)[0], means, variances, None)
        return float(firsts.log_evidences.sum())

    def _posteriors(
        self, counts: IntArray, usage: FloatArray, means: FloatArray, variances: Variances, guesses: FloatArray | None
    ) -> StackedPosteriors:
        # All contiguous, or numba would compile the search again for each layout.
        return find_posteriors(
            counts,
            np.ascontiguousarray(usage),
            self._readings[:, 1].copy(),
            self._readings[:, 4].copy(),
            self._kernels,
            variances.noise,
            variances.noise_freedom,
            means,
            variances.part,
            self.edges,
            np.empty((len(means), 0)) if guesses is None else guesses,
        )

    def _usage(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        """At each bin, and its slope in each coefficient. The Brownian kernel follows it."""
        if not len(coefficients):
            return self._plain_usage, np.zeros((*self._plain_usage.shape, 0))
        steps = (self._work * paces(self._terms, coefficients))[:, None]
        both = self._integrated(np.hstack([steps, steps * self._terms]))
        usage = both[..., 0].round(9)
        self._set_kernels(usage)
        return usage, both[..., 1:]

    def _integrated(self, steps: FloatArray) -> FloatArray:
        totals = np.cumsum(steps, axis=0)
        totals -= np.repeat(totals[self._firsts] - steps[self._firsts], self._lengths, axis=0)
        binned = np.zeros((*self._filled.shape, steps.shape[1]))
        binned[self._filled] = np.add.reduceat(totals, self._bins) / self._readings[:, 2][self._filled][:, None]
        return binned


def _skew_rows(posteriors: StackedPosteriors) -> tuple[FloatArray, FloatArray]:
    """For each run, the value and variance of one more observation that gives its Gaussian the nodes' moments.

    Along the nodes the Gaussian is N(0, 1). It becomes N(m, s²) on seeing m (1 + λ) / λ with precision λ = 1/s² − 1.
    """
    places = posteriors.node_places
    weights = softmax(posteriors.node_logs + np.log1p(places**2) / 2, axis=1)
    centres = np.sum(weights * places, axis=1)
    variances = np.sum(weights * (places - centres[:, None]) ** 2, axis=1)
    # An observation can only narrow a Gaussian. Where the nodes are wider, it is weak and moves the mean alone.
    added = np.maximum(1 / variances.clip(1e-9) - 1, 0.01 + 0.1 * np.abs(centres)).clip(max=10.0)
    return centres * (1 + added) / added, 1 / added
