"""One run's forecast from a fitted population.

The run's prior is the fleet's, without what the run itself taught it (`path_prior`). Its readings make that a
posterior (`find_posterior`). Each future then draws a path θ, today's level, a diffusion v and a pace, and goes on as

    dx = exp(−θₖ) du + √v dW(u)  in band k,    du = pace × exp(cᵀ z(t)) dt,

until x, with any cycle on top, reaches its own draw of the limit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.models.population import bands
from prognostics.models.population.covariates import paces, terms_of
from prognostics.models.population.fit import PopulationFit
from prognostics.models.population.futures import draw_paths, first_passages, slowness_today, unit_draws, wear_at
from prognostics.models.population.linearising import USUAL_FREEDOM
from prognostics.models.population.posterior import (
    BROWNIAN,
    QUICK_WORN,
    PathPosterior,
    cholesky,
    find_posterior,
    noise_kernels,
    total_noise,
)
from prognostics.models.population.wear_runs import WearRun, WearScale, bin_starts

FUTURES = 1_000  # sampled for one forecast, unless the caller says
# These are guesses.
_BINS = 30  # of the run's readings
_FEW_RUNS = 5.0  # the scatter between parts is itself uncertain: with this many runs, its variance is widened by half
_UNSEEN_CHANGE = 0.12  # of the log pace ahead: what a single run could not have shown. More runs leave less.
_ODD_START = 3.0  # standard deviations: a first level further than this from the fleet's gets a wider prior
_WORN_AT_START = 0.15  # of the range: a part that is first read beyond this may have been worn already
_NO_CYCLE = np.zeros(2)
_UNREAD = np.array([[0.0], [0.0], [1.0], [0.0], [1e4]])  # a part with no reading has one that says nothing

# For each covariate: the times from which its values hold, counted from the last reading, and those values.
Schedule = Mapping[str, tuple[FloatArray, FloatArray]]
Future = Sequence[tuple[str, tuple[float, ...], tuple[float, ...]]]  # the same by name, on the record's own clock


@dataclass(frozen=True, eq=False)
class RunForecast:
    """Sampled futures of one run. Its methods take and give the run's own units, with times from its last reading."""

    run: WearRun
    time_unit: float
    degradation_range: float
    edges: FloatArray
    usage: float
    slowness: FloatArray  # (futures, BANDS): exp(θ)
    levels: FloatArray  # today's, from 0 when new to 1 at the limit
    diffusions: FloatArray  # each future's v
    own_paces: FloatArray  # each future's factor on the pace ahead
    pace_ends: FloatArray  # of each spell of steady conditions ahead
    paces: FloatArray  # exp(cᵀz) in each
    conditions: Mapping[str, float]  # the covariates' values from today
    path_departure: float  # how far its path departs from the fleet's: 1 is usual
    noise_departure: float  # the same for its noise, where the others' is even
    seed: int

    def lives(
        self, limit: float, limit_sd: float, horizon: float, cycle: FloatArray = _NO_CYCLE, period: float = 0.0
    ) -> FloatArray:
        """Sorted, given that it has not failed yet. `cycle` runs through one period from today, and back to today."""
        draws, step_draws = unit_draws(len(self.levels), bands.PATH_SIZE, self.seed)
        margins = 1 + (limit - self.run.limit + limit_sd * draws[:, -2]) / self.degradation_range - self.levels
        swing = cycle / self.degradation_range
        alive: BoolArray | slice = margins > swing[0]
        if (survivors := np.count_nonzero(margins > swing[0])) == len(margins):
            alive = slice(None)  # a mask would copy every array
        elif survivors < len(margins) / 20:  # it is all but past the limit, so what is left is within the uncertainty
            margins, alive = swing[0] + np.abs(margins - margins.mean()) / 3 + 1e-9, slice(None)
        lives = first_passages(
            self.slowness[alive],
            self.edges,
            self.usage,
            margins[alive],
            self.diffusions[alive],
            self.own_paces[alive],
            self.pace_ends,
            self.paces,
            swing,
            period / self.time_unit,
            horizon / self.time_unit,
            step_draws[alive],
        )
        lives.sort()
        return lives * self.time_unit

    def rates(self) -> FloatArray:
        """Each future's today, in a unit of time at a pace of 1."""
        slowness = slowness_today(self.slowness, self.edges, self.usage)
        return np.asarray(self.degradation_range / self.time_unit / slowness)

    def wear_ahead(self, ahead: FloatArray, every: int = 1) -> FloatArray:
        """The level apart from any cycle: a row for one future in `every`, and a column per time."""
        starts = np.r_[0.0, self.pace_ends[:-1]]
        spent = (np.minimum(ahead[:, None] / self.time_unit, self.pace_ends) - starts).clip(0) @ self.paces
        added = self.own_paces[::every, None] * spent
        usage = self.usage + np.hstack([np.zeros((len(added), 1)), added])
        worn = wear_at(np.ascontiguousarray(self.slowness[::every]), self.edges, usage)
        scores = unit_draws(len(self.levels), bands.PATH_SIZE, self.seed)[1][::every, :1]
        levels = self.levels[::every, None] + worn[:, 1:] - worn[:, :1]
        levels += np.sqrt(self.diffusions[::every, None] * added) * scores
        return np.asarray(self.run.limit + (levels - 1) * self.degradation_range)


def forecast_run(
    fit: PopulationFit, run: WearRun, future: Schedule | None = None, seed: int = 0, futures: int = FUTURES
) -> RunForecast:
    """Covariates that `future` leaves out go on as of late."""
    terms = terms_of(run, fit.covariates)
    posterior, edges, usage, past_terms = _placed(fit, run, terms, fit.scale)
    if posterior.path[bands.START] > _WORN_AT_START and not fit.scale.by_level and run.born in run.times[:1]:
        # Its first reading is far along. It may have been worn by then, or else its gauge is offset.
        worn = _placed(fit, run, terms, replace(fit.scale, by_level=True))
        if worn[0].log_evidence > posterior.log_evidence:
            posterior, edges, usage, past_terms = worn
    diffusion = float(fit.variances.noise[BROWNIAN])
    draws = unit_draws(futures, bands.PATH_SIZE, seed)[0]
    departures = draws[:, : bands.PATH_SIZE] @ cholesky(posterior.node_covariance + bands.JITTER).T
    paths, today = draw_paths(
        posterior.node_places,
        posterior.node_logs,
        posterior.node_paths,
        posterior.node_levels,
        departures,
        posterior.level_slopes,
    )
    starts, ahead = future_terms(fit, terms, future or {})
    pace_sd = np.sqrt(fit.pace_variance(past_terms, ahead) + _UNSEEN_CHANGE**2 / len(fit.own_parts))
    noise_sd = np.sqrt(2 / max(fit.variances.noise_freedom + posterior.freedom - 1, 1))
    return RunForecast(
        run=run,
        time_unit=fit.scale.age,
        degradation_range=fit.scale.degradation_range(run),
        edges=edges,
        usage=usage,
        slowness=np.exp(paths[:, : bands.BANDS].clip(-30, 30)),
        levels=today + np.sqrt(posterior.level_variance) * draws[:, -3],
        diffusions=diffusion * posterior.noise_scale * np.exp(noise_sd * draws[:, -4] + noise_sd**2 / 4),
        own_paces=np.exp(pace_sd * draws[:, -1]),
        pace_ends=np.append(starts[1:] / fit.scale.age, np.inf),
        paces=paces(ahead, fit.coefficients),
        conditions={each.name: each.value_of(term) for each, term in zip(fit.covariates, ahead[0], strict=True)},
        path_departure=posterior.path_scale,
        noise_departure=np.sqrt(posterior.noise_scale) if fit.variances.noise_freedom >= USUAL_FREEDOM else 1.0,
        seed=seed,
    )


def _placed(
    fit: PopulationFit, run: WearRun, terms: FloatArray, scale: WearScale
) -> tuple[PathPosterior, FloatArray, float, FloatArray]:
    """The run's posterior, the edges of its bands, its usage so far, and its covariates' mean terms."""
    if len(run.times):
        bins, steps = bin_starts(len(run.times), _BINS), scale.time_at_work(run)
        if fit.covariates:
            steps = steps * paces(terms, fit.coefficients)
        readings = scale.readings(run, bins)
        usage = (np.add.reduceat(np.cumsum(steps), bins) / readings[2]).round(9)
        past_terms = steps @ terms / usage[-1] if usage[-1] > 0 else terms[-1]
    else:
        readings, usage, past_terms = _UNREAD, np.zeros(1), terms[-1]
    ages, levels, counts, widths, least = readings
    variances, edges = fit.variances, scale.edges(run)
    mean, of_the_mean = path_prior(fit, run.attributes, past_terms, run)
    between_parts = variances.part * (1 + _FEW_RUNS / (len(fit.own_parts) + _FEW_RUNS))
    covariance = between_parts + of_the_mean + fit.unseen_covariance
    kernels = noise_kernels(ages, usage, levels, counts, widths)
    noise = total_noise(kernels, variances.noise, least)
    if usage[0] == 0 and len(run.times):  # an odd level when new is no sign of an odd pace
        odd_start = (levels[0] - edges[0] - mean[bands.START]) ** 2 - _ODD_START**2 * noise[0, 0]
        covariance[bands.START, bands.START] = max(covariance[bands.START, bands.START], odd_start / _ODD_START)
    # Slow noise that grows with wear comes from the part, as its Brownian wear does.
    of_the_part = variances.noise[BROWNIAN] * usage + variances.noise[QUICK_WORN] * kernels[QUICK_WORN, -1]
    freedom = variances.noise_freedom
    posterior = find_posterior(usage, levels, noise, of_the_part, freedom, mean, covariance, edges, mean[:0])
    return posterior, edges, float(usage[-1]), past_terms


def path_prior(
    fit: PopulationFit, attributes: Mapping[str, str], terms: FloatArray, without: WearRun | None = None
) -> tuple[FloatArray, FloatArray]:
    """The mean path of this kind of asset, (PATH_SIZE,), and the covariance of that mean under these conditions.

    The covariance is D V Dᵀ, where V is that of the fit's estimates, and D = [X diag(a), −z in every band]. A kind that
    was not seen adds the prior of its effects, and conditions that were not seen add `unseen_law` to the pace.
    """
    effects = fit.effects
    design = effects.columns * effects.applying_to(attributes)
    mean = fit.base + design @ fit.estimates[: len(effects.groups)]
    if len(terms):
        design = np.hstack([design, -bands.PACE * terms])
    covariance = design @ fit.covariance @ design.T
    if unknown := effects.unknown_for(attributes):
        covariance += (effects.columns[:, unknown] * fit.effect_variances[unknown]) @ effects.columns[:, unknown].T
    if without:
        mean, covariance = _without_own_part(fit, without, mean, covariance)
    covariance[: bands.BANDS, : bands.BANDS] += fit.unseen_law(terms)
    return mean, covariance


def _without_own_part(
    fit: PopulationFit, run: WearRun, mean: FloatArray, covariance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """What the other runs say. Its own readings would otherwise count twice, and a replay would see its future.

    The run's Gaussian factor, of information A and gradient g, is divided out:  V' = (V⁻¹ − A)⁻¹,  μ' = μ − V' g.
    """
    if run.key not in fit.own_parts:
        return mean, covariance
    information, pull = fit.own_parts[run.key]
    root = cholesky(covariance + bands.JITTER)
    shares, axes = np.linalg.eigh(root.T @ information @ root)
    root = root @ axes / np.sqrt((1 - shares).clip(1e-6))
    covariance = root @ root.T
    return mean - covariance @ pull, covariance


def schedule_of(future: Future, run: WearRun) -> Schedule:
    return {name: (np.subtract(times, run.born + run.age), np.array(values)) for name, times, values in future}


def future_terms(fit: PopulationFit, terms: FloatArray, future: Schedule) -> tuple[FloatArray, FloatArray]:
    """When each spell of steady conditions starts, and a row of the covariates' terms for each."""
    if not fit.covariates:
        return np.zeros(1), np.zeros((1, 0))
    changes = [future[covariate.name][0] for covariate in fit.covariates if covariate.name in future]
    starts = np.unique(np.concatenate([[0.0], *changes]).clip(0))
    ahead = np.empty((len(starts), len(fit.covariates)))
    for k, (covariate, coefficient) in enumerate(zip(fit.covariates, fit.coefficients, strict=True)):
        # The steady value that wears as fast as the recent ones did.
        recent = terms[-covariate.window :, k]
        ahead[:, k] = np.log(np.mean(np.exp((coefficient * recent).clip(-20, 20)))) / (coefficient or 1.0)
        if covariate.name in future:
            times, values = future[covariate.name]
            latest = np.searchsorted(times, starts, side="right") - 1
            ahead[latest >= 0, k] = covariate.term(values[latest[latest >= 0]])
    return starts, ahead
