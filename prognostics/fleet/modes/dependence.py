"""How far an asset's indicators, or a machine's parts, wear together: the correlation of their forecast errors.

Each run is cut at a few ages. A straight line through each indicator's readings up to the cut forecasts the next
readings, and the indicators' misses are compared. That two indicators both rise says nothing; that they surprise
together does.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple, Self

import numpy as np
import scipy  # loads `stats` only when it is used, which spares every start half a second
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray
from prognostics.preprocessing.series import Series

_WINDOWS = tuple(pairwise((0.4, 0.6, 0.8, 1.0)))  # as shares of a run: each is forecast from all before it
# These figures are guesses.
_MOST_ASSETS = 300  # a larger fleet is sampled
_MOST_MACHINES, _MOST_PARTS = 100, 10  # likewise
_HIGHEST = 0.95  # correlation of parts
_HALF_TRUSTED = 8  # cases at which the estimate is halved; a lower correlation errs toward early failure


class Dependence(NamedTuple):
    """A correlation matrix, with a row for each mode."""

    modes: tuple[str, ...]
    correlation: FloatArray

    @classmethod
    def none(cls, modes: Iterable[str]) -> Self:
        return cls(names := tuple(modes), np.eye(len(names)))

    def between(self, modes: Iterable[str]) -> FloatArray:
        kept = [self.modes.index(name) for name in modes]
        return self.correlation[np.ix_(kept, kept)]


def measure_dependence(series_by_mode: Mapping[str, Mapping[str, Series]]) -> Dependence:
    """Each mode has its series by asset; they need not share their dates."""
    indicators = list(series_by_mode.values())
    if sum(map(bool, indicators)) < 2:
        return Dependence.none(series_by_mode)
    assets = list(dict.fromkeys(asset for by_asset in indicators for asset in by_asset))
    cases = []
    for asset in assets[:: 1 + len(assets) // _MOST_ASSETS]:
        cases += _misses([by_asset.get(asset) for by_asset in indicators])
    found = np.array(cases).reshape(-1, len(indicators), 2)
    surprises = [_beyond_the_shape(*found[:, k].T) for k in range(len(indicators))]
    correlation = np.eye(len(indicators))
    for i, j in combinations(range(len(indicators)), 2):
        correlation[i, j] = correlation[j, i] = _correlation(surprises[i], surprises[j])
    return Dependence(tuple(series_by_mode), _nearest_valid(correlation))


def correlation_of_parts(machines: Sequence[Sequence[Series]]) -> float:
    """The one correlation of any two parts of a machine. It is never below 0."""
    several = [parts for parts in machines if len(parts) > 1]
    sampled = (
        parts[:: 1 + len(parts) // (_MOST_PARTS + 1)] for parts in several[:: 1 + len(several) // _MOST_MACHINES]
    )
    cases = [case for parts in sampled for case in _misses(parts)]
    if not cases:
        return 0.0
    owners = np.repeat(np.arange(len(cases)), list(map(len, cases)))
    surprises = _beyond_the_shape(*np.concatenate(cases).T)
    known = np.isfinite(surprises)
    scores = ndtri((scipy.stats.rankdata(surprises[known]) - 0.5) / max(int(known.sum()), 1))
    # The mean product of two parts' normal scores, within a case:  ((Σ z)² − Σ z²) / (n (n − 1)).
    counts, sums, squares = (np.bincount(owners[known], each) for each in (None, scores, scores**2))
    if not (paired := counts > 1).any() or not scores.any():
        return 0.0
    products = (sums**2 - squares)[paired] / (counts * (counts - 1))[paired]
    correlation = (
        products.mean() / np.mean(squares[paired] / counts[paired]) * len(products) / (len(products) + _HALF_TRUSTED)
    )
    return float(np.clip(np.nan_to_num(correlation), 0.0, _HIGHEST))


def _misses(together: Sequence[Series | None]) -> list[list[tuple[float, float]]]:
    """A case for each window of each run that they share, with the `_miss` of each."""
    return [
        [_miss(each, start, start + cut * (end - start), start + until * (end - start)) for each in together]
        for start, end in _shared_runs([series for series in together if series])
        for cut, until in _WINDOWS
    ]


def _shared_runs(indicators: Sequence[Series]) -> list[tuple[float, float]]:
    """The spans in which no indicator was reset, in the user's time."""
    starts = sorted({each.orientation.user_time(float(each.times[k])) for each in indicators for k in each.starts[1:]})
    first = min(each.orientation.user_time(0.0) for each in indicators)
    last = max(each.orientation.user_time(1.0) for each in indicators)
    return [
        (start, end - 1e-9 * (last - first) if end < last else end) for start, end in pairwise([first, *starts, last])
    ]


def _miss(series: Series | None, start: float, cut: float, until: float) -> tuple[float, float]:
    """How far the readings after the cut went beyond the line, toward failure, and how far the line itself went."""
    if series is None:
        return np.nan, np.nan
    times, values = series.orientation.user_time(series.times) - start, series.values * series.orientation.value_scale
    before, after = (times >= 0) & (times <= cut - start), (times > cut - start) & (times <= until - start)
    if np.count_nonzero(before) < 3 or not after.any():
        return np.nan, np.nan
    slope, level = np.polyfit(times[before] / (cut - start), values[before], 1)
    rise = slope * times[after].mean() / (cut - start)
    return float(values[after].mean() - level - rise), float(rise)


def _beyond_the_shape(misses: FloatArray, rises: FloatArray) -> FloatArray:
    """Curved wear leaves a straight line behind in step with its pace. The models foresee that much."""
    known = np.isfinite(misses)
    if np.count_nonzero(known) < _HALF_TRUSTED:
        return misses
    design = np.column_stack([np.ones(len(rises)), rises])
    return np.asarray(misses - design @ np.linalg.lstsq(design[known], misses[known])[0])


def _correlation(one: FloatArray, other: FloatArray) -> float:
    """By ranks, so that one wild asset does not decide it:  ρ = 2 sin(π rₛ / 6) · n / (n + n₀),  for Spearman's rₛ."""
    both = np.isfinite(one) & np.isfinite(other)
    count = int(np.count_nonzero(both))
    if count < 3 or np.ptp(one[both]) == 0 or np.ptp(other[both]) == 0:
        return 0.0
    of_normals = 2 * np.sin(np.pi / 6 * scipy.stats.spearmanr(one[both], other[both]).statistic)
    return float(of_normals * count / (count + _HALF_TRUSTED))


def _nearest_valid(correlation: FloatArray) -> FloatArray:
    """Pairs that were measured on different cases may not fit together."""
    variances, axes = np.linalg.eigh(correlation)
    covariance = axes * variances.clip(0) @ axes.T
    deviations = np.sqrt(np.diag(covariance))
    return np.asarray(covariance / np.outer(deviations, deviations))
