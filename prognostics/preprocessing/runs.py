"""A run: one stretch of wear, from new or from a reset, in the scaled units of its series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import median_filter

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.preprocessing.onset import find_onset
from prognostics.preprocessing.orientation import Orientation
from prognostics.preprocessing.series import Series
from prognostics.preprocessing.tracks import UNKNOWN_RATE, Track, roughness, series_track

# All but the last are guesses.
_LARGE_STEP, _RARE_STEPS = 1 / 8, 2  # of the run's range; more such steps than this are its pace
_BINS = 24  # along the record; its recent end gets more, down to single readings
_SHORTFALL = 0.1  # a failure is sudden if wear leaves this share of the way unexplained
_LEAP = 0.35  # of the way: with no failure logged, the reading must also have jumped this far
_QUICK_WEAR = 2.0  # times the run's rate: what wear may have done between the last reading and a failure
_LAST_READINGS = 12  # that show a run's noise as it failed
_MEDIAN_SECOND_DIFFERENCE = 1.65  # in size, of normal noise with a deviation of 1: 0.6745 × √6


class SuddenEnd(NamedTuple):
    """When a run ended for a cause other than its wear. One that is not logged may be a broken sensor."""

    time: float
    logged: bool


@dataclass(frozen=True, eq=False)
class Run:
    """One part's wear: to its failure, its renewal or its last reading."""

    start: float  # on the series' time axis
    times: FloatArray  # from 0
    values: FloatArray
    threshold: float
    life: float | None  # None for a survivor
    series: Series  # the whole record; only what precedes the run's last reading is ever read from it
    sudden_end: SuddenEnd | None = None

    @property
    def asset(self) -> str:
        return self.series.asset

    @property
    def orientation(self) -> Orientation:
        return self.series.orientation

    @property
    def age(self) -> float:
        return float(self.times[-1])

    @property
    def places(self) -> slice:
        """Of its readings in its series."""
        first = int(self.series.times.searchsorted(self.start - 1e-12))
        return slice(first, first + len(self.times))

    @property
    def user_times(self) -> FloatArray:
        """Exactly as its record has them."""
        assert self.series.record
        assert self.series.rows is not None
        return self.series.record.times[self.series.rows[self.places]]

    @cached_property
    def age_at_start(self) -> float:
        """How long before its first reading the run was logged to have begun."""
        if not (known := self.series.known_starts):
            return 0.0
        earlier = self.series.times[self.series.times < self.start].max(initial=-np.inf)
        return min((self.start - time for time in known if earlier < time <= self.start), default=0.0)

    @property
    def lasted(self) -> float:
        """From new to its failure or its last reading, in the user's units."""
        return (self.age_at_start + (self.failed_after or self.age)) * self.time_unit

    @property
    def failed_after(self) -> float | None:
        """From its first reading to a failure of either kind."""
        return self.sudden_end.time if self.sudden_end and self.sudden_end.logged else self.life

    @property
    def time_unit(self) -> float:
        return self.orientation.time_scale

    @property
    def value_unit(self) -> float:
        return self.orientation.value_scale

    @cached_property
    def detected_onset(self) -> int | None:
        return find_onset(self.times, self.values)

    def roughness(self) -> float:
        """Measured on the whole record so far, so that a short run need not guess its own noise."""
        seen = int(np.searchsorted(self.series.times, self.start + self.age + 1e-12))
        gaps, values, restarts = (part[:seen] for part in series_track(self.series)[:3])
        restarts[np.isin(self.series.times[:seen], self.series.step_times)] = 1.0
        return roughness(gaps, values, restarts)

    def without_lone_steps(self) -> Self:
        """A rare step of sudden wear moves the level, and says nothing of the pace. Frequent ones are the pace."""
        places = np.searchsorted(self.times, self.series.step_times - self.start - 1e-12)
        places = places[(places > 0) & (places < len(self.times))]
        sizes = np.zeros(len(self.times))
        sizes[places] = self.values[places] - self.values[places - 1]
        sizes[sizes < _LARGE_STEP * np.ptp(self.values)] = 0
        if not 0 < np.count_nonzero(sizes) <= _RARE_STEPS:
            return self
        return replace(self, values=self.values + sizes.sum() - np.cumsum(sizes))

    def onset(self, chosen_age: float | None) -> int | None:
        """Index of the last healthy reading: the user's choice, else the detected one."""
        if chosen_age is None:
            return self.detected_onset
        return int(np.clip(np.searchsorted(self.times, chosen_age + 1e-9) - 1, 0, max(len(self.times) - 3, 0)))

    def first(self, count: int) -> Self:
        """As it was known after this many readings."""
        return replace(self, times=self.times[:count], values=self.values[:count], life=None, sudden_end=None)

    def since(self, index: int) -> Self:
        times = self.times[index:]
        return replace(self, start=self.start + times[0], times=times - times[0], values=self.values[index:], life=None)

    def binned(self) -> tuple[FloatArray, Track]:
        """Mean times, and a track of mean values: a long record then costs no more than a short one."""
        edges = _bin_edges(len(self.times))
        counts = np.diff(edges, append=len(self.times)).astype(float)
        times, values = (np.add.reduceat(numbers, edges) / counts for numbers in (self.times, self.values))
        restarts = np.r_[UNKNOWN_RATE, np.zeros(len(edges) - 1)]
        return times, Track(np.diff(times, prepend=times[0]), values, restarts, counts, np.zeros(len(edges)))


def current_run(series: Series, threshold: float) -> Run:
    """The readings since the last reset. `threshold` is scaled."""
    return _run(series, int(series.starts[-1]), len(series.times), threshold)


def all_runs(series: Series, threshold: float) -> list[Run]:
    """Each of them whole. `threshold` is scaled."""
    return [
        _run(series, first, end, threshold) for first, end in pairwise([*series.starts.tolist(), len(series.times)])
    ]


def past_runs(
    series: Series,
    threshold: float,
    failure_times: Sequence[float],
    threshold_sd: float = 0.0,
    *,
    logged_only: bool = False,
) -> list[Run]:
    """Every run, cut short where it failed. The arguments are in the user's units. A logged failure decides when.

    A run that ended well short of the threshold is a survivor of wear, with a `sudden_end`.
    """
    threshold, threshold_sd = series.orientation.scaled_level(threshold), threshold_sd / series.orientation.value_scale
    failures = series.orientation.scaled_time(np.array(failure_times))
    runs = []
    for run, following in zip(all_runs(series, threshold), [*series.times[series.starts[1:]], np.inf], strict=True):
        own = failures[(failures > run.start) & (failures <= following)]
        life = float(own.min()) - run.start if len(own) else None
        if life is None and not logged_only:
            life = _crossing(run)
        if life is None:
            runs.append(run)
        elif life > 0:
            before = run.first(int(np.searchsorted(run.times, life * (1 - 1e-9))))
            whole, reach = run.first(len(before.times) + 1), _reach(before, life) + 2 * threshold_sd
            degradation_range = threshold - min(run.values[0], series.values[0])
            # Between a few inspections, a leap is no more than quick wear or a rough reading.
            has_leapt = len(before.times) >= _LAST_READINGS and whole.values[-1] > reach + _LEAP * degradation_range
            is_sudden = reach < threshold - _SHORTFALL * degradation_range and (len(own) or has_leapt)
            if is_sudden and not logged_only:
                runs.append(replace(before, sudden_end=SuddenEnd(life, logged=bool(len(own)))))
            else:
                # A wild last reading must not set the scale of the fleet.
                highest = max(before.values.max(), threshold + abs(degradation_range) / 2)
                runs.append(replace(whole, values=whole.values.clip(max=highest), life=life))
    return runs


def noise_sd(values: FloatArray) -> float:
    """From the second differences of three values or more, which a straight trend does not move."""
    return float(np.median(np.abs(np.diff(values, 2)))) / _MEDIAN_SECOND_DIFFERENCE


def _reach(before: Run, life: float) -> float:
    """The level to which quick wear since its last reading could have brought it by the end of its life."""
    times, values = before.times[-_LAST_READINGS:], before.values[-_LAST_READINGS:]
    degradation_range = before.threshold - min(before.values[0], before.series.values[0])
    rates = [degradation_range / (life + before.age_at_start), *(np.diff(values[-2:]) / np.diff(times[-2:]))]
    gap = life - before.age
    noise = noise_sd(values) if len(values) > 2 else 0.0
    return float(values[-3:].max() + _QUICK_WEAR * max(rates) * gap + 2 * noise)


def _run(series: Series, first: int, end: int, threshold: float) -> Run:
    start = float(series.times[first])
    return Run(start, series.times[first:end] - start, series.values[first:end], threshold, None, series)


def _crossing(run: Run) -> float | None:
    """When the readings reach the limit and stay there for more than a moment."""
    if run.values.max() < run.threshold - 1e-9:
        return None
    margins = median_filter(run.values, 5, mode="nearest") - run.threshold + 1e-9
    k = int(np.argmax(margins >= 0))
    if k == 0:
        return 0.0 if margins[0] >= 0 else None
    return float(np.interp(0, margins[k - 1 : k + 1], run.times[k - 1 : k + 1]))


def _bin_edges(count: int) -> IntArray:
    widest = -(-count // _BINS)
    sizes = np.minimum(1.35 ** np.arange(_BINS + 60), widest).astype(np.intp)
    from_end = count - np.cumsum(sizes)
    return np.asarray(np.r_[0, from_end[from_end > 0][::-1]].astype(np.intp))
