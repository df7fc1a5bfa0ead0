"""Today's rate, how fast that is itself rising, and when it will pass a limit."""

from typing import NamedTuple

import numpy as np

from prognostics.estimators.shocks import BEND, smooth
from prognostics.watching.courses import Course

# These are guesses.
_CLEAR = 3.0  # standard errors of the growth
_COST_OF_A_BEND = 4.0  # in χ²: its place and its size
_FEWEST_READINGS = 8
_FUTURES = 1_000


class Growth(NamedTuple):
    """The rate at the last reading and its change in a unit of time, in the user's units."""

    rate: float
    growth: float  # 0 unless it is clear
    covariance: np.ndarray  # (2, 2), of the two
    since: int  # the reading from which the rate has grown like this

    @property
    def rate_sd(self) -> float:
        return float(np.sqrt(max(self.covariance[0, 0], 0.0)))


def growth_of(course: Course, first: int) -> Growth:
    """Of the part that began at the reading `first`. A parabola, g (t − τ)² / 2, may take the last bends' place."""
    bends = [first, *(first + 1 + np.flatnonzero(course.flags[first + 1 :] & BEND)).tolist()]
    best = Growth(float(course.rates[-1]), 0.0, np.diag([course.rate_sds[-1] ** 2, 0.0]), bends[-1])
    line, least = course.line, course.fit.squares / course.scale**2
    for place in range(max(len(bends) - 3, 0), len(bends)) if len(bends) > 1 else ():
        if len(line.times) - (start := bends[place]) < _FEWEST_READINGS:
            continue
        flags, ages = course.flags.copy(), (line.times - line.times[max(start - 1, 0)]).clip(0)
        flags[start + 1 :] &= ~BEND
        parabola = (ages / ages[-1]) ** 2 / 2
        bent = line._replace(
            columns=np.column_stack([line.columns, parabola]), column_variances=np.append(line.column_variances, 1e7)
        )
        fit = smooth(bent, course.noise, flags)
        # rate = x₁ + β / A and growth = β / A², where A is the age of the parabola.
        to_figures = np.zeros((2, len(fit.last_covariance)))
        to_figures[0, 1], to_figures[:, -1] = 1.0, (1 / ages[-1], 1 / ages[-1] ** 2 / course.watched.gap)
        to_figures *= course.rate_unit
        rate, growth = (to_figures @ fit.states[-1]).tolist()
        covariance = course.scale**2 * to_figures @ fit.last_covariance @ to_figures.T
        cost = fit.squares / course.scale**2 - _COST_OF_A_BEND * (len(bends) - 1 - place)
        first_rate = rate - growth * ages[-1] * course.watched.gap
        doubt = 2 * course.rate_unit * course.scale * np.sqrt(max(fit.rate_variances[start], 0.0))
        turned = -np.sign(rate) * first_rate > 0.1 * abs(rate) + doubt  # wear does not turn round
        if rate * growth > 0 and not turned and growth**2 > _CLEAR**2 * covariance[1, 1] and cost < least:
            best, least = Growth(rate, growth, covariance, start), cost
    return best


def time_to_rate(today: Growth, rate: float, limit: float) -> tuple[float, float, float] | None:
    """The 5%, 50% and 95% quantiles, from today's `rate`. None if it is not rising.

    Half of the futures go on by equal steps, r + g t, and half by equal shares, r exp(g t / r).
    """
    if not today.growth:
        return None
    sign, rng = np.sign(today.rate), np.random.default_rng(0)
    rates, growths = (
        sign * rng.multivariate_normal([rate, today.growth], today.covariance, _FUTURES, check_valid="ignore").T
    )
    rates, growths = rates.clip(1e-9 * limit, limit), growths.clip(1e-300)
    times = np.where(np.arange(_FUTURES) % 2, limit - rates, rates * np.log(limit / rates)) / growths
    early, median, late = np.quantile(times, [0.05, 0.5, 0.95]).tolist()
    return early, median, late
