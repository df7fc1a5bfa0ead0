"""The course of one signal in each asset: straight stretches, and the changes between them.

Shared swings, cycles and conditions are allowed for. The noise's shape is learned from the fleet's stretches between
changes, and sets how large a change must be to count.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.cycle import sinusoids
from prognostics.estimators.shocks import (
    BEND,
    BURST,
    SPIKE,
    STEP,
    Alarm,
    Line,
    Noise,
    Smoothed,
    find_shocks,
    log_likelihood,
    smooth,
)
from prognostics.preprocessing.cycles import find_cycles
from prognostics.preprocessing.offsets import ReadingEffect, RunReadings, find_reading_effects
from prognostics.watching.shared_swing import shared_swings
from prognostics.watching.signals import Watched

FALSE_ALARMS = 0.02  # for each asset and year, over all its signals; undated readings count as daily
_TESTS_AN_AGE = 4  # a step and a bend, either way
_YEAR, _LONGEST_GAP = 365.25, 31.0  # days; rarer readings get no lower alarm level than monthly ones

# These are guesses.
_PRIOR_FREEDOM = 4.0  # readings that the fleet's noise is worth, for one asset's
_LOADING_VARIANCE = 0.25  # of how strongly one asset follows the shared swing, about 1
_FREE_EFFECT = 1e3
_MOST_READINGS, _MOST_RUNS = 6_000, 500  # from which the noise, the cycles and the conditions are learned

# The values that are tried for the noise's shape, and for the variance of an asset's own yearly wave.
_MEMORIES, _WHITES = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.96), (0.0, 0.3, 0.6, 0.85, 1.0)
_WANDERS, _SEASONS = (0.0, 3e-4, 3e-3, 0.03, 0.3, 3.0), (0.0, 0.1, 1.0, 10.0, 100.0)
_TRIED = (_MEMORIES, _WHITES, _WANDERS, _SEASONS)
_ALL_STEPS = tuple(map(len, _TRIED))
_FIRST_STEPS = (5, 5, 1, 5)  # how many of each at first, so that no change is mistaken for wandering
_COST_OF_A_PART = 1.0  # in log likelihood, of wandering and of a season, as in Akaike's criterion

Choice = tuple[int, ...]  # a place among each of those


@dataclass(frozen=True, eq=False)
class Course:
    """Its arrays are in the user's units, with an entry for each reading."""

    watched: Watched
    line: Line
    noise: Noise
    unit: float  # one of the line's, in the user's units
    swing: FloatArray  # the fleet's, which the line lacks
    flags: IntArray
    prior: tuple[float, float]
    nearness: float  # of the clearest change that was not taken, as a share of the alarm level

    @property
    def times(self) -> FloatArray:
        return self.watched.times

    @cached_property
    def fit(self) -> Smoothed:
        return smooth(self.line, self.noise, self.flags)

    @cached_property
    def scale(self) -> float:
        """s, in the line's units."""
        return _scale(self.fit, self.prior)

    @property
    def rate_unit(self) -> float:
        return self.unit / self.watched.gap

    @property
    def noise_sd(self) -> float:
        """Of a reading about its course."""
        return self.unit * self.scale * float(np.sqrt(1 + self.noise.wander))

    @cached_property
    def levels(self) -> FloatArray:
        """Apart from whatever else moves a reading."""
        return self.unit * self.fit.states[:, 0]

    @cached_property
    def expected_readings(self) -> FloatArray:
        others = self.unit * (self.line.columns @ self.fit.states[-1, 3:])
        return np.asarray(self.levels + others + self.swing)

    @property
    def rates(self) -> FloatArray:
        return self.rate_unit * self.fit.states[:, 1]

    @cached_property
    def rate_sds(self) -> FloatArray:
        return np.asarray(self.rate_unit * self.scale * np.sqrt(self.fit.rate_variances.clip(0)))


class _Prepared(NamedTuple):
    """What the search starts from."""

    watched: Watched
    line: Line
    unit: float
    swing: FloatArray
    known: IntArray


def find_courses(fleet: Sequence[Watched], *, dated: bool, signals: int = 1) -> list[Course]:
    """`signals` is how many are watched in all, since they share the false alarms."""
    if not fleet:
        return []
    prepared = _prepared(fleet, dated=dated)
    sample = [prepared[k] for k in np.random.default_rng(0).permutation(len(prepared))]
    sample = sample[: np.searchsorted(np.cumsum([len(each.known) for each in sample]), _MOST_READINGS) + 1]
    flags = [each.known for each in sample]
    choice = _likeliest_noise(sample, flags, (1, 0, 0, 0), _FIRST_STEPS)[0]

    def searched(choice: Choice, flags: Sequence[IntArray]) -> tuple[_Search, list[Course]]:
        fits = [smooth(*_modelled(each.line, choice), own) for each, own in zip(sample, flags, strict=True)]
        scales = np.array([_scale(fit, (1.0, 1.0)) for fit in fits])
        usual_sd = float(np.median(scales * [each.unit for each in sample]))
        with_oddities = [
            smooth(*_modelled(each.line, choice), each.known | (own & (STEP | BEND)))
            for each, own in zip(sample, flags, strict=True)
        ]
        search = _Search(choice, usual_sd, _kurtosis(with_oddities, scales), signals, dated)
        return search, [search.course_of(each) for each in sample]

    flags = [each.flags for each in searched(choice, flags)[1]]
    # Changes in quiet noise and no changes in wandering noise may each explain the readings. The likelier wins.
    unchanged = [each.known | (own & (SPIKE | BURST)) for each, own in zip(sample, flags, strict=True)]
    stories = [flags] if all(map(np.array_equal, flags, unchanged)) else [flags, unchanged]
    (choice, _), flags = max(
        ((_likeliest_noise(sample, own, choice), own) for own in stories), key=lambda pair: pair[0][1]
    )
    search, courses = searched(choice, flags)
    done = {id(each.watched): each for each in courses}
    return [done.get(id(each.watched)) or search.course_of(each) for each in prepared]


class _Search(NamedTuple):
    """What a fleet's assets have in common."""

    choice: Choice
    usual_sd: float  # in the user's units
    kurtosis: float  # of the innovations, beyond a normal's
    signals: int
    dated: bool

    def course_of(self, prepared: _Prepared) -> Course:
        watched, line, unit, swing, known = prepared
        line, noise = _modelled(line, self.choice)
        freedom = len(known) - 2 - np.count_nonzero(known) - line.columns.shape[1]
        # However well a line fits, no reading is better than its gauge.
        least = (watched.least_noise / unit) ** 2 * max(freedom, 0) / _PRIOR_FREEDOM
        prior = _PRIOR_FREEDOM, float(max(min(self.usual_sd / unit, 3.0) ** 2, least / (1 + noise.wander)))
        days = min(watched.gap, _LONGEST_GAP) if self.dated else 1.0
        level = _alarm_level(float(f"{days / self.signals:.2g}"), min(max(freedom, 0), 500))
        # Cornish and Fisher's correction to a quantile z of the mean of m innovations: κ (z³ − 3 z) / 24 m.
        z = min(level, 5.0)
        flags, nearness = find_shocks(line, noise, known, prior, Alarm(level, self.kurtosis * (z**3 - 3 * z) / 24))
        return Course(watched, line, noise, unit, swing, flags, prior, nearness)


@lru_cache(maxsize=4096)
def _alarm_level(days: float, freedom: int) -> float:
    """Student's t, for the share of the false alarms that falls to one test.

    Each reading tests a change of every age, but ages are alike within a factor of 2: log₂(n / 4) count, at least two.
    """
    tests = _TESTS_AN_AGE * float(np.log2(max(freedom / 4, 4)))
    return -float(stdtrit(freedom + _PRIOR_FREEDOM, FALSE_ALARMS * days / _YEAR / tests))


def _scale(fit: Smoothed, prior: tuple[float, float]) -> float:
    return float(np.sqrt((fit.squares + prior[0] * prior[1]) / (fit.freedom + prior[0])))


def _kurtosis(fits: Sequence[Smoothed], scales: FloatArray) -> float:
    """Only as far as it is clear, and no further than its correction can be trusted."""
    residuals = np.concatenate([fit.residuals / scale for fit, scale in zip(fits, scales, strict=True)]).clip(-5, 5)
    if len(residuals := residuals[np.abs(residuals) > 0.02]) == 0:  # the others only fix what a shock has freed
        return 0.0
    excess = np.mean(residuals**4) / np.mean(residuals**2) ** 2 - 3
    return float(np.clip(excess - np.sqrt(24 / len(residuals)), 0.0, 4.0))


def _modelled(line: Line, choice: Choice) -> tuple[Line, Noise]:
    """A column whose variance is NaN is one of the year's own wave."""
    memory, white, wander, season = (values[place] for values, place in zip(_TRIED, choice, strict=True))
    variances = np.nan_to_num(line.column_variances, nan=season)
    if not (is_used := variances > 0).all():
        line = line._replace(columns=np.ascontiguousarray(line.columns[:, is_used]))
    return line._replace(column_variances=variances[is_used]), Noise(memory, white, wander)


def _likeliest_noise(
    sample: Sequence[_Prepared], flags: Sequence[IntArray], start: Choice, steps: Choice = _ALL_STEPS
) -> tuple[Choice, float]:
    """And its score. Uphill from `start`; some parts trade off against each other, so they also move in pairs."""

    @cache
    def score(choice: Choice) -> float:
        parts = np.count_nonzero(choice[2:])
        each = (log_likelihood(*_modelled(one.line, choice), own) for one, own in zip(sample, flags, strict=True))
        return sum(each) - _COST_OF_A_PART * parts

    moves = np.r_[np.eye(4, dtype=int), [[1, 1, 0, 0], [1, 0, -1, 0], [0, 0, 1, -1], [0, 0, 2, 0], [0, 0, 0, 2]]]
    while True:
        near = [tuple(each) for each in (start + np.r_[moves, -moves]).tolist()]
        allowed = (each for each in near if all(0 <= place < most for place, most in zip(each, steps, strict=True)))
        if score(best := max(allowed, key=score)) <= score(start) + 1e-6:
            return start, score(start)
        start = best


def _prepared(fleet: Sequence[Watched], *, dated: bool) -> list[_Prepared]:
    swings = shared_swings(fleet, dated=dated)
    own = [each.less(swing) for each, swing in zip(fleet, swings, strict=True)] if swings else fleet
    runs = [run for each in own[:: 1 + len(own) // _MOST_RUNS] for run in _runs_of(each)][:_MOST_RUNS]
    effects = find_reading_effects(runs, None) if runs else ()
    cleared = [(run.times, run.values - _effect_of(effects, run).sum(axis=1)) for run in runs]
    cycles = find_cycles(cleared, 50 * float(np.median([each.rough_noise for each in own])), dated=dated)
    frequencies = [wave.harmonic / wave.period for wave in cycles.waves]
    wave_variances = [_FREE_EFFECT] * len(frequencies)
    # Over a shorter span, a season cannot be told from a rate that is rising.
    gap, span = np.median([(each.gap, np.ptp(each.times)) for each in own], axis=0)
    if dated and 1 / _YEAR not in frequencies and gap < _YEAR / 4 < span:
        frequencies, wave_variances = [*frequencies, 1 / _YEAR], [*wave_variances, np.nan]

    def one(place: int) -> _Prepared:
        watched, unit = own[place], own[place].rough_noise
        times, swing = watched.times, swings[place] if swings else np.zeros(len(watched.times))
        waves = sinusoids(times - cycles.origin, np.array(frequencies)).transpose(1, 0, 2).reshape(len(times), -1)
        conditions = _effect_of(effects, RunReadings(times, watched.values, watched.record)) / unit
        columns = np.column_stack([*([swing / unit] if swings else []), conditions, waves])
        variances = np.r_[[_LOADING_VARIANCE] * bool(swings), np.ones(len(effects)), np.repeat(wave_variances, 2)]
        line = Line((times - times[0]) / watched.gap, watched.values / unit, np.ascontiguousarray(columns), variances)
        return _Prepared(fleet[place], line, unit, swing, watched.breaks)

    return list(map(one, range(len(fleet))))


def _runs_of(watched: Watched) -> list[RunReadings]:
    edges, is_read = [0, *np.flatnonzero(watched.breaks & STEP).tolist(), len(watched.times)], watched.breaks != SPIKE
    rows = (a + np.flatnonzero(is_read[a:b]) for a, b in pairwise(edges))
    return [RunReadings(watched.times[own], watched.values[own], watched.record) for own in rows if len(own) > 2]


def _effect_of(effects: Sequence[ReadingEffect], run: RunReadings) -> FloatArray:
    """A column for each."""
    return np.array([effect.at(run.record, run.times) for effect in effects]).reshape(-1, len(run.times)).T
