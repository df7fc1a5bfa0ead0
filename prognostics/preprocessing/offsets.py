"""What moves a fleet's readings and not its wear: a condition such as temperature, or the bias of one survey.

Both are found from bends: how far each reading lies off the line through its two neighbours in its run. No asset's own
level or rate moves a bend. Values are in the user's units, mirrored to rise.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.records import Record

# These are guesses.
_FEWEST_BENDS = 12  # to look for anything
_CLEAR_EFFECT = 6.0  # standard errors; neighbouring bends share readings, so this is about 4 true ones
_WORTH_REMOVING = 0.05  # the least that an offset must explain, as a share of the bends' variance
_MOST_COLUMNS = 12  # or attributes, that are tried
_FEWEST_TOGETHER = 8  # assets that one survey must have read, on average
_MOST_SURVEYS = 60  # with more, their biases average out as noise does
_MOST_GROUPS = 40  # that one attribute may make
_CLEAR_SHARING = 3.0  # the F ratio of the surveys' shared bends
_SIZES = np.r_[0.0, np.geomspace(0.01, 10, 7)]  # variances that are tried, as multiples of the shared bends'


class RunReadings(NamedTuple):
    """One run's readings, and the record that they are from."""

    times: FloatArray
    values: FloatArray
    record: Record


class _Bends(NamedTuple):
    """Of runs that stand end to end."""

    places: IntArray  # a row for each bend: three readings
    weights: FloatArray  # theirs, scaled so that white noise keeps its variance

    @classmethod
    def of(cls, runs: Sequence[RunReadings]) -> "_Bends":
        times = np.concatenate([run.times for run in runs])
        inner = np.concatenate([np.arange(len(run.times)) % max(len(run.times) - 1, 1) > 0 for run in runs])
        places = np.flatnonzero(inner)[:, None] + np.arange(-1, 2)
        share = (times[places[:, 1]] - times[places[:, 0]]) / (times[places[:, 2]] - times[places[:, 0]])
        weights = np.column_stack([share - 1, np.ones(len(share)), -share])
        return cls(places, weights / np.linalg.norm(weights, axis=1, keepdims=True))

    def in_(self, numbers: FloatArray) -> FloatArray:
        return np.asarray((numbers[self.places] * self.weights).sum(axis=1))

    def tamed(self, runs: Sequence[RunReadings]) -> FloatArray:
        """The readings' own bends, such that one asset in trouble cannot decide anything."""
        bends = self.in_(np.concatenate([run.values for run in runs]))
        return np.asarray(bends.clip(*np.quantile(bends, [0.01, 0.99])))


class ReadingEffect(NamedTuple):
    """A column that adds slope × (its value - usual) to a reading."""

    name: str
    slope: float
    usual: float

    def at(self, record: Record, times: FloatArray) -> FloatArray:
        return self.slope * np.nan_to_num(_column_at(record, self.name, times) - self.usual)


def find_reading_effects(runs: Sequence[RunReadings], asked: Collection[str] | None) -> tuple[ReadingEffect, ...]:
    """Each column is tried in both roles at once:  bend(y) = β bend(c) + γ bend(∫ c dt).  Only β is kept.

    With None for `asked`, every column beside the value is tried.
    """
    offered = dict.fromkeys(name for run in runs if run.record.covariates for name in run.record.covariates.names)
    names = [name for name in offered if asked is None or name in asked][:_MOST_COLUMNS]
    if not names or len((bends := _Bends.of(runs)).places) < _FEWEST_BENDS:
        return ()
    rest, effects = bends.tamed(runs), []
    gaps = np.concatenate([np.diff(run.times, prepend=run.times[0]) for run in runs])
    for name in names:
        columns = [_column_at(run.record, name, run.times) for run in runs]
        known = [column[np.isfinite(column)] for column in columns]
        if not any(len(column) for column in known) or is_a_count(known):
            continue
        usual = float(np.median(np.concatenate(known)))
        departures = np.nan_to_num(np.concatenate(columns) - usual)
        design = np.column_stack([bends.in_(departures), bends.in_(np.cumsum(departures * gaps)), np.ones(len(rest))])
        # What of the column's bends its other role cannot stand in for.
        own = design[:, 0] - design[:, 1:] @ np.linalg.lstsq(design[:, 1:], design[:, 0])[0]
        if own @ own <= 1e-12 * (departures @ departures):
            continue
        found = np.linalg.lstsq(design, rest)[0]
        explained, left = found[0] ** 2 * (own @ own), rest - design @ found
        if explained > _CLEAR_EFFECT**2 * np.mean(left**2) and explained > _WORTH_REMOVING * (rest @ rest):
            effects.append(ReadingEffect(name, float(found[0]), usual))
            rest = rest - found[0] * design[:, 0]
    return tuple(effects)


def is_a_count(columns: Sequence[FloatArray]) -> bool:
    """A meter or another sign of wear moves one way as the part ages. It will not stay as it is, so it is no load."""
    moving = [column for column in columns if len(column) > 3 and np.ptp(column) > 0]
    ranks = [np.corrcoef(np.arange(len(column)), column)[0, 1] for column in moving[:50]]
    return bool(ranks) and abs(float(np.mean(ranks))) > 0.7


def _column_at(record: Record, name: str, times: FloatArray) -> FloatArray:
    """NaN where it was not read with the value."""
    if (table := record.covariates) is None or name not in table.names or not len(table.times):
        return np.full(len(times), np.nan)
    places = table.times.searchsorted(times).clip(max=len(table.times) - 1)
    return np.where(table.times[places] == times, table.rows[places, table.names.index(name)], np.nan)


@dataclass(frozen=True)
class SurveyBiases:
    """What each survey added to all the readings of a group."""

    attribute: str  # that makes the groups; empty where the fleet is one
    biases: Mapping[tuple[str, float], float]  # by group and time
    scatter: float  # the deviation of one reading, bias included: a bias that grows steadily passes for wear
    dated: bool

    @classmethod
    def of(cls, runs: Sequence[RunReadings], *, dated: bool) -> Self | None:
        """None unless assets that were read together bend together, and more roughly than wear would."""
        if len({run.record.values[0] for run in runs}) == 1:  # a zero point that was set and not measured has no error
            runs = [RunReadings(run.times[1:], run.values[1:], run.record) for run in runs if len(run.times) > 1]
        if not runs:
            return None
        days = _survey_times(np.concatenate([run.times for run in runs]), dated)
        surveys, survey_of = np.unique(days, return_inverse=True)
        if not 3 <= len(surveys) <= min(_MOST_SURVEYS, len(days) / _FEWEST_TOGETHER):
            return None
        if len((bends := _Bends.of(runs)).places) < _FEWEST_BENDS:
            return None
        design, seen = np.zeros((len(bends.places), len(surveys))), bends.tamed(runs)
        np.add.at(design, (np.arange(len(design))[:, None], survey_of[bends.places]), bends.weights)
        owners = np.repeat(np.arange(len(runs)), [len(run.times) for run in runs])[bends.places[:, 1]]
        tried = (_Sharing.of(name, labels[owners], design, seen) for name, labels in _groupings(runs).items())
        best = max(tried, key=lambda sharing: sharing.merit)
        if best.ratio < _CLEAR_SHARING:
            return None
        biases, variance = best.biases((surveys - surveys[0]) / np.ptp(surveys))
        if variance < _WORTH_REMOVING * best.noise:
            return None
        by_survey = {
            (group, time): bias
            for group, own in zip(best.groups, biases.tolist(), strict=True)
            for time, bias in zip(surveys.tolist(), own, strict=True)
        }
        return cls(best.attribute, by_survey, float(np.sqrt(variance + best.noise)), dated)

    def at(self, record: Record, times: FloatArray) -> FloatArray:
        group = record.attributes.get(self.attribute, "")
        return np.array([self.biases.get((group, time), 0.0) for time in _survey_times(times, self.dated).tolist()])


@dataclass(frozen=True)
class _Sharing:
    """The bends b of each group, as b = D m + noise, where m is the group's mean level at each survey."""

    attribute: str
    groups: list[str]
    information: FloatArray  # DᵀD, for each group
    pulls: FloatArray  # Dᵀb
    noise: float  # variance of what m leaves
    ratio: float  # F
    merit: float  # log likelihood, less 2 for each free number

    @classmethod
    def of(cls, attribute: str, labels: np.ndarray, design: FloatArray, bends: FloatArray) -> Self:
        groups = np.unique(labels)
        members = [labels == group for group in groups]
        information = np.array([design[own].T @ design[own] for own in members])
        pulls = np.array([design[own].T @ bends[own] for own in members])
        sizes, axes = np.linalg.eigh(information)
        free = sizes > 1e-6
        explained = float((np.einsum("gij,gi->gj", axes, pulls)[free] ** 2 / sizes[free]).sum())
        total, count = float(bends @ bends), int(free.sum())
        noise = max(total - explained, 1e-6 * total, 1e-200) / max(len(bends) - count, 1)
        merit = -len(bends) / 2 * np.log(noise) - 2 * count if len(bends) > 2 * count else -np.inf
        return cls(attribute, groups.tolist(), information, pulls, noise, explained / max(count, 1) / noise, merit)

    def biases(self, times: FloatArray) -> tuple[FloatArray, float]:
        """A row for each group, and their variance. `times` run from 0 to 1.

        m = wear + bias has the covariance K = s Kₖ + v I, where Kₖ is one of the kernels of `_ways_of_wear`. With
        A = DᵀD / noise and p = Dᵀb / noise, the bias is v (I + A K)⁻¹ p, and the log evidence is
        (pᵀ K (I + A K)⁻¹ p - log det(I + A K)) / 2. The result is averaged over k, s and v by that evidence.
        """
        information, pulls, eye = self.information / self.noise, self.pulls / self.noise, np.eye(len(times))
        pooled = self.information.sum(axis=0)
        shared = self.noise * self.ratio * len(self.groups) * (len(times) - 2) / np.trace(pooled)
        evidence, biases, variances = [], [], []
        for kernel in _ways_of_wear(times):
            unit = kernel * np.trace(pooled) / np.trace(pooled @ kernel)
            for wear in shared * _SIZES:
                for bias in shared * _SIZES:
                    covariance = wear * unit + bias * eye
                    system = eye + information @ covariance
                    solved = np.linalg.solve(system, pulls[..., None])[..., 0]
                    fit = np.sum((pulls @ covariance) * solved) - np.linalg.slogdet(system)[1].sum()
                    # Beforehand, none at all of either is as likely as all its sizes together.
                    evidence.append(fit / 2 + np.log(len(_SIZES) - 1) * [wear, bias].count(0))
                    biases.append(bias * solved)
                    variances.append(bias)
        weights = softmax(evidence)
        if weights @ (np.array(variances) > 0) < 0.5:
            return np.zeros_like(pulls), 0.0
        return np.tensordot(weights, biases, 1), float(weights @ variances)


def _ways_of_wear(times: FloatArray) -> list[FloatArray]:
    """Covariances of what true wear may share: a rate that wanders, and a rate or a level that settles at first."""

    def smooth(clock: FloatArray) -> FloatArray:
        early, late = np.minimum.outer(clock, clock), np.maximum.outer(clock, clock)
        return np.asarray(early**2 * (3 * late - early) / 6 + np.outer(clock, clock))

    return [smooth(times), smooth(times**0.3), np.minimum.outer(times, times)]


def _groupings(runs: Sequence[RunReadings]) -> dict[str, np.ndarray]:
    """Each run's group: for the whole fleet, and for each attribute whose groups are large enough."""
    found = {"": np.full(len(runs), "")}
    for name in list(dict.fromkeys(name for run in runs for name in run.record.attributes))[:_MOST_COLUMNS]:
        labels = [run.record.attributes.get(name, "") for run in runs]
        if 1 < len(Counter(labels)) <= min(_MOST_GROUPS, len(runs) / _FEWEST_TOGETHER):
            found[name] = np.array(labels)
    return found


def _survey_times(times: FloatArray, dated: bool) -> FloatArray:
    """Dates are in days, and a survey may take all of one."""
    return np.floor(times) if dated else times
