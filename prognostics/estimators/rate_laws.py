"""The laws of a fleet's rates, chosen by the bank's likelihood under weak priors.

Each law is searched for on its own scale g, as g(law) = g(start) + z × sd. The estimate is the posterior's mode:
it maximises  log p(readings | laws) − Σ z² / 2.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, logit

from prognostics.core.arrays import FloatArray
from prognostics.estimators.rate_bank import (
    NEW_PART,
    REFILL,
    REPAIR,
    WEAR,
    Ladder,
    RateLaws,
    Story,
    filter_bank,
    jump_chances,
)

LEAST_NOISE = 1e-9  # variance of a reading
# These, the searches and the priors below are guesses.
_RUNG = 1.6  # each rate of the ladder over the one below
_SLOWEST, _FASTEST = 0.01, 1000.0  # the ladder's ends, as multiples of the usual rate
_RECOVERIES = np.array([-8.0, -2.0, -0.5, -0.12, -0.03])  # the rates below zero, likewise
_RECOVERING = 0.3  # the prior chance of such a cell, beside 1 for the others
_ORDINARY = 2.0  # beyond this multiple of the usual rate, the prior chance falls as 1 / rate, like a Cauchy tail
_LEAST_UNUSUAL = 0.01  # the least chance that a part's rate has nothing to do with the fleet's
_WORTH_A_MOVE = 0.05  # the least gain, in log likelihood


class Search(NamedTuple):
    """How closely the laws are searched for."""

    steps: tuple[float, ...]  # in prior deviations
    most_readings: int  # a larger fleet is sampled


THOROUGH, ROUGH = Search((1.0, 0.5, 0.25), 2_500), Search((1.0,), 1_000)


class _Prior(NamedTuple):
    """Normal, on the scale on which a law is searched for."""

    usual: float
    sd: float
    scale: str = "log"


# A usual record may well see one change of pace, and a change is more often for the worse.
_PRIORS = {
    "noise": _Prior(0.7, 1.0),  # this and the next as shares of the readings' roughness
    "wander": _Prior(0.03, 2.5),
    "drift": _Prior(0.05, 1.5),
    "jumps": _Prior(0.15, 1.2),
    "jump_mean": _Prior(0.5, 0.8, "plain"),
    "jump_sd": _Prior(0.8, 0.4),
    "ramps": _Prior(0.15, 1.5),
    "ramp_ends": _Prior(1.0, 1.5),
    "growth": _Prior(1.5, 1.0, "asinh"),
    "odd": _Prior(0.005, 1.2, "logit"),
    "repair_keeps": _Prior(0.85, 1.5, "logit"),  # most resets that nobody logs are refills
    "repair_spread": _Prior(0.2, 1.0),
    "position_keeps": _Prior(0.4, 1.5, "logit"),
    "position_spread": _Prior(0.25, 0.7),
}
_SCALES: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "log": (np.log, np.exp),
    "logit": (logit, expit),
    "asinh": (np.arcsinh, np.sinh),
    "plain": (float, float),
}


def usual_laws(roughness: float, gap: float) -> RateLaws:
    """Before any evidence but the readings' roughness, at their usual gap."""
    laws = RateLaws(**{name: prior.usual for name, prior in _PRIORS.items()})
    return laws._replace(noise=laws.noise * roughness + LEAST_NOISE, wander=laws.wander * roughness / gap)


def fit_laws(
    stories: Sequence[Story], start: RateLaws, least_noise: float, search: Search = THOROUGH
) -> tuple[Ladder, RateLaws]:
    """One law at a time is moved for as long as that gains, in ever smaller steps."""
    slopes = first_slopes(stories)
    order = np.random.default_rng(0).permutation(len(stories))
    count = 1 + int(np.searchsorted(np.cumsum([len(stories[k].values) for k in order]), search.most_readings))
    pool = Story(*(np.concatenate(parts) for parts in zip(*(stories[k] for k in order[:count]), strict=True)))
    seen = {"repair": REPAIR in pool.before, "position": NEW_PART in pool.before}
    free = [name for name in _PRIORS if seen.get(name.partition("_")[0], True)]
    places, laws = dict.fromkeys(free, 0.0), start

    def laws_at(places: dict[str, float]) -> RateLaws:
        moved = {}
        for name, place in places.items():
            there, back = _SCALES[_PRIORS[name].scale]
            moved[name] = float(back(there(getattr(start, name)) + place * _PRIORS[name].sd))
        return start._replace(**moved | {"noise": max(moved["noise"], least_noise, LEAST_NOISE)})

    def score(places: dict[str, float]) -> float:
        tried = laws_at(places)
        likelihood: float = filter_bank(pool, ladder, tried, jump_chances(ladder, tried))[0]
        return likelihood - sum(place**2 for place in places.values()) / 2

    for step in search.steps:
        ladder = make_ladder(slopes, laws, len(stories))
        best = score(places)
        for name in free:
            for move in (step, -step):
                before = best
                while (found := score(tried := places | {name: places[name] + move})) > best + _WORTH_A_MOVE:
                    best, places = found, tried
                if best > before:
                    break
        laws = laws_at(places)
    return make_ladder(slopes, laws, len(stories)), laws


def first_slopes(stories: Sequence[Story]) -> FloatArray:
    """A column for each part: its early slope, and that slope's variance for a unit of noise and of wander."""
    found = []
    for story in stories:
        edges = np.append(np.flatnonzero(story.before != WEAR), len(story.values))
        for first, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
            if end - first < 2 or story.before[first] == REFILL:
                continue
            times = np.cumsum(story.gaps[first:end]) - story.gaps[first]
            early = max(int(np.searchsorted(times, times[-1] / 2)), 5)
            times, counts = times[:early], story.counts[first:end][:early]
            centred = times - counts @ times / counts.sum()
            if (leverage := float(counts @ centred**2)) > 1e-24:
                slope, noisiness = (counts * centred) @ story.values[first:end][:early], story.noisiness[first]
                found.append((slope / leverage, noisiness / leverage, noisiness / times[-1]))
    return np.array(found).reshape(-1, 3).T


def make_ladder(slopes: FloatArray, laws: RateLaws, assets: int) -> Ladder:
    """Its chances are the fleet's slopes freed of their noise, by smoothed EM, mixed with a broad prior.

    With fᵢₖ the density of slope i in cell k, each round is  πₖ ← meanᵢ(πₖ fᵢₖ / Σⱼ πⱼ fᵢⱼ),  and then a Gaussian blur
    over the cells. The broad prior gets the weight 1 / `assets`, or _LEAST_UNUSUAL if that is more.
    """
    usual = float(np.clip(np.quantile(np.abs(slopes[0]), 0.75), 0.02, 1e3)) if slopes.size else 1.0
    lowest, highest = _SLOWEST * min(usual, 1), _FASTEST * max(usual, 1)
    wearing = lowest * _RUNG ** np.arange(np.log(highest / lowest) / np.log(_RUNG))
    recovering = min(usual, 1) * _RECOVERIES
    rates = np.concatenate([recovering, [0.0], wearing])
    widths = np.concatenate([-recovering / 2.5, [lowest / 2], wearing * np.log(_RUNG) / 2])
    edges = np.concatenate([recovering / 2, wearing / np.sqrt(_RUNG)])
    broad = np.where(rates < 0, _RECOVERING, 1.0) / np.maximum(rates / (_ORDINARY * usual), 1.0)
    chances = broad = broad / broad.sum()
    if slopes.size:
        variances = (laws.noise * slopes[1] + laws.wander * slopes[2])[:, None] + widths**2
        fits = np.exp(-0.5 * (slopes[0][:, None] - rates) ** 2 / variances) / np.sqrt(variances) + 1e-200
        for _ in range(25):
            chances = gaussian_filter1d(chances * (fits.T @ (1 / (fits @ chances))) / len(fits), 0.45)
    share = min(1 - 1 / assets, 1 - _LEAST_UNUSUAL)
    return Ladder(rates, widths, edges, share * chances / chances.sum() + (1 - share) * broad)
