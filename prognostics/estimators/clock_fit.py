"""A drifting, diffusing level on a power-law clock, read with noise: y = y0 + μ·t^b + σ·W(t^b) + ε.

Given b, σ² and the reading noise, this is the level filter with a constant rate. So a grid of those three is filtered,
and each point is weighed by how well it predicted every next reading. Time is in ages of the run, so μ is its whole
change so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from prognostics.core.arrays import FloatArray
from prognostics.estimators.level_filter import LEAST_NOISE, filter_candidates
from prognostics.preprocessing.runs import Run

# The grids, the priors and the figures in `_toward_fleet` are guesses.
POWERS = np.array([0.4, 0.55, 0.7, 0.85, 1.0, 1.2, 1.45, 1.75, 2.1, 2.6, 3.3, 4.2])  # the grid of b
_POWER_PRIOR = np.array([1, 2, 2, 2, 14, 3, 3, 3, 3, 2, 2, 1]) / 38  # straight wear is the likeliest
_NOISE_SHARES = np.array([0.05, 0.4, 0.8, 1.3, 3.5])  # the reading noises tried, as shares of the record's roughness
_RATE_SCORES = np.arange(-2.0, 3.0)  # a lognormal prior on the rate, as five normals
_RATE_WEIGHTS = np.r_[0.97 * softmax(-(_RATE_SCORES**2) / 2), 0.03]  # the last is for an asset unlike its fleet
_MOST_RUNS = 200  # sampled for the fleet's pace


class Fixed(NamedTuple):
    """What the user has set; None is inferred. `diffusion` is per age, at today's pace of the clock."""

    power: float | None = None
    diffusion: float | None = None
    reading_noise: float | None = None


@dataclass(frozen=True)
class ClockPosterior:
    """A mixture: each element is a grid point with its weight and its Gaussian state (rows as in `State`)."""

    weights: FloatArray  # (points,), as are the next three
    power: FloatArray  # b
    diffusion: FloatArray  # σ², per unit of the clock
    reading_noise: FloatArray  # the variance of ε
    states: FloatArray  # (5, points): the rate is μ

    def typical(self, numbers: FloatArray) -> float:
        """The geometric mean."""
        return float(np.exp(self.weights @ np.log(numbers.clip(LEAST_NOISE))))


@dataclass(frozen=True)
class PastPace:
    """One past run, in the user's units."""

    asset: str
    start: float
    power_chances: FloatArray
    log_rates: FloatArray  # for each of POWERS
    log_dispersion: float  # variance per unit of wear


def past_paces(runs: Sequence[Run]) -> list[PastPace]:
    """Of the runs that show wear, from their onsets. Survivors count as much as failures."""
    chosen = runs[:: 1 + len(runs) // _MOST_RUNS]
    return [pace for run in chosen if (pace := _past_pace(run))]


def _past_pace(whole: Run) -> PastPace | None:
    if whole.detected_onset is None:
        return None
    run = whole.since(whole.detected_onset)
    scores, noises, states = _filtered(run, POWERS, Fixed())
    rates = (softmax(scores, axis=1) * states[1]).sum(axis=1)
    if rates.min() <= 0:
        return None
    chances = softmax(scores + np.log(_POWER_PRIOR)[:, None])
    dispersion = np.sum(chances * np.log(noises[2] / rates[:, None])) + np.log(run.value_unit)
    log_rates = np.log(rates) + _log_rate_unit(run, POWERS)
    return PastPace(run.asset, whole.start, chances.sum(axis=1), log_rates, float(dispersion))


def fit_differences(run: Run, diffusion: float | None) -> ClockPosterior:
    """The plain motion, from the steps δy between readings that are Δ apart. Its figures are then taken as known.

    μ = Σ δy / Σ Δ,    σ² = Σ (δy − μ Δ)² / Δ / (n − 1),    for n steps, with the level at the last reading.
    """
    steps, gaps = np.diff(run.values), np.diff(run.times) / run.age
    drift = steps.sum()
    if diffusion is None:
        diffusion = float(np.sum((steps - drift * gaps) ** 2 / gaps)) / max(len(steps) - 1, 1)
    state = np.array([run.values[-1], drift, LEAST_NOISE, 0.0, LEAST_NOISE])
    return ClockPosterior(np.ones(1), np.ones(1), np.array([max(diffusion, LEAST_NOISE)]), np.zeros(1), state[:, None])


def fit_clock(run: Run, fixed: Fixed, paces: Sequence[PastPace], *, wearing: bool) -> ClockPosterior:
    """p(b, σ², noise | y) ∝ p(y | b, σ², noise) p(b), over the grid, with the likelihood of the filter's innovations.

    p(b) is a fixed prior, plus each past run's chances of b, smoothed. Without evident wear there is no shape to find,
    and a steep clock would only magnify the noise, so b is then 1.
    """
    powers = np.array([fixed.power or 1.0]) if fixed.power or not wearing else POWERS
    scores, noises, states = _filtered(run, powers, fixed)
    if len(powers) > 1:
        seen = np.convolve(sum((pace.power_chances for pace in paces), 0 * POWERS), [0.15, 0.7, 0.15], "same")
        scores = scores + np.log(_POWER_PRIOR + seen)[:, None]
    scores, states = scores[..., None], states[..., None]
    if paces:
        scores, states = _toward_fleet(run, powers, paces, scores, noises[2][:, None], states)
    weights = softmax(scores)
    kept = weights > 1e-7

    def spread(numbers: FloatArray) -> FloatArray:
        return np.broadcast_to(numbers, weights.shape)[kept]

    diffusion = noises[2][:, None] / (powers[:, None, None] if fixed.diffusion is not None else 1.0)
    rows = np.array([spread(row) for row in states])
    if fixed.diffusion is None:
        # Means over long bins of a random walk differ by only two thirds of its variance, and the fit takes that in.
        hidden = 1.5 - 0.5 * np.mean(run.binned()[1].counts ** -2.0)
        diffusion, rows[2:] = diffusion * hidden, rows[2:] * hidden
    return ClockPosterior(
        weights[kept] / weights[kept].sum(),
        spread(powers[:, None, None]),
        spread(diffusion),
        spread(noises[1][:, None]),
        rows,
    )


def _filtered(run: Run, powers: FloatArray, fixed: Fixed) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Log weights (power × noise), the noises (as `Noise` × noise) and the last states (as `State` × power × noise)."""
    times, track = run.binned()
    count = len(run.times)
    floor = (np.ptp(run.values) / (count - 1) / 3) ** 2 + LEAST_NOISE  # as in noise_tuning: worth one reading
    rough = run.roughness() + floor / max(count - 2, 1)
    reading = rough * _NOISE_SHARES if fixed.reading_noise is None else [max(fixed.reading_noise, LEAST_NOISE)]
    diffusion = rough * np.geomspace(0.5 / count, 30 * count, 18) if fixed.diffusion is None else [fixed.diffusion]
    noises = np.array(np.meshgrid([0.0], reading, diffusion)).reshape(3, -1)
    results = []
    for power in powers:
        clock = (times / run.age) ** power
        per_clock = noises / np.array([[1], [1], [1 if fixed.diffusion is None else power]])
        results.append(filter_candidates(track._replace(gaps=np.diff(clock, prepend=clock[0])), per_clock, True))
    scores = np.array([each[0] for each in results]) - floor / (2 * (noises[1] + noises[2] / count))
    return scores, noises, np.stack([each[1] for each in results], axis=1)


def _log_rate_unit(run: Run, powers: FloatArray) -> FloatArray:
    unit: FloatArray = np.log(run.value_unit) - powers * np.log(run.age * run.time_unit)
    return unit


def _toward_fleet(
    run: Run,
    powers: FloatArray,
    paces: Sequence[PastPace],
    scores: FloatArray,
    diffusion: FloatArray,
    states: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Each normal N(m, v) of the fleet's prior acts as one more measurement of the rate.

    With H = [0, 1]:  S = P22 + v,  K = P Hᵀ / S,  state' = state + K (m − rate),  P' = P − K S Kᵀ,  and the
    weight gains the factor N(m; rate, S). It also gains a Student's t₄ in the log of σ² over the fleet's rate.
    """
    log_rates = np.array([pace.log_rates for pace in paces]) @ [
        np.interp(powers, POWERS, row) for row in np.eye(len(POWERS))
    ]
    log_rates += np.subtract(np.clip(powers, POWERS[0], POWERS[-1]), powers) * np.log(run.age * run.time_unit)
    count = len(paces)
    centre = (log_rates.mean(axis=0) - _log_rate_unit(run, powers)).clip(-40, 40)[:, None, None]
    spread = np.sqrt(log_rates.var(axis=0) * (count + 1) / max(count - 1, 1) + 0.4 / count**2 + 1e-4)[:, None, None]
    level, rate, p11, p12, p22 = states
    means = np.exp(centre + spread.clip(max=2) * _RATE_SCORES)
    unlike = 9 * (np.exp(2 * centre) + rate**2) + p22
    variances = np.concatenate([(0.55 * spread * means) ** 2 + 0 * rate, unlike], axis=-1)
    surprise, total = np.concatenate([means, 0 * centre], axis=-1) - rate, p22 + variances
    scores = scores + np.log(_RATE_WEIGHTS) - (surprise**2 / total + np.log(total)) / 2

    dispersions = np.array([pace.log_dispersion for pace in paces]) - np.log(run.value_unit)
    oddness = (np.log(diffusion.clip(LEAST_NOISE)) - centre - dispersions.mean()) ** 2 / (dispersions.var() + 1)
    scores = scores - 2.5 * np.log1p(oddness / 4)
    updated = [level + p12 * surprise / total, rate + p22 * surprise / total, p11 - p12**2 / total]
    return scores, np.array([*updated, p12 * variances / total, p22 * variances / total])
