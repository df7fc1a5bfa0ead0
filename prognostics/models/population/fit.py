"""The fit: a nonlinear mixed model, after Lindstrom and Bates.

Each round finds every run's own path, makes the model linear there, solves for what the fleet shares, and takes one
Newton step on the variances by restricted likelihood. The shared effects come with their covariance, which carries
the doubt in the shape, and most of all in the part of it that no asset has reached.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import polygamma

from prognostics.arrays import BoolArray, FloatArray
from prognostics.models.population import bands
from prognostics.models.population.covariates import (
    Covariate,
    Law,
    candidate_covariates,
    paces,
    terms_of,
)
from prognostics.models.population.effects import Effects, find_kinds
from prognostics.models.population.posterior import NOISE_KINDS, Linearised, linearise
from prognostics.models.population.wear_runs import Scale, WearRun, bin_starts

_BINS = 22  # of a run's readings
_MOST_BINS = 3_600  # over all runs: a larger fleet is fitted on a sample
_MOST_RUNS = 600
_MOST_ROUNDS = 30
_SETTLED = 0.05  # in standard errors: the fit ends once nothing moves further in a round
_CHOOSING_ROUNDS = range(2, 8)  # covariates are chosen in these, once the noise is roughly known
_EVIDENCE_NEEDED = 2.5  # the log Bayes factor at which a covariate that was not named is kept
_COEFFICIENT_VARIANCE = 1.0  # of a covariate's effect on the log pace, over one standard deviation of it
_NOISE_SHARES = np.array([1.0, 0.3, 0.1, 0.1, 0.1, 0.5])  # of the readings' roughness, where each kind starts
_NOISE_DOUBT = 3.5  # in a log variance
_FEWEST_SCATTERED, _SCATTERED = 8, 0.25  # runs, and the range of their first levels as a share of the way
_FREEDOMS = (1.2, 30.0)  # the range of Student's degrees of freedom for a run's noise


@dataclass(frozen=True, eq=False)
class PopulationFit:
    """What a fleet has taught. Times and levels are those of `scale`."""

    scale: Scale
    effects: Effects
    covariates: tuple[Covariate, ...]
    base: FloatArray  # the path at which every effect is 0
    estimates: FloatArray  # of the effects, and then of the covariates' coefficients
    doubt: FloatArray  # their covariance
    effect_variances: FloatArray
    part_covariance: FloatArray  # of one part's path about its kind's
    noise_variances: FloatArray
    noise_freedom: float
    lessons: Mapping[tuple[str, float], tuple[FloatArray, FloatArray]]  # each run's information on its mean, and pull
    furthest: float  # the wear that several runs have reached
    rounds: int
    log_evidence: float

    @property
    def coefficients(self) -> FloatArray:
        return self.estimates[len(self.effects.groups) :]


class _Sample:
    """The runs of a fit, binned and padded to one length."""

    def __init__(self, runs: Sequence[WearRun], scale: Scale, covariates: Sequence[Covariate]) -> None:
        bins = [bin_starts(len(run.times), _BINS) for run in runs]
        self.sizes = np.array([len(own) for own in bins], dtype=float)
        self.readings = np.zeros((len(runs), 5, int(self.sizes.max())))
        for row, (run, own) in enumerate(zip(runs, bins, strict=True)):
            self.readings[row, :, : len(own)] = scale.readings(run, own)
        self._filled = np.arange(self.readings.shape[2]) < self.sizes[:, None]
        self._lengths = np.array([len(run.times) for run in runs])
        self._firsts = np.cumsum(self._lengths) - self._lengths
        self._bins = np.concatenate([first + own for first, own in zip(self._firsts, bins, strict=True)])
        self._work = np.concatenate([scale.time_at_work(run) for run in runs])
        self.edges = np.array([scale.edges(run) for run in runs])
        self._terms = np.vstack([terms_of(run, covariates) for run in runs])
        self._plain = self._integrated(self._work[:, None])[..., 0].round(9)

    def usage(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        """At each bin, and its slope in each coefficient."""
        if not len(coefficients):
            return self._plain, np.zeros((*self._plain.shape, 0))
        steps = (self._work * paces(self._terms, coefficients))[:, None]
        both = self._integrated(np.hstack([steps, steps * self._terms]))
        return both[..., 0].round(9), both[..., 1:]

    def roughness(self) -> float:
        """The variance of one reading about the line through its neighbours."""
        ages, levels, counts = self.readings[:, :3].transpose(1, 0, 2)
        inner = self._filled[:, 2:]
        if not inner.any():
            return 0.02**2
        share = (ages[:, 1:-1] - ages[:, :-2])[inner] / (ages[:, 2:] - ages[:, :-2])[inner].clip(1e-12)
        misses = levels[:, 1:-1][inner] - (1 - share) * levels[:, :-2][inner] - share * levels[:, 2:][inner]
        return float(np.quantile(misses**2 * counts[:, 1:-1][inner], 0.68) / 1.5) + 1e-8

    def wear(self) -> FloatArray:
        """How far each run has come."""
        return np.asarray(self.readings[np.arange(len(self.sizes)), 1, self.sizes.astype(np.intp) - 1])

    def _integrated(self, steps: FloatArray) -> FloatArray:
        totals = np.cumsum(steps, axis=0)
        totals -= np.repeat(totals[self._firsts] - steps[self._firsts], self._lengths, axis=0)
        binned = np.zeros((*self._filled.shape, steps.shape[1]))
        binned[self._filled] = np.add.reduceat(totals, self._bins) / self.readings[:, 2][self._filled][:, None]
        return binned


class _Solved(NamedTuple):
    """The shared effects of a linearised fleet."""

    estimates: FloatArray
    doubt: FloatArray


def fit_population(
    all_runs: Sequence[WearRun], asked: Mapping[str, Law | None] | None = None
) -> PopulationFit | None:
    """None if no run has a reading at an age above 0. `asked` names the covariates; with None they are found."""
    runs = _sampled([run for run in all_runs if len(run.times)])
    if not any(run.age > 0 for run in runs):
        return None
    scale = Scale.of(runs)
    fits = [_fit(runs, scale, asked)]
    if _starts_are_scattered(runs, scale):
        fits.append(_fit(runs, Scale.of(runs, by_level=True), asked))
    import os
    if os.environ.get("V"): print([round(fit.log_evidence) for fit in fits])
    return max(fits, key=lambda fit: fit.log_evidence)


def _starts_are_scattered(runs: Sequence[WearRun], scale: Scale) -> bool:
    """More than noise would scatter them: the parts may have been worn already, by a usage that nobody knows."""
    read = [run for run in runs if len(run.times) > 1]
    if len(read) < _FEWEST_SCATTERED:
        return False
    starts = np.array([(run.values[0] - run.limit) / scale.way(run) for run in read])
    steps = np.array([(run.values[1] - run.values[0]) / scale.way(run) for run in read])
    return bool(np.ptp(np.quantile(starts, [0.1, 0.9])) > max(_SCATTERED, 3.5 * np.median(np.abs(steps))))


def _fit(runs: Sequence[WearRun], scale: Scale, asked: Mapping[str, Law | None] | None) -> PopulationFit:
    candidates = candidate_covariates(runs, asked)
    sample = _Sample(runs, scale, candidates)
    effects = Effects(find_kinds(runs, [name.casefold() for name in asked or ()]))
    applies = np.array([effects.applying_to(run.attributes) for run in runs])
    shared = len(effects.groups)
    numeric = [name for name in effects.kinds if any(each.name == name for each in candidates)]
    # An attribute gets its chance as a covariate first. As a kind it then takes up what the law leaves over.
    waiting = Effects(effects.kinds).applying_to({}) == 0 if numeric else np.zeros(shared, dtype=bool)
    waiting &= np.any([effects.applying_to({n: v}) for n in numeric for v in effects.kinds[n]] or [waiting], axis=0)

    roughness, wear = sample.roughness(), sample.wear()
    ages, wear_seen = sample.readings[:, 0].max(axis=1), wear - sample.edges[:, 0]
    base = bands.PACE[:, 0] * np.log(ages.sum() / max(wear_seen.clip(0, 1.5).sum(), 1e-3 * len(runs)))
    usual = np.log(np.r_[roughness * _NOISE_SHARES, [sd**2 for _, sd, _ in bands.PART_DIFFERENCES]])
    doubts = np.r_[np.full(NOISE_KINDS, _NOISE_DOUBT), [doubt for *_, doubt in bands.PART_DIFFERENCES]]
    logs, group_logs = usual.copy(), effects.variance_priors[0].copy()
    logs[NOISE_KINDS] += 1.0
    estimates, kept = np.zeros(shared + len(candidates)), np.zeros(len(candidates), dtype=bool)
    guesses, freedom, damping, last_step = np.empty((len(runs), 0)), 8.0, np.ones(len(logs)), np.zeros(len(logs))
    stride, last_move = 1.0, np.zeros(len(estimates))

    for round_ in range(_MOST_ROUNDS):
        variances = np.exp(logs)
        part_covariance = _part_covariance(variances[NOISE_KINDS:])
        if scale.by_level:  # the first reading has set the start, so it must not also pass for a sign of low noise
            part_covariance[bands.START, bands.START] += 4 * variances[:NOISE_KINDS - 1].sum()
        means = base + (applies * estimates[:shared]) @ effects.columns.T
        usage, usage_slopes = sample.usage(estimates[shared:])
        linear = linearise(
            sample.sizes, sample.readings, usage, variances[:NOISE_KINDS], freedom, means, part_covariance,
            sample.edges, guesses,
        )  # fmt: skip
        design = np.zeros((*linear.residuals.shape, len(estimates)))
        design[..., :shared] = (linear.jacobians @ effects.columns) * applies[:, None, :]
        design[:, :-1, shared:] = linear.rates[:, :-1, None] * usage_slopes
        mean_terms = usage_slopes.sum(axis=1) / usage.sum(axis=1).clip(1e-12)[:, None]
        design[:, -1, shared:] = -linear.jacobians[:, -1].sum(axis=1)[:, None] * mean_terms
        inverse = _inverse_covariances(linear, variances[:NOISE_KINDS], part_covariance)
        weighted = inverse @ design
        flat, flat_weighted = design.reshape(-1, len(estimates)), weighted.reshape(-1, len(estimates))
        information = flat.T @ flat_weighted
        score = flat_weighted.T @ linear.residuals.ravel() + information @ estimates

        choosing = bool(candidates) and round_ <= _CHOOSING_ROUNDS[-1]
        allowed = ~waiting if choosing else np.ones(shared, dtype=bool)
        if round_ in _CHOOSING_ROUNDS and candidates:
            kept = _chosen(candidates, information, score, np.exp(group_logs)[effects.groups] * allowed)
        for _ in range(3):
            priors = np.r_[np.exp(group_logs)[effects.groups] * allowed, _COEFFICIENT_VARIANCE * kept]
            solved = _solve(information, score, priors)
            group_logs = _group_step(group_logs, effects, solved, allowed)

        move = solved.estimates - estimates
        residuals = linear.residuals - design @ move
        pulls = (inverse @ residuals[..., None])[..., 0]
        projected = inverse - (weighted @ solved.doubt) @ weighted.transpose(0, 2, 1)
        step, errors = _variance_step(linear, projected, pulls, logs, usual, doubts)
        path_pulls = (pulls[:, None, :] @ linear.jacobians)[:, 0]
        moved = max(np.abs(step * damping / errors).max(), np.abs(move * stride / np.sqrt(np.diag(solved.doubt) + 1e-12)).max())
        if (moved < _SETTLED * 3 and not choosing) or round_ == _MOST_ROUNDS - 1:
            break
        # A step that turns back has overshot.
        damping = np.where(step * last_step < 0, damping / 2, np.minimum(1.0, damping * 1.2))
        stride = stride * 0.6 if move @ information @ last_move < 0 else min(1.0, stride * 1.2)
        logs, last_step, last_move = logs + damping * step, step, move
        share = stride / max(1.0, np.abs((applies * move[:shared]) @ effects.columns.T).max() / 1.5)
        estimates = estimates + share * move
        if round_ % 3 == 1 and round_ < 10:
            guesses = np.empty((len(runs), 0))
        else:
            aimed = means + (applies * move[:shared]) @ effects.columns.T
            aimed += linear.path_scales[:, None] * path_pulls @ part_covariance
            guesses = linear.paths + share * (aimed - linear.paths).clip(-1, 1)
        freedom = _noise_freedom(linear)

    # Of the later readings given the first, and in the user's units, so that two scales can be compared.
    firsts = linearise(
        np.ones(len(runs)), sample.readings, usage, variances[:NOISE_KINDS], freedom, means, part_covariance,
        sample.edges, np.empty((len(runs), 0)),
    )  # fmt: skip
    log_evidence = linear.log_evidence - firsts.log_evidence - (sample.sizes - 1) @ np.log([scale.way(run) for run in runs])
    used = np.r_[np.ones(shared, dtype=bool), kept]
    path_information = linear.jacobians.transpose(0, 2, 1) @ inverse @ linear.jacobians
    return PopulationFit(
        scale=scale,
        effects=effects,
        covariates=tuple(covariate for covariate, keep in zip(candidates, kept, strict=True) if keep),
        base=base,
        estimates=solved.estimates[used],
        doubt=solved.doubt[np.ix_(used, used)],
        effect_variances=np.exp(group_logs)[effects.groups],
        part_covariance=part_covariance,
        noise_variances=variances[:NOISE_KINDS],
        noise_freedom=freedom,
        lessons={run.key: (path_information[k], path_pulls[k]) for k, run in enumerate(runs)},
        furthest=float(np.sort(wear)[-min(3, len(wear))]),
        rounds=round_ + 1,
        log_evidence=float(log_evidence),
    )


def _sampled(runs: list[WearRun]) -> list[WearRun]:
    """Evenly through the fleet, whatever became of each run."""
    bins = sum(min(len(run.times), _BINS) for run in runs)
    count = min(len(runs), _MOST_RUNS, int(len(runs) * _MOST_BINS / max(bins, 1)))
    return [runs[k] for k in np.sort(np.random.default_rng(0).permutation(len(runs))[:count])]


def _part_covariance(variances: FloatArray) -> FloatArray:
    return np.asarray(np.tensordot(variances, bands.PART_COVARIANCES, 1) + 1e-8 * np.eye(bands.PATH_SIZE))


def _inverse_covariances(linear: Linearised, noise_variances: FloatArray, part_covariance: FloatArray) -> FloatArray:
    runs, rows = linear.residuals.shape
    covariances = (linear.jacobians @ part_covariance) @ linear.jacobians.transpose(0, 2, 1)
    covariances *= linear.path_scales[:, None, None]
    covariances += (noise_variances @ linear.kernels.reshape(runs, NOISE_KINDS, -1)).reshape(runs, rows, rows)
    covariances[:, np.arange(rows), np.arange(rows)] += linear.fixed_noise
    return np.asarray(np.linalg.inv(covariances))


def _solve(information: FloatArray, score: FloatArray, prior_variances: FloatArray) -> _Solved:
    """An effect whose prior variance is 0 stays at 0."""
    sds = np.sqrt(prior_variances)
    doubt = sds[:, None] * np.linalg.inv(np.eye(len(sds)) + sds[:, None] * information * sds) * sds
    return _Solved(doubt @ score, doubt)


def _chosen(
    candidates: Sequence[Covariate], information: FloatArray, score: FloatArray, effect_variances: FloatArray
) -> BoolArray:
    """Covariates are added one at a time, each under its best law, while they make the readings clearly likelier."""
    shared, kept = len(effect_variances), np.zeros(len(candidates), dtype=bool)
    open_ = np.ones(len(candidates), dtype=bool)
    named = np.array([covariate.named for covariate in candidates])
    while open_.any():
        solved = _solve(information, score, np.r_[effect_variances, _COEFFICIENT_VARIANCE * kept])
        cross = information[shared:]
        left = (np.diag(information)[shared:] - np.sum((cross @ solved.doubt) * cross, axis=1)).clip(0)
        pull = score[shared:] - cross @ solved.estimates
        evidence = (pull**2 / (left + 1 / _COEFFICIENT_VARIANCE) - np.log1p(left * _COEFFICIENT_VARIANCE)) / 2
        best = int(np.argmax(np.where(open_, evidence.round(6), -np.inf)))
        if evidence[best] < _EVIDENCE_NEEDED and not named[best]:
            break
        kept[best] = True
        open_ &= [covariate.name != candidates[best].name for covariate in candidates]
    return kept


def _group_step(logs: FloatArray, effects: Effects, solved: _Solved, allowed: BoolArray) -> FloatArray:
    """MacKay's update of each group's variance, as a Newton step on its logarithm."""
    shared, (usual, doubts) = len(effects.groups), effects.variance_priors
    variances = np.exp(logs)[effects.groups]
    sizes = np.bincount(effects.groups, solved.estimates[:shared] ** 2 / variances)
    settled = np.bincount(effects.groups, allowed * (1 - np.diag(solved.doubt)[:shared] / variances))
    step = ((sizes - settled) / 2 - (logs - usual) / doubts**2) / (np.maximum(sizes, settled) / 2 + 1 / doubts**2)
    return np.asarray(logs + step.clip(-1, 1))


def _variance_step(
    linear: Linearised,
    projected: FloatArray,
    pulls: FloatArray,
    logs: FloatArray,
    usual: FloatArray,
    doubts: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The Newton step on the log variances, with the average information, and their standard errors."""
    runs, rows = pulls.shape
    jacobians, scales, variances = linear.jacobians, linear.path_scales[:, None, None], np.exp(logs)
    path_information = (scales * (jacobians.transpose(0, 2, 1) @ projected @ jacobians)).sum(axis=0)
    noise_traces = (linear.kernels.reshape(runs, NOISE_KINDS, -1) @ projected.reshape(runs, -1, 1)).sum(axis=0)[:, 0]
    traces = variances * np.r_[noise_traces, np.tensordot(bands.PART_COVARIANCES, path_information, 2)]
    path_pulls = (pulls[:, None, :] @ jacobians)[:, 0]
    by_noise = (linear.kernels.reshape(runs, -1, rows) @ pulls[..., None]).reshape(runs, NOISE_KINDS, rows)
    by_path = scales * (path_pulls @ bands.PART_COVARIANCES).transpose(1, 0, 2) @ jacobians.transpose(0, 2, 1)
    shifts = variances[:, None] * np.concatenate([by_noise, by_path], axis=1)
    sizes = (shifts @ pulls[..., None]).sum(axis=0)[:, 0]
    gradient = (sizes - traces) / 2 - (logs - usual) / doubts**2
    curvature = (shifts @ projected @ shifts.transpose(0, 2, 1)).sum(axis=0) / 2
    # The gradient's own size keeps each step near 1 at most, far from the optimum.
    curvature += np.diag(1 / doubts**2)
    step = np.linalg.solve(curvature + np.diag(np.abs(gradient) / 2), gradient)
    return step.clip(-1.5, 1.5), np.sqrt(np.diag(np.linalg.inv(curvature)))


def _noise_freedom(linear: Linearised) -> float:
    """Low where some runs are far noisier than others."""
    telling = linear.freedoms >= 2
    if telling.sum() < 8:
        return 8.0
    logs = np.log(linear.misfits[telling] / linear.freedoms[telling] + 1e-3)
    excess = np.var(logs) - np.mean(polygamma(1, linear.freedoms[telling] / 2))
    return float(np.clip(0.7 + 2 / max(excess, 1e-3), *_FREEDOMS))
