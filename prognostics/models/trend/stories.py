"""A series laid out for the bank of filters, in units that the whole fleet shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numba import njit
from scipy.special import polygamma

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.estimators.rate_bank import FIRST, NEW_PART, REFILL, REPAIR, WEAR, Story
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series

# These are guesses.
_BINS, _SINGLE = 50, 12  # a long record is averaged into about this many bins, and its latest readings stay single
_UNLIKE = 4.0  # an asset whose way to its limit differs by this factor from the fleet's is measured on its own scale
_WILD = 10.0  # a squared miss counts as no more than this many times the mean
_USUAL_FREEDOM = 10.0  # readings that the fleet's noise is worth to one asset, until the fleet shows otherwise
_BEFORE = {"refill": REFILL, "repair": REPAIR, "replacement": NEW_PART, "installed": NEW_PART}


@dataclass(frozen=True)
class StoryUnits:
    """A usual record's span and range of readings, and the usual way to the limit. All in the user's units."""

    span: float
    extent: float
    way: float

    @classmethod
    def of(cls, fleet: Sequence[Sequence[Run]]) -> Self:
        """`fleet` has the runs of each asset."""
        spans = np.array([(runs[-1].start + runs[-1].age - runs[0].start) * runs[0].time_unit for runs in fleet])
        extents = np.array([max(np.ptp(run.values) for run in runs) * runs[0].value_unit for runs in fleet])
        way = float(np.median([_way(runs[0]) for runs in fleet]))
        # A few parts that were only just fitted must not set the scale.
        weights = np.sqrt([sum(len(run.times) for run in runs) for runs in fleet])
        return cls(_usual(spans, weights) or 1.0, _usual(extents, weights) or 1e-3 * way or 1.0, way)

    def value_unit(self, first: Run) -> float:
        """For the asset with this first run."""
        ratio = _way(first) / self.way if self.way else 0.0
        is_larger = ratio > _UNLIKE
        # An asset that was first read near its limit has a short way, but wears as the others do.
        is_smaller = 0 < ratio < 1 / _UNLIKE and first.value_unit < self.extent / _UNLIKE**2
        return self.extent * (ratio if is_larger or is_smaller else 1.0)


class Told(NamedTuple):
    """A story, and how to get back from it to its series."""

    story: Story
    times: FloatArray  # of its bins, on the series' axis
    ages: FloatArray  # usage since each bin's run began
    value_unit: float  # one of the story's, in the series'
    limit: float
    roughness: float  # the variance of a reading, were nothing else to wander
    freedom: int  # the readings that show it


def tell(runs: Sequence[Run], units: StoryUnits, paces: FloatArray | None = None) -> Told:
    """Some of one asset's runs, in order. `paces` is usage per unit of time, up to each reading of its series."""
    series, value_unit = runs[0].series, units.value_unit(runs[0]) / runs[0].value_unit
    usage = series.times if paces is None else np.cumsum(np.diff(series.times, prepend=0.0) * paces)
    usage_unit, places = runs[0].time_unit / units.span, [run.places for run in runs]
    times = np.concatenate([series.times[own] for own in places])
    usage = np.concatenate([usage[own] for own in places]) * usage_unit
    values, before = np.concatenate([run.values for run in runs]) / value_unit, np.full(len(times), WEAR)
    starts = np.array([0, *accumulate(len(run.times) for run in runs[:-1])])
    before[starts] = [FIRST, *_services_before(series, [own.start for own in places[1:]])]
    roughness, freedom = _roughness(usage, values, before)
    roughness = max(roughness, series.least_noise / value_unit**2)

    apart = np.concatenate([starts, times.searchsorted(series.step_times[-_BINS:])])
    edges = _with_single_readings(_bin_edges(len(times)), apart, len(times))
    before, unseen = before[edges], np.array([run.age_at_start * usage_unit for run in runs])
    gaps, values, counts, times, ages = _binned(edges, times, usage, values, before, unseen)
    story = Story(gaps, values, counts, before, np.ones(len(edges)))
    return Told(story, times, ages, value_unit, runs[-1].threshold / value_unit, roughness, freedom)


@dataclass(frozen=True)
class FleetRoughness:
    """How rough a fleet's readings are, and how far its assets differ in that: a scaled inverse chi-squared prior."""

    usual: float
    freedom: float

    @classmethod
    def of(cls, fleet: Sequence[Told]) -> Self | None:
        """None if no run has three readings.

        ν is by the method of moments: the variance of log roughness between assets, less its sampling variance, is 2/ν.
        """
        seen = np.array([(told.roughness, told.freedom) for told in fleet if told.freedom]).reshape(-1, 2)
        if not len(seen):
            return None
        own, freedoms = seen.T
        usual = float(np.average(own.clip(max=_WILD * np.quantile(own, 0.75) or np.inf), weights=np.sqrt(freedoms)))
        telling = (freedoms >= 4) & (own > 0)
        if telling.sum() < 5:
            return cls(usual, _USUAL_FREEDOM)
        # Neighbouring misses share readings, so each is worth about half of one.
        between = np.var(np.log(own[telling])) - np.mean(polygamma(1, freedoms[telling] / 4))
        return cls(usual, float(np.clip(2 / max(between, 1e-9), 2, 100)))

    def weighed(self, told: Told) -> Story:
        """With the asset's own noise: (ν + n ρ / ρ̄) / (ν + n) times the fleet's, for its roughness ρ from 2n misses."""
        own = told.freedom / 2
        noisiness = (self.freedom + own * (told.roughness + 1e-12) / (self.usual + 1e-12)) / (self.freedom + own)
        return told.story._replace(noisiness=told.story.noisiness * noisiness)


def by_asset(runs: Sequence[Run]) -> list[list[Run]]:
    """A past record may have the name of a running asset, so it is the series that tells them apart."""
    found: Mapping[int, list[Run]] = {id(run.series): [] for run in runs}
    for run in runs:
        found[id(run.series)].append(run)
    return list(found.values())


def _usual(sizes: FloatArray, weights: FloatArray) -> float:
    """The upper quartile of those above 0, if any."""
    known = sizes > 0
    return float(np.quantile(sizes[known], 0.75, method="inverted_cdf", weights=weights[known])) if known.any() else 0.0


def _way(first: Run) -> float:
    return abs(first.threshold - float(first.values[0])) * first.value_unit


def _services_before(series: Series, firsts: Sequence[int]) -> list[int]:
    if not firsts:
        return []
    kinds = dict(zip(series.starts[1:].tolist(), series.run_services, strict=True))
    return [_BEFORE[kinds[first].kind] for first in firsts]


@lru_cache(maxsize=4096)
def _bin_edges(count: int) -> IntArray:
    """The first reading of each bin. They widen by a fifth each, going back, until all are alike."""
    if count <= _BINS + _SINGLE:
        return np.arange(count)
    sizes = np.minimum(1.2 ** (np.arange(_BINS + 100) - _SINGLE + 4).clip(0), -(-count // _BINS)).astype(np.intp)
    from_end = count - np.cumsum(sizes)
    return np.asarray(np.r_[0, from_end[from_end > 0][::-1]].astype(np.intp))


@njit(cache=True, nogil=True, error_model="numpy")
def _with_single_readings(edges: IntArray, apart: IntArray, count: int) -> IntArray:
    """More edges, so that a service or a step at each of `apart` keeps the readings on both sides to themselves."""
    is_edge = np.zeros(count, np.bool_)
    for place in edges:
        is_edge[place] = True
    for place in apart:
        for beside in range(place - 1, place + 2):
            is_edge[min(max(beside, 0), count - 1)] = True
    return np.nonzero(is_edge)[0]


@njit(cache=True, nogil=True, error_model="numpy")
def _binned(
    edges: IntArray, times: FloatArray, usage: FloatArray, values: FloatArray, before: IntArray, unseen: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray]:
    """Each bin's gap, mean value, count, mean time and age. `unseen` is each run's age at its first reading."""
    size = len(edges)
    gaps, means, counts, middles, ages = np.zeros(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    run, offset, last_usage = -1, 0.0, 0.0
    for k, first in enumerate(edges):
        end = edges[k + 1] if k + 1 < size else len(times)
        counts[k] = end - first
        means[k], middles[k] = values[first:end].sum() / counts[k], times[first:end].sum() / counts[k]
        mean_usage = usage[first:end].sum() / counts[k]
        if before[k] != WEAR:
            run += 1
            offset = unseen[run] - mean_usage
        gaps[k], ages[k] = mean_usage - last_usage if k else 0.0, mean_usage + offset
        last_usage = mean_usage
    return gaps, means, counts, middles, ages


@njit(cache=True, nogil=True, error_model="numpy")
def _roughness(usage: FloatArray, values: FloatArray, before: IntArray) -> tuple[float, int]:
    """As `tracks.roughness`, with the count of its misses. A few wild ones count for little: the mean is winsorised."""
    squares, count = np.empty(len(values)), 0
    for i in range(1, len(values) - 1):
        if before[i] == WEAR and before[i + 1] == WEAR:
            share = (usage[i] - usage[i - 1] + 1e-30) / (usage[i + 1] - usage[i - 1] + 2e-30)
            miss = (1 - share) * (values[i] - values[i - 1]) - share * (values[i + 1] - values[i])
            squares[count], count = miss**2 / (1 + share**2 + (1 - share) ** 2), count + 1
    if count == 0:
        return 0.0, 0
    mean = squares[:count].mean()
    for _ in range(3):
        mean = np.minimum(squares[:count], _WILD * mean).mean()
    return mean, count
