"""The table of weights: which view of an asset's future counts for how much, and why."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.forecast import FAN_SCORES, Member
from prognostics.models.current_state import CurrentState
from prognostics.models.rul_samples import RulSamples

OWN_TREND, LAST_READING = "trend", "last reading"

# These are guesses.
_LEAST_WEIGHT = 0.05  # a member with less is left out of the forecast
_LEAP_LASTS = 0.1  # the chance that one leap toward the limit is real
_BORNE_OUT = 0.9  # a member with this much support keeps all its weight
_NEAR = 1.5  # a rate within this factor of a member's own range does not contradict it
_SURPRISED, _CONTRADICTED = 0.5, 0.05  # Bayes factors, between which a member goes from all of its weight to none
_SMALL_RANGE = 0.2  # a range of rates counts as at least this likely beforehand, or no evidence could tell against it
_MIXED = 4_000  # futures in a mixture

_SHOWN = ndtr([-1.645, 0.0, 1.645]).tolist()  # the 5%, 50% and 95% quantiles


class Share(NamedTuple):
    """A member's weight, and the reason for it."""

    weight: float
    reason: str
    overruled: bool = False  # by the asset's own readings


def weigh(earned: Mapping[str, Share], support: Mapping[str, float]) -> dict[str, Share]:
    """The table for one asset. Each member keeps the `support` of its weight in the fleet. The own trend gets the rest.

    A member that `support` does not name has nothing to say about this asset.
    """
    own = earned.get(OWN_TREND, Share(0.0, "No other view can forecast this asset yet."))
    total, table = own.weight + sum(earned[name].weight for name in support), {}
    for name, borne in support.items():
        kept = borne if borne < _BORNE_OUT else 1.0
        weight, reason = earned[name].weight and earned[name].weight / total, earned[name].reason
        if overruled := bool(weight) and kept < 1:
            reason = f"This asset's readings contradict it. Otherwise it would have {weight:.0%}."
            own = own._replace(reason="It takes the weight of the views that this asset's readings contradict.")
        table[name] = Share(kept * weight if kept * weight >= _LEAST_WEIGHT else 0.0, reason, overruled)
    table[OWN_TREND] = own._replace(weight=round(1 - sum(share.weight for share in table.values()), 12))
    return table


def support_for(samples: RulSamples, current: CurrentState) -> float:
    """From 1 where the asset's readings bear out a member's idea of today's rate, to 0 where they rule it out.

    It follows the Bayes factor P(rate in R | readings) / P(rate in R), where R is the member's 90% range, widened.
    """
    if samples.rates is None or not current.rate_unit:
        return samples.support
    low, _, high = (rate / current.rate_unit for rate in _shown(np.sort(samples.rates)))
    # A difference that could not wear a part out in many records is no difference.
    slight = abs(current.run.threshold - current.state.level) / current.value_unit / 20
    known, usual = current.followed.chance_between(
        min(low / _NEAR, low * _NEAR) - slight, max(high * _NEAR, high / _NEAR) + slight
    )
    factor = max(known, 1e-12) / max(usual, _SMALL_RANGE if len(current.run.times) > 1 else 1e-12)
    kept = math.log(factor / _CONTRADICTED) / math.log(_SURPRISED / _CONTRADICTED)
    return samples.support * min(max(kept, 0.0), 1.0)


def mixture(table: Mapping[str, Share], views: Mapping[str, RulSamples]) -> RulSamples:
    """Each member gives its share of the futures, evenly from among its own."""
    lives = {name: np.sort(samples.ruls) for name, samples in views.items()}
    members = tuple(_member(name, table[name], own) for name, own in lives.items())
    weights = {name: table[name].weight for name in views if table[name].weight}
    used = [views[name] for name in weights]
    whole = replace(
        max(used, key=lambda samples: len(samples.conditions)),
        notes=tuple(dict.fromkeys(note for samples in views.values() for note in samples.notes)),
        weights=weights,
        members=members,
        motion=next((samples.motion for samples in views.values() if samples.motion), None),
    )
    if len(used) == 1:
        return replace(whole, weights=used[0].weights or weights)

    def fan(ahead: FloatArray) -> FloatArray:
        return _mixed_fan([samples.fan(ahead) for samples in used], list(weights.values()))

    ruls = [_evenly(lives[name], weight * _MIXED) for name, weight in weights.items()]
    return replace(whole, ruls=np.concatenate(ruls), fan=fan)


def with_leap(usual: RulSamples, leapt: RulSamples) -> RulSamples:
    """The soonest tenth of the futures gives way to those in which a last reading that was set aside is right.

    So one odd reading widens the forecast toward the danger, and leaves its median alone.
    """
    ruls, own = np.sort(usual.ruls), np.sort(leapt.ruls)
    soonest = _evenly(own, _LEAP_LASTS * len(ruls))
    ruls[: len(soonest)] = np.minimum(ruls[: len(soonest)], soonest)

    def fan(ahead: FloatArray) -> FloatArray:
        levels, highest = usual.fan(ahead).copy(), ndtr(FAN_SCORES) > 1 - _LEAP_LASTS
        levels[highest] = np.maximum(levels[highest], leapt.fan(ahead)[len(FAN_SCORES) // 2])
        return levels

    share = Share(_LEAP_LASTS, "The last reading leapt toward the limit. Measure again.")
    others = [replace(member, weight=member.weight * (1 - _LEAP_LASTS)) for member in usual.members]
    return replace(usual, ruls=ruls, fan=fan, members=(*others, _member(LAST_READING, share, own)))


def _member(name: str, share: Share, sorted_lives: FloatArray) -> Member:
    return Member(name, *share, *_shown(sorted_lives))


def _shown(ordered: FloatArray) -> tuple[float, float, float]:
    early, median, late = (float(ordered[int(level * len(ordered))]) for level in _SHOWN)
    return early, median, late


def _evenly(ordered: FloatArray, count: float) -> FloatArray:
    """So many of them, at evenly spaced ranks."""
    return ordered[_even_ranks(max(round(count), 1), len(ordered))]


@lru_cache(maxsize=64)
def _even_ranks(count: int, among: int) -> IntArray:
    return ((np.arange(count) + 0.5) / count * among).astype(np.intp)


def _mixed_fan(fans: list[FloatArray], weights: list[float]) -> FloatArray:
    """The quantiles of F = Σ wₘ Fₘ, at each time."""
    mixed = np.empty_like(fans[0])
    for k in range(mixed.shape[1]):
        knots = np.sort(np.concatenate([fan[:, k] for fan in fans]))
        levels = np.interp(np.arange(0, len(knots) - 0.9, 0.25), np.arange(len(knots)), knots)
        scores = [np.interp(levels, fan[:, k], FAN_SCORES, -np.inf, np.inf) for fan in fans]
        mixed[:, k] = np.interp(ndtr(FAN_SCORES), weights @ ndtr(scores), levels)
    return mixed
