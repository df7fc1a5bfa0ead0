"""Cycles that ride on the wear: a day, a week, a year, or a period that the readings themselves show.

A cycle is a few waves. A wave is believed when it explains far more than waves of nearby frequencies do, which holds
whatever the colour of the noise and however ill a polynomial fits the wear.

In run i, with a cubic pᵢ of its own:  y(t) = pᵢ(t) + Σ over the waves of (w + dᵢ)ᵀ (cos 2πft, sin 2πft) + noise.
w is the fleet's, by least squares. An asset's departure dᵢ is a random effect, with `own_share` times the noise's
variance, so it is estimated by ridge regression.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.fft import rfft
from scipy.optimize import isotonic_regression

from prognostics.core.arrays import FloatArray
from prognostics.core.data.cycle import Cycle, sinusoids

TimesAndValues = tuple[FloatArray, FloatArray]  # the times and values of one run

CALENDAR_PERIODS = (365.25, 7.0, 1.0)  # in days
# These are guesses. The tests bound how often they find a cycle in readings that only wander.
_FEWEST_READINGS = 12  # of a run that is searched
_MOST_RUNS, _MOST_READINGS, _MOST_IN_A_RUN = 80, 12_000, 3_000  # a larger fleet is sampled
_SHORTEST = 2.2  # the shortest period, in spacings of the readings
_FEWEST_CYCLES = 2.8  # of a period that is searched for; anything slower is trend
_SURE_CYCLES = 1.5  # of a calendar period, after which a bend in the wear cannot pass for it
_TURNING = 1.3  # before that, how many times the error of its fit any rising curve must leave
_HARMONICS = 5  # the most that one cycle may have
_NEIGHBOURS = np.array([0.55, 0.65, 0.75, 0.85, 1.15, 1.3, 1.45, 1.6])  # frequencies, as multiples of the wave's
# How many times more than its neighbours a wave must explain. Seasons are common, so a calendar's needs less.
_CLEAR_KNOWN, _CLEAR_SEARCHED, _CLEAR_HARMONIC = 16.0, 40.0, 8.0
_FEW_CYCLES = 12.0  # with the square root of this many cycles in all, it must explain twice that
_CLEAR_IN_EACH, _MANY_RUNS = 3.0, 10  # the same for a wave whose size and phase differ between that many runs
_LEAST_SIZE = 0.01  # of the way to the limit: a smaller cycle changes no forecast


class Wave(NamedTuple):
    """One sinusoid of a fleet."""

    period: float  # of the cycle that it is part of
    harmonic: int
    shared: FloatArray  # the weights of the cosine and the sine
    own_share: float  # the variance of one asset's departure from those, over that of the noise; 0 if all are alike


@dataclass(frozen=True)
class FleetCycles:
    """The waves that a fleet's readings show, in the readings' own units."""

    waves: tuple[Wave, ...] = ()
    origin: float = 0.0

    def of(self, runs: Sequence[TimesAndValues]) -> Cycle | None:
        """For the asset with these runs: the fleet's waves, moved toward its own as far as its readings warrant."""
        if not self.waves:
            return None
        frequencies = np.array([wave.harmonic / wave.period for wave in self.waves])
        weights = np.array([wave.shared for wave in self.waves])
        usable = [run for run in runs if len(run[0]) >= _FEWEST_READINGS]
        if usable and any(wave.own_share for wave in self.waves):
            rest = _Detrended(usable, self.origin)
            for k, wave in enumerate(self.waves):
                columns = rest.columns(frequencies[k : k + 1])[0]
                rest.values -= columns @ wave.shared
                own = wave.own_share * columns.T
                departure = np.linalg.solve(own @ columns + np.eye(2), own @ rest.values)
                rest.values -= columns @ departure
                weights[k] += departure
        return Cycle(np.array([wave.period for wave in self.waves]), frequencies, weights, self.origin)


def find_cycles(runs: Sequence[TimesAndValues], degradation_range: float, *, dated: bool) -> FleetCycles:
    """`degradation_range` is the usual distance from new to the limit. Dated times are in days."""
    usable = [run for run in runs if len(run[0]) >= _FEWEST_READINGS]
    sample = usable[:: 1 + len(usable) // _MOST_RUNS]
    lengths = np.cumsum([min(len(times), _MOST_IN_A_RUN) for times, _ in sample])
    sample = sample[: np.searchsorted(lengths, _MOST_READINGS) + 1]
    if not sample:
        return FleetCycles()
    origin = min(float(times[0]) for times, _ in sample)
    rest = _Detrended(sample, origin)
    shortest = _SHORTEST * float(np.median([np.median(np.diff(times)) for times, _ in sample]))
    # A young fleet that was commissioned at once cannot tell a season from the shape of its wear.
    births = np.array([times[0] for times, _ in sample])
    span = max(np.ptp(times) for times, _ in sample)
    longest = span / _SURE_CYCLES + 2 * float(np.std(births))
    waves: list[Wave] = []
    for period in CALENDAR_PERIODS if dated else ():
        if shortest <= period <= longest:
            waves += _cycle(rest, period, shortest, degradation_range, _CLEAR_KNOWN)
        elif longest < period <= span:
            waves += _first_turn(sample, rest, period, degradation_range)
    if found := _strongest_period(rest, shortest):
        # Over few cycles the neighbours overlap the wave, and lose with it much of what they would have explained.
        cycles = sum(np.ptp(times) for times in rest.run_times) / found
        waves += _cycle(rest, found, shortest, degradation_range, _CLEAR_SEARCHED * (1 + _FEW_CYCLES / cycles**2))
    return FleetCycles(tuple(waves), origin)


class _Detrended:
    """Runs end to end, each less a polynomial of its own. `values` lose each wave as it is found."""

    def __init__(self, runs: Sequence[TimesAndValues], origin: float, degree: int = 3) -> None:
        self.origin = origin
        rng = np.random.default_rng(0)  # evenly spaced picks could fall in step with a cycle
        picks = [np.sort(rng.permutation(len(times))[:_MOST_IN_A_RUN]) for times, _ in runs]
        self.run_times = [times[own] - origin for (times, _), own in zip(runs, picks, strict=True)]
        self.times = np.concatenate(self.run_times)
        self.lengths = np.array([len(own) for own in picks])
        self.firsts = np.cumsum(self.lengths) - self.lengths
        self._frames = [np.linalg.qr(legvander(2 * (t - t[0]) / np.ptp(t) - 1, degree))[0] for t in self.run_times]
        values = np.concatenate([values[own] - values[0] for (_, values), own in zip(runs, picks, strict=True)])
        self.values = self._without_trends(values[:, None])[:, 0]

    def columns(self, frequencies: FloatArray) -> FloatArray:
        """By frequency, reading, and cosine or sine."""
        flat = sinusoids(self.times, frequencies).transpose(1, 0, 2).reshape(len(self.times), -1)
        return self._without_trends(flat).reshape(len(self.times), -1, 2).transpose(1, 0, 2)

    def normal_equations(self, columns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each frequency and run."""
        products = np.add.reduceat(columns[..., None] * columns[..., None, :], self.firsts, axis=1)
        return products + 1e-6 * np.eye(2), np.add.reduceat(columns * self.values[:, None], self.firsts, axis=1)

    def _without_trends(self, columns: FloatArray) -> FloatArray:
        parts = zip(self._frames, np.split(columns, self.firsts[1:]), strict=True)
        return np.concatenate([part - frame @ (frame.T @ part) for frame, part in parts])


def _cycle(rest: _Detrended, period: float, shortest: float, degradation_range: float, clear: float) -> list[Wave]:
    """The period's own wave and its clear harmonics, or nothing."""
    waves = []
    for harmonic in range(1, min(_HARMONICS, int(period / shortest * (1 + 1e-9))) + 1):
        first = harmonic == 1
        wave = _wave(
            rest,
            period,
            harmonic,
            _LEAST_SIZE * degradation_range * (1 if first else 0.2),
            clear if first else _CLEAR_HARMONIC,
        )
        if wave:
            waves.append(wave)
        elif first:
            break
    return waves


def _first_turn(
    runs: Sequence[TimesAndValues], rest: _Detrended, period: float, degradation_range: float
) -> list[Wave]:
    """A cycle that was seen barely once, on straight wear. Wear never turns back, so readings that do are a cycle."""
    straight = _Detrended(runs, rest.origin, degree=1)
    wave = _wave(straight, period, 1, _LEAST_SIZE * degradation_range, _CLEAR_HARMONIC)
    unexplained = np.mean(np.concatenate([values - isotonic_regression(values).x for _, values in runs]) ** 2)
    if wave is None or _TURNING * np.mean(straight.values**2) > unexplained:
        return []
    rest.values = rest.values - rest.columns(np.array([1 / period]))[0] @ wave.shared
    return [wave]


def _wave(rest: _Detrended, period: float, harmonic: int, least: float, clear: float) -> Wave | None:
    """Takes the wave off `rest` if it is believed."""
    own_columns, before = rest.columns(np.array([harmonic / period])), rest.values
    products, sums = (part[0] for part in rest.normal_equations(own_columns))
    by_run = _solved(products, sums)
    if np.sum(by_run * sums) < least**2 * np.trace(products.sum(axis=0)) / 2:
        return None
    shared = _solved(products.sum(axis=0), sums.sum(axis=0))
    shared_gain = float(shared @ sums.sum(axis=0))
    own_gain = float(np.sum(by_run * sums)) - shared_gain

    rest.values = before - own_columns[0] @ shared
    near_products, near_sums = rest.normal_equations(rest.columns((harmonic - 1 + _NEIGHBOURS) / period))
    pooled = near_sums.sum(axis=1)
    shared_noise = float(np.mean(np.sum(_solved(near_products.sum(axis=1), pooled) * pooled, axis=1)))
    own_noise = float(np.mean(np.sum(_solved(near_products, near_sums) * near_sums, axis=(1, 2)))) + 1e-12 * least**2
    runs = len(by_run)
    # Noise gives a shared wave as much as it gives one run's, and more if the runs share it.
    is_shared = shared_gain > clear * max(shared_noise, own_noise / runs) and np.hypot(*shared) > least
    differs = runs > 1 and own_gain > (_CLEAR_IN_EACH + clear / runs * (runs < _MANY_RUNS) + 1) * own_noise
    if not (is_shared or differs):
        rest.values = before
        return None
    if not differs:
        return Wave(period, harmonic, shared, 0.0)
    rest.values = before - np.sum(own_columns[0] * np.repeat(by_run, rest.lengths, axis=0), axis=1)
    variance = (own_gain - own_noise) / np.trace(products.sum(axis=0))
    return Wave(period, harmonic, shared, float(variance / (own_noise / runs / 2)))


def _solved(products: FloatArray, sums: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.solve(products, sums[..., None])[..., 0])


def _strongest_period(rest: _Detrended, shortest: float) -> float | None:
    """The highest peak of the runs' summed periodograms."""
    span = float(np.quantile([np.ptp(times) for times in rest.run_times], 0.75))
    width = max(shortest / _SHORTEST / 2, span / 2**12)
    size = 8 * int(round(span / width, 6))
    frequencies, heights = np.arange(size // 2 + 1) / (size * width), np.zeros(size // 2 + 1)
    for times, values in zip(rest.run_times, np.split(rest.values, rest.firsts[1:]), strict=True):
        places = np.round((times - times[0]) / width + 1e-6).astype(np.intp)
        heights += np.abs(rfft(np.bincount(places, values), size)) ** 2
    allowed = np.flatnonzero((frequencies >= _FEWEST_CYCLES / span) & (frequencies <= 1 / shortest))[:-1]
    if len(allowed) < 3:
        return None
    peak = allowed[np.argmax(heights[allowed])]
    if peak == allowed[0] or heights[peak] < 3 * np.median(heights[allowed]) or heights[peak] == 0:
        return None
    # A peak's place is biased by the trend that was taken off, so it is refined by least squares.
    tried = frequencies[peak] + np.linspace(-0.2, 0.2, 9) / span
    products, sums = rest.normal_equations(rest.columns(tried))
    curve = np.polyfit(np.linspace(-0.2, 0.2, 9), np.sum(_solved(products, sums) * sums, axis=(1, 2)), 2)
    shift = np.clip(-curve[1] / (2 * curve[0]), -0.2, 0.2) if curve[0] < 0 else 0.0
    return float(1 / (frequencies[peak] + shift / span))
