"""The laws of a fleet's rates, and one asset's state under them.

The model's equations are in `estimators.rate_bank`, and the fit of its laws is in `estimators.rate_laws`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray
from prognostics.estimators.rate_bank import LEVEL, P11, P22, RATE, WEIGHT, Ladder, RateLaws, filter_bank, jump_chances
from prognostics.estimators.rate_laws import THOROUGH, Search, first_slopes, fit_laws, make_ladder, usual_laws
from prognostics.models.trend.stories import FleetRoughness, StoryUnits, Told, by_asset, tell
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series

# These are guesses.
_MOST_ASSETS = 600  # a larger fleet is sampled
_FAR_LONGER, _WELL_FILLED = 10, 100  # usual records, and readings: a series beyond both is fitted alone
_UNSEEN_NOISE = 1 / 5  # of the usual range of readings: their noise, where no run has three to show it

# Usage per unit of time up to each reading of a series, or None where usage is time.
PacesOf = Callable[[Series], FloatArray | None]


@dataclass(frozen=True, eq=False)
class FleetTrend:
    """What a fleet has taught about rates. It holds no readings."""

    units: StoryUnits
    roughness: FleetRoughness
    ladder: Ladder
    laws: RateLaws

    @cached_property
    def moves(self) -> FloatArray:
        return jump_chances(self.ladder, self.laws)

    def covers(self, series: Series) -> bool:
        """A record that is far longer than the fleet's, and well filled, is a better guide to its own changes."""
        return len(series.times) < _WELL_FILLED or series.orientation.time_scale < _FAR_LONGER * self.units.span

    def follow(self, runs: Sequence[Run], paces: FloatArray | None = None) -> "Followed":
        """One asset, through these runs."""
        told = tell(runs, self.units, paces)
        story = self.roughness.weighed(told)
        _, bank, history = filter_bank(story, self.ladder, self.laws, self.moves)
        if not np.isfinite(history[:, -1]).all():
            raise FloatingPointError("the readings overflow the filter")
        noisiness = float(story.noisiness[-1])
        laws = self.laws._replace(noise=self.laws.noise * noisiness, wander=self.laws.wander * noisiness)
        return Followed(told, laws, self.ladder, bank, history)


@dataclass(frozen=True, eq=False)
class Followed:
    """An asset's state at its last reading, in its story's units."""

    told: Told
    laws: RateLaws  # with its own noise
    ladder: Ladder
    bank: FloatArray  # (6, 2 cells), as `filter_bank` leaves it
    history: FloatArray  # (3, bins): the level, the rate and the rate's variance

    @cached_property
    def level_variance(self) -> float:
        """Of the mixture:  Σₖ wₖ (P11ₖ + (levelₖ − level)²)."""
        return float(self.bank[WEIGHT] @ (self.bank[P11] + (self.bank[LEVEL] - self.history[0, -1]) ** 2))

    def chance_between(self, low: float, high: float) -> tuple[float, float]:
        """That its rate lies between these: given its readings, and for a new part before any."""
        bank, ladder = self.bank, self.ladder
        known = _chance_between(low, high, bank[WEIGHT], bank[RATE], np.sqrt(bank[P22]))
        return known, _chance_between(low, high, ladder.chances, ladder.rates, ladder.widths)


@njit(cache=True, nogil=True, error_model="numpy")
def _chance_between(low: float, high: float, weights: FloatArray, means: FloatArray, sds: FloatArray) -> float:
    """Under a mixture of normals:  Σₖ wₖ (Φ((high − mₖ) / sₖ) − Φ((low − mₖ) / sₖ))."""
    chance = 0.0
    for k, weight in enumerate(weights):
        if weight > 0:
            scale = math.sqrt(2.0) * (sds[k] + 1e-30)
            chance += weight * (math.erfc((means[k] - high) / scale) - math.erfc((means[k] - low) / scale)) / 2
    return chance


def fit_trend(
    runs: Sequence[Run], paces_of: PacesOf = lambda _: None, *, search: Search | None = THOROUGH
) -> FleetTrend:
    """Without a `search`, the laws are the usual ones, and only the noise and the rates of new parts are learned."""
    assets = by_asset(runs)
    assets = [assets[k] for k in np.sort(np.random.default_rng(0).permutation(len(assets))[:_MOST_ASSETS])]
    units = StoryUnits.of(assets)
    told = [tell(own, units, paces_of(own[0].series)) for own in assets]
    roughness = FleetRoughness.of(told) or FleetRoughness(_UNSEEN_NOISE**2, 100.0)
    stories = [roughness.weighed(each) for each in told]
    readings = sum(story.counts.sum() - 1 for story in stories)
    gap = sum(story.gaps.sum() for story in stories) / max(readings, 1) or 1.0
    # A few readings may lie on a line by luck, so their noise is at least a share of their usual step.
    freedom = sum(each.freedom for each in told)
    least = (gap / 3) ** 2 / (1 + freedom) if freedom else 0.0
    least = max(
        least,
        np.median([own[0].series.least_noise / each.value_unit**2 for own, each in zip(assets, told, strict=True)]),
    )
    laws = usual_laws(roughness.usual + least, gap)
    if search:
        return FleetTrend(units, roughness, *fit_laws(stories, laws, float(least), search))
    return FleetTrend(units, roughness, make_ladder(first_slopes(stories), laws, len(stories)), laws)
