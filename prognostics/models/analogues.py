"""Analogues: each future follows what came next for another asset that was once in the same state.

They assume no shape of wear and need no failure, but cannot foresee a bend that no asset has shown.

This is a nearest-neighbour bootstrap. A moment has the features (level − limit, asinh rate, miss, log age), each over
its spread in the fleet. The neighbours are the nearest by Euclidean distance. A future that starts from moment m adds

    wear(u) = y(ageₘ + haste × u) − levelₘ,

where y is straight between the later readings of m's run, and levelₘ is the filter's estimate at m.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.spatial import KDTree

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.estimators.rate_bank import WEAR
from prognostics.models.trend.fleet_trend import FleetTrend, Followed, PacesOf
from prognostics.models.trend.stories import by_asset
from prognostics.preprocessing.runs import Run
from prognostics.simulation.wear_paths import EVENT

# These are guesses.
FEWEST_ASSETS = 8  # with fewer, the futures would be a few records over and over
_MOST_POINTS = 20_000  # a larger fleet is sampled
_NEAREST = 1.5  # the number of neighbours, over the square root of the number of past moments
_SUCCESSORS = 32  # moments like the last of a run, with one of which a future goes on
_MOST_RUNS = 30  # that one future follows; it then keeps its mean rate
_SLOW = 0.3  # of a usual rate: slower ones are too noisy to compare
_MOST_HASTE = 1.5  # beyond this factor they are no analogues, and the asset's own evidence overrules them
_YOUNG = 0.05  # of a usual record: younger ages count as alike


@dataclass(frozen=True, eq=False)
class Analogues:
    """The fleet's past moments, run after run, in the units of its stories."""

    assets: dict[str, int]
    owners: IntArray  # each moment's asset
    ages: FloatArray
    values: FloatArray  # as read
    levels: FloatArray  # as estimated from the readings up to then
    rates: FloatArray
    ends: IntArray  # the last moment of each one's run
    spreads: FloatArray  # of the features
    followed: IntArray  # the moments that have a later one, as the tree holds them
    tree: KDTree
    successors: IntArray  # a row for each run
    runs: IntArray  # each moment's

    @classmethod
    def of(cls, runs: Sequence[Run], trend: FleetTrend, paces_of: PacesOf) -> Self | None:
        """None with too few assets that were read twice."""
        fleet, kept, points = by_asset(runs), [], 0
        for k in np.random.default_rng(0).permutation(len(fleet)):
            if points < _MOST_POINTS and any(len(run.times) > 1 for run in fleet[k]):
                kept.append((fleet[k][0].asset, trend.follow(fleet[k], paces_of(fleet[k][0].series))))
                points += len(kept[-1][1].told.times)
        if len(kept) < FEWEST_ASSETS:
            return None
        assets = {asset: number for number, (asset, _) in enumerate(kept)}
        owners = np.concatenate([np.full(len(own.told.times), assets[asset]) for asset, own in kept])
        ages = np.concatenate([own.told.ages for _, own in kept])
        values = np.concatenate([own.told.story.values for _, own in kept])
        levels, rates = np.hstack([own.history[:2] for _, own in kept])
        begins = np.concatenate([own.told.story.before != WEAR for _, own in kept])
        run_of, lasts = np.cumsum(begins) - 1, np.flatnonzero(np.append(begins[1:], True))
        followed = np.flatnonzero(ages[lasts[run_of]] > ages)
        if len(followed) < FEWEST_ASSETS:
            return None
        features = np.vstack([_features(own) for _, own in kept])
        spreads = _spreads(features[followed])
        tree = KDTree(features[followed] / spreads)
        nearest = tree.query(features[lasts] / spreads, min(_SUCCESSORS, _count(len(followed))))[1]
        return cls(
            assets,
            owners,
            ages,
            values,
            levels,
            rates,
            lasts[run_of],
            spreads,
            followed,
            tree,
            followed[nearest],
            run_of,
        )

    def nearest(self, asset: str, own: Followed) -> IntArray:
        """The moments of other assets that are most like this asset's today."""
        count, number = _count(len(self.followed)), self.assets.get(asset, -1)
        spare = len(own.told.times) if number >= 0 else 0
        found = self.tree.query(
            _features(own, slice(-1, None))[0] / self.spreads, min(count + spare, len(self.followed))
        )[1]
        moments = self.followed[found]
        return np.asarray(moments[self.owners[moments] != number][:count])

    def haste(self, moments: IntArray, own: Followed) -> float:
        """How far this asset outruns the quicker of its analogues. A fleet's fastest has only slower ones to follow."""
        quicker = max(float(np.sort(self.rates[moments])[3 * len(moments) // 4]), 0.0)
        return min(max(float(own.history[1, -1] + _SLOW) / (quicker + _SLOW), 1.0), _MOST_HASTE)

    def paths(self, moments: IntArray, usage: FloatArray, enough: FloatArray, draws: NDArray[np.float32]) -> FloatArray:
        """The wear added by each usage, for a future that starts from each of these moments, until `enough`."""
        return _follow(
            moments, usage, enough, self.ages, self.values, self.levels, self.ends, self.runs, self.successors, draws
        )


def _count(moments: int) -> int:
    return min(round(_NEAREST * moments**0.5), moments)


def _features(own: Followed, moments: slice = slice(None)) -> FloatArray:
    """A row for each moment: its distance from the limit, its rate, its reading's miss, and its age."""
    told, (levels, rates) = own.told, own.history[:2, moments]
    misses = (told.story.values[moments] - levels) * np.sqrt(told.story.counts[moments])
    return np.array([levels - told.limit, np.arcsinh(rates), misses, np.log(told.ages[moments] + _YOUNG)]).T


def _spreads(features: FloatArray) -> FloatArray:
    """A miss counts as much as the same difference in level. One wild record must not flatten a feature."""
    low, high = np.quantile(features, [0.02, 0.98], axis=0)
    spreads = features.clip(low, high).std(axis=0) + 1e-9
    spreads[2] = max(spreads[0], spreads[2])
    return np.asarray(spreads)


@njit(cache=True, nogil=True, error_model="numpy")
def _follow(
    moments: IntArray,
    usage: FloatArray,
    enough: FloatArray,
    ages: FloatArray,
    values: FloatArray,
    levels: FloatArray,
    ends: IntArray,
    runs: IntArray,
    successors: IntArray,
    draws: NDArray[np.float32],
) -> FloatArray:
    """From a moment's level, along its later readings. Where they end, from a moment that was like their last."""
    paths = np.zeros((len(moments), len(usage)))
    for i, moment in enumerate(moments):
        k, spent, worn = 1, 0.0, 0.0  # the next usage to fill, and the usage and wear of the runs that were followed
        last_wear = 0.0  # as last read
        for hop in range(_MOST_RUNS):
            end, age, level = ends[moment], ages[moment], levels[moment]
            later, reached = moment + 1, spent + ages[end] - age
            while k < len(usage) and usage[k] < reached:
                while spent + ages[later] - age <= usage[k]:
                    later += 1
                from_usage, from_wear = spent, last_wear
                if later > moment + 1:
                    from_usage, from_wear = spent + ages[later - 1] - age, worn + values[later - 1] - level
                to_usage, to_wear = spent + ages[later] - age, worn + values[later] - level
                paths[i, k] = from_wear + (to_wear - from_wear) * (usage[k] - from_usage) / (to_usage - from_usage)
                k = len(usage) if paths[i, k] >= enough[i] else k + 1
            if k == len(usage):
                break
            spent, last_wear, worn = reached, worn + values[end] - level, worn + levels[end] - level
            moment = successors[runs[end], int(draws[EVENT, i, hop] * 0.999999 * successors.shape[1])]
        for beyond in range(k, len(usage)):
            paths[i, beyond] = worn / spent * usage[beyond]
    return paths
