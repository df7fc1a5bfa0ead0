"""The fit: a nonlinear mixed model, after Lindstrom and Bates. For run i, with h and the noise as in `posterior`:

    yᵢ = h(uᵢ(c); θᵢ) + εᵢ,    θᵢ ~ N(μᵢ(b), βᵢ Σ),    εᵢ ~ N(0, αᵢ Rᵢ),
    Σ = Σₘ σₘ² Bₘ Bₘᵀ (see `bands`),    Rᵢ = diag(least) + Σₖ vₖ Kᵢₖ (see `noise_kernels`).

The fleet shares the effects b (see `effects`), the covariates' coefficients c, and the variances σ² and v.

Each round finds every run's own path, makes the model linear there, solves for b and c, and takes one step on the
variances. b and c come with their covariance, which carries the uncertainty in the shape, and most of all in the part
of it that no asset has reached.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import softmax

from prognostics.core.arrays import FloatArray
from prognostics.models.population import bands
from prognostics.models.population.covariates import Covariate, Law, candidate_covariates
from prognostics.models.population.effects import Effects, find_kinds
from prognostics.models.population.linearising import BINS, USUAL_FREEDOM, BinnedRuns, Variances
from prognostics.models.population.mixed_model import COEFFICIENT_VARIANCE, MixedModel, group_variance_step
from prognostics.models.population.posterior import BROWNIAN, NOISE_KINDS, SLOW
from prognostics.models.population.wear_runs import WearRun, WearScale

Shape = Literal["free", "law", "straight"]

# All of these are guesses. "The range" is the degradation range, from new to the limit.
_MOST_BINS, MOST_RUNS = 3_600, 500  # a larger fleet is fitted on a sample
_MOST_ROUNDS = 24
_SETTLED = 0.2  # in standard errors: the fit ends once nothing moves further in a round
_CHOOSING_ROUNDS = range(2, 6)  # covariates are chosen in these, once the noise is roughly known
_FRESH_ROUNDS = (0, 2, 5, 8)  # in these, each run's path is searched for anew, lest it stay in a poor optimum
_LONGEST_MOVE = 1.5  # of a log slowness, in one round
_NOISE_SHARES = np.array([1.0, 0.3, 0.1, 0.1, 0.1, 0.5])  # of the readings' roughness: each kind's usual variance
# Of the way, over a typical age: with more, simpler shapes are tried too. It is a guess of 0.025, less the 40% of a
# simulated wander that a free shape was seen to hide in false bends.
_WANDERING = 0.015
_SIMPLER_SHAPES: dict[Shape, float] = {"law": 0.0, "straight": 3.0}  # and the log evidence that each may give up
_RULED_OUT = -14.0  # the log of a variance that is as good as 0
_BARELY_SEEN = 0.05  # of the range: the last stretch that the furthest runs have reached tells little of its rate
_UNSEEN_LAW = 0.4  # beyond the conditions seen, a law may be wrong by this share of what it adds there
_LOG_NOISE_SD = 3.5  # the prior deviation of each log vₖ
_FEWEST_SCATTERED, _SCATTERED = 8, 0.25  # runs, and the spread of their first levels as a share of the range


@dataclass(frozen=True, eq=False)
class PopulationFit:
    """What a fleet has taught. Times and levels are those of `scale`."""

    scale: WearScale
    effects: Effects
    covariates: tuple[Covariate, ...]
    base: FloatArray  # the path at which every effect is 0
    estimates: FloatArray  # of the effects, and then of the covariates' coefficients
    covariance: FloatArray  # of the estimates
    effect_variances: FloatArray  # the prior variance of each effect
    variances: Variances
    own_parts: Mapping[tuple[str, float], tuple[FloatArray, FloatArray]]  # each run's information and pull on the fit
    furthest: float  # the wear that several runs have reached
    log_evidence: float  # of the later readings given the first, in the user's units

    @cached_property
    def unseen_covariance(self) -> FloatArray:
        shape = self.effects.columns @ (self.effects.applying_to({}) * self.estimates[: len(self.effects.groups)])
        return bands.covariance_beyond(self.furthest - _BARELY_SEEN, shape)

    @property
    def coefficients(self) -> FloatArray:
        return self.estimates[len(self.effects.groups) :]

    def unseen_law(self, terms: FloatArray) -> float:
        """The variance of the log pace under conditions beyond those seen, where no law has been put to the test."""
        if not self.covariates:
            return 0.0
        seen = np.array([each.term(np.array([each.low, each.high])) for each in self.covariates]).reshape(-1, 2)
        beyond = np.maximum(seen.min(axis=1) - terms, terms - seen.max(axis=1)).clip(0)
        return float(np.sum((_UNSEEN_LAW * self.coefficients * beyond) ** 2))

    def pace_variance(self, past: FloatArray, ahead: FloatArray) -> float:
        """The variance of the log pace under the terms `ahead`, a row for each spell, given that under the `past`."""
        if not self.covariates:
            return 0.0
        usual = softmax(ahead @ self.coefficients) @ ahead  # a spell at rest adds no wear, and so no variance
        shared, change = len(self.effects.groups), usual - past
        unseen = (np.sqrt(self.unseen_law(usual)) - np.sqrt(self.unseen_law(past))) ** 2
        return float(max(change @ self.covariance[shared:, shared:] @ change, 0.0) + unseen)


def fit_population(all_runs: Sequence[WearRun], asked: Mapping[str, Law | None] | None = None) -> PopulationFit | None:
    """None if no run has a reading at an age above 0. `asked` names the covariates; with None they are found."""
    runs = _sampled([run for run in all_runs if len(run.times)])
    if not any(run.age > 0 for run in runs):
        return None
    scales = [WearScale.of(runs)]
    if 1 < len(runs) < _FEWEST_SCATTERED and all(len(run.times) <= 2 for run in runs):
        # So few pairs of readings cannot tell a bend from a difference in pace, so none of the shape counts as seen.
        return replace(_Fitting(runs, scales[0], asked, "straight").fitted(), furthest=0.0)
    if _starts_are_scattered(runs, scales[0]):
        scales.append(WearScale.of(runs, by_level=True))
    fit = max((_Fitting(runs, scale, asked).fitted() for scale in scales), key=lambda fit: fit.log_evidence)
    if fit.variances.noise[SLOW:].sum() < _WANDERING**2 or len(runs) < _FEWEST_SCATTERED:
        return fit
    # Where the level wanders widely, each path bends to follow it, and the fleet's shape can then grow false bends.
    # So simpler shapes are tried in turn, for as long as each is about as likely as the last.
    for shape, allowance in _SIMPLER_SHAPES.items():
        simpler = _Fitting(runs, fit.scale, asked, shape).fitted()
        if simpler.log_evidence + allowance < fit.log_evidence:
            break
        fit = simpler
    return fit


def _sampled(runs: list[WearRun]) -> list[WearRun]:
    """At random, whatever became of each run."""
    bins = sum(min(len(run.times), BINS) for run in runs)
    count = min(len(runs), MOST_RUNS, int(len(runs) * _MOST_BINS / max(bins, 1)))
    return [runs[k] for k in np.sort(np.random.default_rng(0).permutation(len(runs))[:count])]


def _starts_are_scattered(runs: Sequence[WearRun], scale: WearScale) -> bool:
    """More than noise would scatter them: the parts may have been worn already, by a usage that nobody knows."""
    read = [run for run in runs if len(run.times) > 1]
    if len(read) < _FEWEST_SCATTERED:
        return False
    starts = np.array([(run.values[0] - run.limit) / scale.degradation_range(run) for run in read])
    steps = np.array([(run.values[1] - run.values[0]) / scale.degradation_range(run) for run in read])
    return bool(np.ptp(np.quantile(starts, [0.1, 0.9])) > max(_SCATTERED, 3.5 * np.median(np.abs(steps))))


class _Fitting:
    """The state of a fit between its rounds."""

    def __init__(
        self, runs: Sequence[WearRun], scale: WearScale, asked: Mapping[str, Law | None] | None, shape: Shape = "free"
    ) -> None:
        """Unless the shape is free, parts differ only in their pace and their start."""
        self.runs, self.scale = runs, scale
        self.candidates = candidate_covariates(runs, asked)
        self.binned = BinnedRuns(runs, scale, self.candidates)
        self.effects = Effects(find_kinds(runs, [name.casefold() for name in asked or ()]))
        self.applies = np.array([self.effects.applying_to(run.attributes) for run in runs])
        self.shared = len(self.effects.groups)
        ages, levels = self.binned.last
        worn = (levels - self.binned.edges[:, 0]).clip(0, 1.5)
        self.base = bands.PACE[:, 0] * np.log(ages.sum() / max(worn.sum(), 1e-3 * len(runs)))
        _, part_sds, part_log_sds = zip(*bands.PART_DIFFERENCES, strict=True)
        self.usual_logs = np.log(np.r_[self.binned.roughness() * _NOISE_SHARES, np.square(part_sds)])
        self.log_sds = np.r_[np.full(NOISE_KINDS, _LOG_NOISE_SD), part_log_sds]
        self.ruled_out = np.zeros(self.shared, dtype=bool)
        if shape != "free":
            bends = slice(NOISE_KINDS + 1, -1)  # all that lies between the pace and the start
            self.usual_logs[bends], self.log_sds[bends] = _RULED_OUT, 0.01
            self.ruled_out = self.effects.bending(keep_laws=shape == "law")

        self.logs, self.group_logs = self.usual_logs.copy(), self.effects.variance_priors[0].copy()
        self.logs[NOISE_KINDS] += 1.0  # a wide spread of paces lets every run find its own at once
        self.noise_freedom = USUAL_FREEDOM
        self.estimates = np.zeros(self.shared + len(self.candidates))
        self.kept = np.zeros(len(self.candidates), dtype=bool)

    def fitted(self) -> PopulationFit:
        guesses = None
        stride, last_move = 1.0, np.zeros(len(self.estimates))
        strides, last_step = np.ones(len(self.logs)), np.zeros(len(self.logs))
        for round_ in range(_MOST_ROUNDS):
            variances, means = self._variances(), self.base + self._shifts(self.estimates)
            coefficients = self.estimates[self.shared :]
            linear = self.binned.linearised(
                means, coefficients, variances, None if round_ in _FRESH_ROUNDS else guesses
            )
            by_effect = (linear.jacobians @ self.effects.columns) * self.applies[:, None, :]
            design = np.concatenate([by_effect, linear.covariate_slopes], axis=2)
            model = MixedModel(linear, design, self.estimates, variances)
            solution = model.solve(self._prior_variances(model, round_))
            move, pulls = solution.estimates - self.estimates, model.path_pulls(solution)
            step, errors = model.variance_step(solution, self.logs, self.usual_logs, self.log_sds)
            moved = np.r_[strides * step / errors, stride * move / np.sqrt(np.diag(solution.covariance) + 1e-12)]
            if np.abs(moved).max() < _SETTLED and not self._is_choosing(round_):
                break
            # A step that turns back has overshot, so the next is shorter.
            strides = np.where(step * last_step < 0, strides / 2, np.minimum(1.0, strides * 1.2))
            stride = stride * 0.6 if move @ model.information @ last_move < 0 else min(1.0, stride * 1.2)
            share = stride / max(1.0, np.abs(self._shifts(move)).max() / _LONGEST_MOVE)
            aimed = means + self._shifts(move) + linear.posteriors.path_scales[:, None] * pulls @ variances.part
            guesses = linear.posteriors.paths + share * (aimed - linear.posteriors.paths).clip(-1, 1)
            self.estimates, self.logs = self.estimates + share * move, self.logs + strides * step
            self.noise_freedom, last_step, last_move = linear.noise_freedom(), step, move

        log_evidence = linear.posteriors.log_evidences.sum()
        log_evidence -= self.binned.first_readings_evidence(means, coefficients, variances)
        log_evidence -= (self.binned.sizes - 1) @ np.log([self.scale.degradation_range(run) for run in self.runs])
        used, levels = np.r_[np.ones(self.shared, dtype=bool), self.kept], np.sort(self.binned.last[1])
        own_parts = zip(model.path_information(), pulls, strict=True)
        return PopulationFit(
            scale=self.scale,
            effects=self.effects,
            covariates=tuple(covariate for covariate, kept in zip(self.candidates, self.kept, strict=True) if kept),
            base=self.base,
            estimates=solution.estimates[used],
            covariance=solution.covariance[np.ix_(used, used)],
            effect_variances=np.exp(self.group_logs)[self.effects.groups],
            variances=variances,
            own_parts=dict(zip((run.key for run in self.runs), own_parts, strict=True)),
            furthest=float(np.mean(levels[-3:].clip(max=1.2))),
            log_evidence=float(log_evidence),
        )

    def _shifts(self, estimates: FloatArray) -> FloatArray:
        """What these effects add to each run's mean path."""
        return np.asarray((self.applies * estimates[: self.shared]) @ self.effects.columns.T)

    def _variances(self) -> Variances:
        noise, part = np.split(np.exp(self.logs), [NOISE_KINDS])
        covariance = np.tensordot(part, bands.PART_COVARIANCES, 1) + 1e-8 * np.eye(bands.PATH_SIZE)
        if self.scale.by_level:  # the first reading has set the start, so it must not also pass for a sign of low noise
            covariance[bands.START, bands.START] += 4 * noise[:BROWNIAN].sum()
        return Variances(noise, self.noise_freedom, covariance)

    def _is_choosing(self, round_: int) -> bool:
        return bool(self.candidates) and round_ <= _CHOOSING_ROUNDS[-1]

    def _prior_variances(self, model: MixedModel, round_: int) -> FloatArray:
        """Of the effects and the coefficients, after this round's choice of covariates and steps on the groups."""
        # An attribute gets its chance as a covariate first. As a kind it then takes up what the law leaves over.
        waiting = {covariate.name for covariate in self.candidates} if self._is_choosing(round_) else set()
        in_use = ~(self.effects.of_attributes(waiting) | self.ruled_out)

        def priors() -> FloatArray:
            effects = np.where(in_use, np.exp(self.group_logs)[self.effects.groups], 0.0)
            return np.asarray(np.r_[effects, np.where(self.kept, COEFFICIENT_VARIANCE, 0.0)])

        if self.candidates and round_ in _CHOOSING_ROUNDS:
            self.kept = model.chosen(self.candidates, priors()[: self.shared])
        for _ in range(3):
            self.group_logs += group_variance_step(self.group_logs, self.effects, model.solve(priors()), in_use)
        return priors()
