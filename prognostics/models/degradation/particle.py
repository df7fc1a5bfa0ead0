"""A particle filter for curved wear and heavy-tailed noise.

The rate grows in proportion to itself: rate' = curvature × rate, and the curvature wanders. Each particle carries a
curvature, its own noise levels and a draw of how wild each reading is. Given those, level and rate are Gaussian, so a
small Kalman filter per particle does the rest, and a thousand particles are enough. Time is in ages of the run.

Over a gap Δ, with g = exp(curvature × Δ):

    level' = level + rate Δ (1 + g) / 2 + √(drift Δ) ε₁,    rate' = g rate,    curvature' = curvature + wander √Δ ε₂,
    y = level' + √(noise × wildness / count) ε₃,    wildness = ν / χ²(ν),  which makes the noise Student's t.

Each weight is multiplied by the density of its innovation. The particles are resampled once their effective number,
1 / Σ w², is under half.
"""

from functools import lru_cache
from typing import Annotated

import numpy as np
from numba import njit
from pydantic import Field

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, score_quantiles
from prognostics.core.settings import Control
from prognostics.estimators.level_filter import LEAST_NOISE
from prognostics.models.current_state import CurrentState
from prognostics.models.degradation.process import FAN_PATHS
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel
from prognostics.models.training import FleetFit
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series
from prognostics.simulation.draws import sample_draws
from prognostics.simulation.first_passage import starting_points

# The number of particles, the defaults and the priors in `_particles` are guesses.
_PARTICLES = 1_000
_MOST_STEPS = 96  # a binned run never has more
_DEFAULTS = {"curve_wander": 1.0, "tail_freedom": 4.0}
_LEVEL, _RATE, _P11, _P12, _P22, _CURVATURE, _NOISE, _DRIFT, _WANDER = range(9)


class ParticleSettings(OnsetSettings):
    """How freely the curve bends, and how wild a reading may be."""

    curve_wander: Annotated[
        float | None,
        Field(ge=0, le=100),
        Control(
            "Curve wander",
            "How much the curvature may change within one age. Higher widens the fan.",
            "log",
            decades=1.5,
        ),
    ] = None
    tail_freedom: Annotated[
        float | None,
        Field(ge=1, le=1000),
        Control(
            "Tail freedom",
            "Student's degrees of freedom for the noise. Lower ignores wild readings.",
            "log",
            decades=0.6,
        ),
    ] = None


class Particle(RunModel[ParticleSettings, None]):
    """Curved wear, estimated by a Rao-Blackwellised particle filter."""

    name = "particle"
    label = "Particle filter"
    caveat = "Assumes that wear goes on speeding up or slowing down about as it does today."
    settings = ParticleSettings

    def tune(self, series: Series, settings: ParticleSettings, fit: FleetFit[None]) -> ParticleSettings:
        return _with_defaults(settings)

    def sample_rul(
        self, current: CurrentState, settings: ParticleSettings, fit: FleetFit[None], simulation: Simulation
    ) -> RulSamples:
        whole = current.run.without_lone_steps()
        onset = whole.onset(settings.onset)
        run, draws = whole.since(onset or 0), sample_draws(simulation.samples, simulation.seed)
        particles, weights = _particles(run, _with_defaults(settings), wearing=onset is not None)
        picked = particles[:, np.searchsorted(np.cumsum(weights)[:-1], draws.pick_share)]
        margins, rates = starting_points(picked[:5], run.threshold, settings.threshold_sd, draws)
        # What the curvature and the drifting level will do over a sample's life is drawn once, as their average.
        straight = margins / np.abs(rates).clip(1e-30)
        curvature = picked[_CURVATURE] + picked[_WANDER] * draws.shape_score * np.sqrt(straight.clip(max=2) / 3)
        expected = _time_to_cover(margins, rates, curvature)
        unevenness = np.sqrt(picked[_DRIFT] * expected.clip(max=10)) / margins.clip(1e-30)
        ruls = run.age * _time_to_cover(
            margins * np.exp(unevenness.clip(max=1.5) * draws.timing_score), rates, curvature
        )

        def fan(ahead: FloatArray) -> FloatArray:
            few, t = slice(FAN_PATHS), ahead / run.age
            bend = np.where(curvature[few] == 0, 1e-9, curvature[few])[:, None]
            sd = np.sqrt(picked[_P11, few, None].clip(0) + picked[_DRIFT, few, None] * t)
            growth = rates[few, None] * np.expm1((bend * t).clip(max=30)) / bend
            return score_quantiles(picked[_LEVEL, few, None] + growth - sd * draws.timing_score[few, None], FAN_SCORES)

        return RulSamples(ruls, fan, rates=rates[:FAN_PATHS] / run.age)


def _with_defaults(settings: ParticleSettings) -> ParticleSettings:
    return settings.model_copy(
        update={name: value for name, value in _DEFAULTS.items() if getattr(settings, name) is None}
    )


def _time_to_cover(margins: FloatArray, rates: FloatArray, curvature: FloatArray) -> FloatArray:
    """log(1 + curvature × margin / rate) / curvature. Infinite for wear that goes the other way, or dies out first."""
    bend = np.where(curvature == 0, 1e-30, curvature)
    scaled = bend * margins / rates.clip(1e-100)
    return np.where((rates > 0) & (scaled > -1), np.log1p(scaled.clip(-1 + 1e-15)) / bend, np.inf)


def _particles(run: Run, settings: ParticleSettings, *, wearing: bool) -> tuple[FloatArray, FloatArray]:
    times, track = run.binned()
    count, (normals, shares, wildness) = len(run.times), _particle_draws(settings.tail_freedom)
    rough = run.roughness() + (np.ptp(run.values) / count / 3) ** 2 / (count - 2)
    particles = np.zeros((9, _PARTICLES))
    particles[_NOISE] = (rough + LEAST_NOISE) * np.exp(0.8 * normals[0, 0] - 0.6)
    particles[_DRIFT] = rough * (10 * count**2) ** shares / count
    # Without evident wear there is no curve to find, and growth would only magnify the noise.
    bending = wearing * np.where(np.arange(_PARTICLES) % 3 == 0, 0.15, 1.0)  # a third stand for straight wear
    particles[_WANDER] = bending * (settings.curve_wander or 0.0) * np.exp(normals[1, 0] - 0.3)
    particles[_CURVATURE] = particles[_WANDER] * 1.5 * normals[2, 0] + bending * 0.3
    particles[_LEVEL], particles[_P11], particles[_P22] = (
        track.values[0],
        particles[_NOISE] / track.counts[0],
        1e3 * np.ptp(run.values) ** 2 + LEAST_NOISE,
    )
    weights = _run_particles(
        particles, np.diff(times, prepend=times[0]) / run.age, track.values, track.counts, normals, wildness
    )
    return particles, weights


@lru_cache(maxsize=4)
def _particle_draws(freedom: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    rng = np.random.default_rng(0)
    normals, shares = rng.standard_normal((4, _MOST_STEPS, _PARTICLES)), rng.random(_PARTICLES)
    return normals, shares, freedom / rng.chisquare(freedom, (_MOST_STEPS, _PARTICLES)).clip(1e-6)


@njit(cache=True, nogil=True, error_model="numpy")
def _run_particles(
    particles: FloatArray,
    gaps: FloatArray,
    values: FloatArray,
    counts: FloatArray,
    normals: FloatArray,
    wildness: FloatArray,
) -> FloatArray:
    """Moves `particles` through the readings, and returns their final weights."""
    size = particles.shape[1]
    weights, log_weights = np.full(size, 1 / size), np.zeros(size)
    for i in range(1, len(values)):
        if 1 / (weights @ weights) < size / 2:
            _resample(particles, weights, normals[:, i])
            log_weights[:] = 0
        for k in range(size):
            level, rate, p11, p12, p22, curvature, noise, drift, wander = particles[:, k]
            growth = np.exp(min(max(curvature * gaps[i], -10.0), 10.0))
            span = gaps[i] * (1 + growth) / 2
            p11, p12, p22 = (
                p11 + span * (2 * p12 + span * p22) + drift * gaps[i],
                growth * (p12 + span * p22),
                growth**2 * p22,
            )
            noise *= wildness[i, k] / counts[i]
            variance, surprise = p11 + noise, values[i] - level - span * rate
            log_weights[k] -= (surprise**2 / variance + np.log(variance)) / 2
            particles[_LEVEL, k] = level + span * rate + p11 * surprise / variance
            particles[_RATE, k] = growth * rate + p12 * surprise / variance
            particles[_P11, k], particles[_P12, k] = p11 * noise / variance, p12 * noise / variance
            particles[_P22, k] = max(p22 - p12**2 / variance, 0.0)
            particles[_CURVATURE, k] = curvature + wander * np.sqrt(gaps[i]) * normals[3, i, k]
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
    return weights


@njit(cache=True, nogil=True)
def _resample(particles: FloatArray, weights: FloatArray, normals: FloatArray) -> None:
    """Systematic resampling. The noise levels are shaken a little, or a few values would soon be all that is left."""
    size = len(weights)
    particles[:] = particles[:, np.searchsorted(np.cumsum(weights)[:-1], (np.arange(size) + 0.5) / size)]
    for row in range(3):
        particles[_NOISE + row] *= np.exp(0.2 * normals[row])
