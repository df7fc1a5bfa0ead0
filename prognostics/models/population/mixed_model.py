"""The linear mixed model of one round of the fit: its shared effects, and Newton steps on its variances.

For run i, with the residuals rᵢ, (rows,), and the design Dᵢ, (rows, estimates):

    rᵢ ~ N(Dᵢ (b − b₀), Vᵢ),    Vᵢ = βᵢ Jᵢ Σ Jᵢᵀ + αᵢ Rᵢ,    b ~ N(0, S).

Here b holds the effects and then the covariates' coefficients, b₀ is their value so far, and S is diagonal.
The information is A = Σᵢ Dᵢᵀ Vᵢ⁻¹ Dᵢ, and the score is s = Σᵢ Dᵢᵀ Vᵢ⁻¹ rᵢ + A b₀.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.models.population.bands import PART_COVARIANCES
from prognostics.models.population.covariates import Covariate
from prognostics.models.population.effects import Effects
from prognostics.models.population.linearising import Linearised, Variances
from prognostics.models.population.posterior import NOISE_KINDS

# These are guesses.
COEFFICIENT_VARIANCE = 1.0  # the prior on a covariate's effect on the log pace, over one standard deviation of it
_MAY_VANISH = 3.0  # times the prior deviation of a group's log variance, on its low side
_EVIDENCE_NEEDED = 2.5  # the log Bayes factor at which a covariate that was not named is kept


class Solution(NamedTuple):
    """The shared effects and then the covariates' coefficients, with their covariance."""

    estimates: FloatArray
    covariance: FloatArray


class MixedModel:
    """Residuals = design × (change in the estimates) + each run's own path + noise."""

    def __init__(self, linear: Linearised, design: FloatArray, estimates: FloatArray, variances: Variances) -> None:
        runs, rows = linear.residuals.shape
        scales = linear.posteriors.path_scales[:, None, None]
        covariances = (linear.jacobians @ variances.part) @ linear.jacobians.mT * scales
        covariances += (variances.noise @ linear.kernels.reshape(runs, NOISE_KINDS, -1)).reshape(runs, rows, rows)
        covariances[:, np.arange(rows), np.arange(rows)] += linear.fixed_noise
        self._linear, self._design, self._estimates = linear, design, estimates
        self._inverse = np.linalg.inv(covariances)
        self._weighted = self._inverse @ design
        weighted = self._weighted.reshape(runs * rows, -1)
        self.information = design.reshape(runs * rows, -1).T @ weighted
        self._score = weighted.T @ linear.residuals.ravel() + self.information @ estimates

    def solve(self, prior_variances: FloatArray) -> Solution:
        """Generalised least squares:  C = (A + S⁻¹)⁻¹,  b = C s.  An effect whose prior variance is 0 stays at 0."""
        sds = np.sqrt(prior_variances)
        covariance = sds[:, None] * np.linalg.inv(np.eye(len(sds)) + sds[:, None] * self.information * sds) * sds
        return Solution(covariance @ self._score, covariance)

    def chosen(self, candidates: Sequence[Covariate], effect_variances: FloatArray) -> BoolArray:
        """Covariates are added one by one, each under its best law, while they make the readings clearly likelier.

        With a and g the information and the score that are left for a candidate, and w its prior variance, its log
        Bayes factor is (g² / (a + 1/w) − log(1 + a w)) / 2.
        """
        shared = len(effect_variances)
        kept, open_ = np.zeros(len(candidates), dtype=bool), np.ones(len(candidates), dtype=bool)
        cross = self.information[shared:]
        while open_.any():
            solution = self.solve(np.r_[effect_variances, COEFFICIENT_VARIANCE * kept])
            left = (np.diag(cross[:, shared:]) - np.sum((cross @ solution.covariance) * cross, axis=1)).clip(0)
            pull = self._score[shared:] - cross @ solution.estimates
            evidence = (pull**2 / (left + 1 / COEFFICIENT_VARIANCE) - np.log1p(left * COEFFICIENT_VARIANCE)) / 2
            best = int(np.argmax(np.where(open_, evidence.round(6), -np.inf)))
            if evidence[best] < _EVIDENCE_NEEDED and not candidates[best].named:
                break
            kept[best] = True
            open_ &= [covariate.name != candidates[best].name for covariate in candidates]
        return kept

    def path_information(self) -> FloatArray:
        """Jᵀ V⁻¹ J, (runs, p, p): what each run tells of the mean path of its kind."""
        return np.asarray(self._linear.jacobians.mT @ self._inverse @ self._linear.jacobians)

    def path_pulls(self, solution: Solution) -> FloatArray:
        """Jᵀ q, (runs, p): the gradient of each run's log likelihood in that mean path."""
        return np.asarray((self._pulls(solution).mT @ self._linear.jacobians)[:, 0])

    def variance_step(
        self, solution: Solution, logs: FloatArray, usual: FloatArray, prior_sds: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """A step on the log variances λ of the noise and of the parts, and their standard errors.

        It is Newton's on the restricted likelihood, with the average information (AI-REML), under a normal prior on
        each. With Vₖ = ∂V/∂λₖ, and P = V⁻¹ − V⁻¹ D C Dᵀ V⁻¹ taken within each run only, each run adds

            gradientₖ = (qᵀ Vₖ q − tr(P Vₖ)) / 2,    curvatureₖₗ = qᵀ Vₖ P Vₗ q / 2.
        """
        pulls, kernels, jacobians = self._pulls(solution), self._linear.kernels, self._linear.jacobians
        (runs, rows, _), variances = pulls.shape, np.exp(logs)
        scales = self._linear.posteriors.path_scales[:, None, None]
        projected = self._inverse - (self._weighted @ solution.covariance) @ self._weighted.mT
        noise_traces = (kernels.reshape(runs, NOISE_KINDS, -1) @ projected.reshape(runs, -1, 1)).sum(axis=0)[:, 0]
        path_traces = np.tensordot(PART_COVARIANCES, (scales * (jacobians.mT @ projected @ jacobians)).sum(axis=0), 2)
        by_noise = (kernels.reshape(runs, -1, rows) @ pulls).reshape(runs, NOISE_KINDS, rows)
        by_path = scales * ((pulls.mT @ jacobians)[:, 0] @ PART_COVARIANCES).transpose(1, 0, 2) @ jacobians.mT
        shifts = variances[:, None] * np.concatenate([by_noise, by_path], axis=1)
        gradient = ((shifts @ pulls).sum(axis=0)[:, 0] - variances * np.r_[noise_traces, path_traces]) / 2
        gradient -= (logs - usual) / prior_sds**2
        curvature = (shifts @ projected @ shifts.mT).sum(axis=0) / 2 + np.diag(1 / prior_sds**2)
        # Adding the gradient's own size keeps the steps short while the optimum is far.
        step = np.linalg.solve(curvature + np.diag(np.abs(gradient) / 2), gradient)
        return step.clip(-1.5, 1.5), np.sqrt(np.abs(np.diag(np.linalg.inv(curvature))))

    def _pulls(self, solution: Solution) -> FloatArray:
        """q = V⁻¹ (r − D (b − b₀)), (runs, rows, 1)."""
        residuals = self._linear.residuals - self._design @ (solution.estimates - self._estimates)
        return np.asarray(self._inverse @ residuals[..., None])


def group_variance_step(logs: FloatArray, effects: Effects, solution: Solution, in_use: BoolArray) -> FloatArray:
    """MacKay's update of the variance σ² of each group of effects, as a Newton step on its logarithm.

    The evidence has the gradient (Σⱼ bⱼ² / σ² − γ) / 2, where γ = Σⱼ (1 − Cⱼⱼ / σ²) counts the settled effects.
    """
    shared, (usual, prior_sds) = len(effects.groups), effects.variance_priors
    # A group may vanish more readily than it grows, since much wear is plain.
    prior_sds = np.where(logs < usual, _MAY_VANISH * prior_sds, prior_sds)
    variances = np.exp(logs)[effects.groups]
    sizes = np.bincount(effects.groups, solution.estimates[:shared] ** 2 / variances)
    settled = np.bincount(effects.groups, np.where(in_use, 1 - np.diag(solution.covariance)[:shared] / variances, 0.0))
    gradient = (sizes - settled) / 2 - (logs - usual) / prior_sds**2
    curvature = np.maximum(sizes, settled) / 2 + 1 / prior_sds**2
    return np.asarray((gradient / curvature).clip(-1, 1))
