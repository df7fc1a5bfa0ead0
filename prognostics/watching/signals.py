"""One signal of a fleet, made ready to watch: few enough readings, and its known and its plain breaks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.records import Record
from prognostics.estimators.shocks import BEND, SPIKE, STEP

FEWEST_READINGS = 3  # for a rate
_MOST_READINGS = 1_500  # a denser record is averaged over equal spans
_PLAIN_JUMP = 8.0  # deviations of a step between readings; a guess
_ABSURD = 1e40


@dataclass(frozen=True, eq=False)
class Watched:
    """One asset's readings of one signal, in the user's units."""

    record: Record
    times: FloatArray
    values: FloatArray

    @cached_property
    def gap(self) -> float:
        return float(np.median(np.diff(self.times)))

    @cached_property
    def resolution(self) -> float:
        """Of a gauge or a rating that mostly repeats itself. 0 for any other."""
        steps = np.abs(np.diff(self.values))
        return float(steps[steps > 0].min(initial=np.ptp(self.values))) if 4 * (steps == 0).sum() > len(steps) else 0.0

    @cached_property
    def departures(self) -> FloatArray:
        """Of each step between readings, from the usual rate."""
        steps, gaps = np.diff(self.values), np.diff(self.times)
        return np.asarray(steps - np.median(steps / gaps) * gaps)

    @cached_property
    def least_noise(self) -> float:
        size = float(np.ptp(self.values)) or abs(float(self.values[0])) or 1.0
        return max(self.resolution / 2, 1e-3 * size)

    @cached_property
    def rough_noise(self) -> float:
        """The deviation of a reading, if the noise were white."""
        return max(1.4826 * float(np.median(np.abs(self.departures))) / np.sqrt(2), self.least_noise)

    @cached_property
    def logged(self) -> IntArray:
        """Flags: a service frees the level, and one that is more than a refill frees the rate too."""
        flags = np.zeros(len(self.times) + 1, np.int64)
        for service in self.record.services:
            flags[self.times.searchsorted(service.time)] |= STEP if service.kind == "refill" else STEP | BEND
        flags[0] = 0
        return flags[:-1]

    @cached_property
    def breaks(self) -> IntArray:
        """Those, and the jumps that are beyond doubt: back at once is a spike, and otherwise a step."""
        flags, departures = self.logged.copy(), np.r_[0.0, self.departures, 0.0]
        widths = np.sqrt(np.maximum(np.r_[1.0, np.diff(self.times) / self.gap, 1.0], 1.0))
        bound = _PLAIN_JUMP * np.sqrt(2) * self.rough_noise * widths
        is_jump = np.abs(departures) > bound
        # A rate that has become steep gives one jump after another, and is left to the search.
        is_steep = is_jump[:-1] & is_jump[1:] & (departures[:-1] * departures[1:] > 0)
        is_spike = is_jump[:-1] & (np.abs(departures[:-1] + departures[1:]) < np.abs(departures[:-1]) / 2)
        is_spike[-1] = is_jump[-2]
        is_step = is_jump[:-1] & ~(is_spike | np.roll(is_spike, 1) | is_steep | np.roll(is_steep, 1))
        # A last reading has nothing to bear it out, unless the asset has often been topped up like this.
        is_step[-1] |= is_spike[-1] and np.count_nonzero(departures[:-1][is_step] * departures[-2] > 0) >= 2
        flags[is_step] |= STEP
        flags[is_spike & (flags == 0) & ~np.roll(is_steep, 1)] = SPIKE
        return flags

    def less(self, swing: FloatArray) -> "Watched":
        return replace(self, values=self.values - swing)


def watched_signal(records: Iterable[Record], signal: str | None = None) -> list[Watched]:
    """With no `signal`, the records' own values. An asset with too few readings is left out."""
    read = []
    for record in records:
        times, values = record.times, record.values
        if signal is not None:
            assert record.signals
            averaged = record.signals.averaged()
            times, values = averaged.times, averaged.columns([signal])[:, 0]
        is_read = np.abs(values) < _ABSURD
        if is_read.sum() >= FEWEST_READINGS:
            read.append(
                Watched(record, times, values) if is_read.all() else Watched(record, times[is_read], values[is_read])
            )
    end = max((each.times[-1] for each in read), default=0.0)
    return [_thinned(each, end) if len(each.times) > _MOST_READINGS else each for each in read]


def _thinned(watched: Watched, end: float) -> Watched:
    """The spans are a power of two long and end with the fleet's last reading, so most assets share them."""
    width = 2.0 ** np.ceil(np.log2(np.ptp(watched.times) / _MOST_READINGS))
    spans = np.floor((end - watched.times) / width + 1e-9)
    firsts = np.flatnonzero((np.diff(spans, prepend=np.inf) != 0) | (watched.logged > 0))
    if len(firsts) < FEWEST_READINGS:
        return watched
    counts = np.diff(firsts, append=len(spans))
    times, values = (np.add.reduceat(each, firsts) / counts for each in (watched.times, watched.values))
    return Watched(watched.record, times, values)
