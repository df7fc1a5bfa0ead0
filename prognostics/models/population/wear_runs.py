"""What the population model is given, and how it puts every run on one scale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.models.population.bands import EDGES

# Both are guesses.
_LEAST_NOISE = 3e-4  # of the degradation range: the bands cannot follow a curve more closely than this
_FEWEST_ALIKE = 3  # runs with one limit, before they set their own level when new


@dataclass(frozen=True, eq=False)
class WearRun:
    """One part's readings, in the user's units but mirrored to rise, and free of spikes and cycles."""

    asset: str
    born: float  # when it was new or, if that is unknown, its first reading
    times: FloatArray
    values: FloatArray
    limit: float
    attributes: Mapping[str, str] = field(default_factory=dict)
    covariates: Mapping[str, FloatArray] = field(default_factory=dict)  # over the time up to each reading; NaN if blank
    running: FloatArray | None = None  # the share of the time up to each reading that was no idle spell
    least_noise: float = 0.0  # the variance of a reading that a coarse gauge or a survey leaves

    @property
    def key(self) -> tuple[str, float]:
        return self.asset, self.born

    @property
    def age(self) -> float:
        return float(self.times[-1] - self.born) if len(self.times) else 0.0


@dataclass(frozen=True)
class WearScale:
    """Time in typical ages, and levels from 0 when new to 1 at the limit."""

    age: float
    ranges: Mapping[float, float]  # from new to the limit, for each limit that several runs share
    usual_range: float
    usual_limit: float
    by_level: bool  # ages are unknown or mislead, so a run's first level says how worn it was by then

    @classmethod
    def of(cls, runs: Sequence[WearRun], *, by_level: bool = False) -> Self:
        by_limit: dict[float, list[WearRun]] = {}
        for run in runs:
            by_limit.setdefault(run.limit, []).append(run)
        shared = {limit: own for limit, own in by_limit.items() if len(own) >= _FEWEST_ALIKE or len(by_limit) == 1}
        ages = np.array([np.ptp(run.times) if by_level else run.age for run in runs])
        range_of = _range_from_least_worn if by_level else _degradation_range
        commonest = max(by_limit, key=lambda limit: len(by_limit[limit]))
        ranges = {limit: range_of(own) for limit, own in shared.items()}
        return cls(float(np.quantile(ages[ages > 0], 0.75)), ranges, range_of(runs), commonest, by_level)

    def born(self, run: WearRun) -> float:
        """When its usage starts to count."""
        return float(run.times[0]) if self.by_level and len(run.times) else run.born

    def edges(self, run: WearRun) -> FloatArray:
        """Of its bands. Those that it had passed by the start have next to no width."""
        if not self.by_level or not len(run.times):
            return EDGES
        entry = min(round(1 + (run.values[0] - run.limit) / self.degradation_range(run), 7), EDGES[-2])
        return np.asarray(np.maximum(EDGES, entry + 1e-9 * np.arange(len(EDGES))))

    def time_at_work(self, run: WearRun) -> FloatArray:
        """Between each reading and the one before it, or the start."""
        gaps = (run.times - np.concatenate([[self.born(run)], run.times[:-1]])) / self.age
        return np.asarray(gaps if run.running is None else gaps * run.running)

    def degradation_range(self, run: WearRun) -> float:
        if run.limit in self.ranges:
            return self.ranges[run.limit]
        if self.by_level or not len(run.times) or run.values[0] >= run.limit:
            return self.usual_range
        return float(run.limit - run.values[0])

    def readings(self, run: WearRun, bins: IntArray) -> FloatArray:
        """Rows of ages, levels, counts, widths and least variances, with a column for each bin of readings."""
        degradation_range = self.degradation_range(run)
        readings = _binned(run.times - self.born(run), run.values - run.limit, bins, self.age, degradation_range)
        readings[4] = _LEAST_NOISE**2 + run.least_noise / degradation_range**2
        return np.asarray(readings)


@njit(cache=True, nogil=True, error_model="numpy")
def _binned(ages: FloatArray, values: FloatArray, bins: IntArray, time_unit: float, value_unit: float) -> FloatArray:
    """The first four rows of `WearScale.readings`. `values` count from the limit."""
    readings = np.empty((5, len(bins)))
    for k, first in enumerate(bins):
        end = bins[k + 1] if k + 1 < len(bins) else len(ages)
        age, value = ages[first:end].sum() / (end - first), values[first:end].sum() / (end - first)
        # Rounded, so that the last bits, which depend on the user's units, decide nothing.
        readings[0, k] = np.rint(age / time_unit * 1e9) / 1e9
        readings[1, k] = np.rint((1 + value / value_unit) * 1e7) / 1e7
        readings[2, k] = end - first
        readings[3, k] = np.rint((ages[end - 1] - ages[first]) / time_unit * 1e9) / 1e9
    return readings


def _degradation_range(runs: Sequence[WearRun]) -> float:
    """From the level of the runs that were first read youngest."""
    unseen = np.array([run.times[0] - run.born for run in runs])
    youngest = unseen <= np.quantile(unseen, 0.1) * (1 + 1e-9)
    gaps = np.array([run.limit - run.values[0] for run in runs])[youngest]
    if (gaps > 0).any():
        return float(np.median(gaps[gaps > 0]))
    return float(np.abs(gaps).max()) or 1.0


def _range_from_least_worn(runs: Sequence[WearRun]) -> float:
    """From the level of the runs that were least worn when first read."""
    return abs(float(np.quantile([run.limit - run.values[0] for run in runs], 0.95))) or 1.0


@lru_cache(maxsize=4096)
def bin_starts(count: int, most: int) -> IntArray:
    """The first reading of each of at most `most` bins. They are narrow at both ends, down to single readings."""
    if count <= most:
        return np.arange(count)
    from_end = np.minimum(1 + 1.5 * np.arange(most)[::-1], np.arange(most) * 1.0 + 1)
    for widest in np.geomspace(1, count, 200):
        sizes = np.minimum(max(widest ** (1 / 6), 1.3) ** (from_end - 1), widest)
        if sizes.sum() >= count:
            break
    inner = 1 + np.cumsum(sizes[1:-1]) * (count - 2) / sizes[1:-1].sum()
    return np.unique(np.r_[0, 1, inner.round()]).astype(np.intp)
