"""The relevance vector machine: Tipping's sparse Bayesian regression."""

import numpy as np
from scipy.linalg import inv

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.models.supervised.learner import KernelSum, Learner, gaussian_kernel, kernel_reach

# These and the widths that are tried are guesses.
_CANDIDATES = 350  # training rows offered as kernel centres
_MOST_ROUNDS, _SETTLED = 200, 0.01  # it has converged once no log precision moves by more
_IRRELEVANT = 1e5  # a prior precision beyond this pins a weight to 0
_LEAST_PRECISION, _LEAST_NOISE = 1e-4, 1e-5  # floors on α and σ²


class RelevanceVectors(Learner):
    """Sparse Bayesian regression on Gaussian kernels."""

    name = "rvm"
    label = "Relevance vector machine"
    choices = (0.5, 1.5, 5.0)  # the kernel's width
    most_rows = 5_000

    def train(self, rows: FloatArray, targets: FloatArray, choice: float, seed: int) -> KernelSum:
        reach, mean = kernel_reach(rows, choice), float(targets.mean())
        centres = np.unique(rows[np.random.default_rng(seed).permutation(len(rows))[:_CANDIDATES]], axis=0)
        basis = np.column_stack([gaussian_kernel(rows, centres, reach), np.ones(len(rows))])
        kept, weights, _ = sparse_bayes(basis, targets - mean)
        bumps = kept < len(centres)
        return KernelSum(centres[kept[bumps]], weights[bumps], reach, mean + float(weights[~bumps].sum()))


def sparse_bayes(basis: FloatArray, targets: FloatArray) -> tuple[IntArray, FloatArray, float]:
    """The relevant columns, their posterior mean weights and the noise variance, by maximising the evidence.

    Each weight has a prior N(0, 1/α) of its own. Most α run off to infinity, and their columns drop out.
    With Φ the `basis`, (n, columns), each round is

        C = (ΦᵀΦ / σ² + diag α)⁻¹,    w = C Φᵀ y / σ²,    γⱼ = 1 − αⱼ Cⱼⱼ,
        αⱼ ← γⱼ / wⱼ²,    σ² ← |y − Φ w|² / (n − Σⱼ γⱼ).
    """
    gram, projections, total = basis.T @ basis, basis.T @ targets, float(targets @ targets)
    kept, precisions, noise = np.arange(len(gram)), np.ones(len(gram)), max(0.1 * float(targets.var()), _LEAST_NOISE)
    for round_ in range(1, _MOST_ROUNDS + 1):
        own = gram[np.ix_(kept, kept)]
        covariance = inv(own / noise + np.diag(precisions), assume_a="pos", check_finite=False)
        weights = covariance @ projections[kept] / noise
        determined = (1 - precisions * np.diag(covariance)).clip(1e-12)  # γ: how far the data fix each weight
        updated = (determined / (weights**2 + 1e-300)).clip(_LEAST_PRECISION)
        misfit = total - 2 * weights @ projections[kept] + weights @ own @ weights
        noise = max(float(misfit / max(len(targets) - determined.sum(), 1)), _LEAST_NOISE)
        relevant = updated < _IRRELEVANT
        if round_ == _MOST_ROUNDS or not relevant.any() or np.abs(np.log(updated / precisions)).max() < _SETTLED:
            break
        kept, precisions = kept[relevant], updated[relevant]
    return kept, weights, noise
