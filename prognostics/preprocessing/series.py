"""A record made ready for a model: mirrored to rise, cleared of spikes, cut at its resets and rescaled."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.cycle import Cycle
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import NEW_PARTS, Record, Service, Signals
from prognostics.core.data.threshold import SIGNS, Direction
from prognostics.preprocessing.disturbances import find_disturbances
from prognostics.preprocessing.orientation import Orientation
from prognostics.preprocessing.trend import LinearTrend, fit_trend

FEWEST_READINGS = 3  # for a slope and a first idea of the noise
SETTLED_RUN = 5  # readings after a reset before they show a rate of their own; a guess
_THOROUGHNESS = ("refill", "repair", *NEW_PARTS)


@dataclass(frozen=True)
class Series:
    """Times run from 0 at the first reading to 1 at the last. Values have a range of 1 and rise toward failure."""

    asset: str
    times: FloatArray
    values: FloatArray
    starts: IntArray  # the first reading of each run; a reset begins a new run
    spike_times: FloatArray
    step_times: FloatArray  # lasting jumps that are no reset
    orientation: Orientation
    services: tuple[Service, ...] = ()  # the record's, and the resets that were found; one may precede every reading
    sensors: Signals | None = None  # what a recipe prepared for the learners, at the user's times
    record: Record | None = None  # what it was made from, with its log, conditions and attributes
    rows: IntArray | None = None  # of that record, for each reading
    habit: Code | None = None  # of the asset or its gauge, which `values` have been cleared of
    gauge_step: float = 0.0  # of a coarse gauge
    survey_scatter: float = 0.0  # of a reading, where `values` have been cleared of the surveys' biases
    cycle: Cycle | None = None  # that `values` have been cleared of too, in the user's units but mirrored to rise

    @cached_property
    def known_starts(self) -> tuple[float, ...]:
        """The services whose own time is known. Of a reset that was found, only the next reading is."""
        return tuple(time for time, kind, logged_at in self.services if logged_at is not None or kind in NEW_PARTS)

    @cached_property
    def run_services(self) -> list[Service]:
        """What began each run after the first: the most thorough service since the reading before."""
        places = self.times.searchsorted([service.time for service in self.services]).tolist()
        ranked = sorted(zip(places, self.services, strict=True), key=lambda pair: _THOROUGHNESS.index(pair[1].kind))
        by_place = dict(ranked)
        return [by_place[start] for start in self.starts[1:].tolist()]

    @property
    def is_rated(self) -> bool:
        return self.record is not None and self.record.rating_step > 0

    @property
    def least_noise(self) -> float:
        """The variance that a reading has, however smooth the values look."""
        return self.gauge_step**2 / 12 + self.survey_scatter**2

    @property
    def end(self) -> float:
        """The time of the record's last reading, even if that was set aside."""
        return 1.0 if self.record is None or self.record.span else 0.0

    def first(self, count: int) -> Self:
        """As it stood after this many readings, with its spikes and resets as they were found in the whole."""
        last = self.times[count - 1]
        return replace(
            self,
            times=self.times[:count],
            values=self.values[:count],
            starts=self.starts[self.starts < count],
            spike_times=self.spike_times[self.spike_times < last],
            step_times=self.step_times[self.step_times <= last],
            services=tuple(service for service in self.services if service.time <= last),
            rows=None if self.rows is None else self.rows[:count],
        )

    @property
    def run_length(self) -> int:
        return len(self.times) - int(self.starts[-1])

    @property
    def just_reset(self) -> bool:
        return len(self.starts) > 1 and self.run_length < SETTLED_RUN

    @cached_property
    def overall_trend(self) -> LinearTrend:
        return fit_trend(self.times, self.values, self.starts)

    @cached_property
    def recent_trend(self) -> LinearTrend:
        """Since the last reset, or with the run before it while that is too short to tell."""
        if len(self.starts) == 1:
            return self.overall_trend
        return fit_trend(self.times, self.values, self.starts[-2 if self.just_reset else -1 :])

    def notes(self) -> list[Note]:
        notes = [Note(self.habit)] if self.habit else []
        if len(self.spike_times):
            if self.spike_times[-1] > self.times[-1]:
                notes.append(Note(Code.LAST_READING_JUMPED))
            if spikes := int(np.count_nonzero(self.spike_times < self.times[-1])):
                notes.append(Note.of(Code.SPIKES, count=spikes))
        if resets := len(self.starts) - 1:
            notes.append(Note.of(Code.RESETS, count=resets))
        if self.just_reset and self.run_services[-1].kind != "refill":
            notes.append(Note.of(Code.FEW_SINCE_RESET, count=self.run_length))
        elif len(self.times) < SETTLED_RUN:
            notes.append(Note.of(Code.FEW_READINGS, count=len(self.times)))
        return notes


def prepare_series(record: Record, direction: Direction, threshold: float) -> Series:
    """The record has at least one reading."""
    sign = SIGNS[direction]
    rising, rising_threshold = sign * (record.values - record.values[0]), sign * (threshold - record.values[0])
    # Each logged run is searched alone, so that a logged refill is never taken for a spike's return.
    edges = sorted({0, *np.searchsorted(record.times, record.restarts).tolist(), len(rising)})
    step = record.rating_step
    found = [find_disturbances(record.times[a:b], rising[a:b], rising_threshold, step) for a, b in pairwise(edges)]
    spikes = np.concatenate([run.spikes for run in found])
    rows = np.flatnonzero(~(spikes | np.concatenate([run.switched_off for run in found])))
    times, values = record.times[rows], np.concatenate([run.wear for run in found])[rows]
    resets = np.concatenate([run.reset_times for run in found])
    # Fused sensors and vibration also drop as a part runs in or a spall smooths over, so only the log tells a repair.
    several = record.sensors is not None and len(record.sensors.names) > 1
    dismissed = np.array([several or time in record.dismissed for time in resets.tolist()], dtype=bool)
    services = [*record.services, *(Service(time, "repair") for time in resets[~dismissed].tolist())]
    services.sort(key=lambda service: service.time)
    starts = sorted({0, *times.searchsorted([service.time for service in services]).tolist()} - {len(times)})
    steps = np.sort(np.concatenate([resets[dismissed], *(run.step_times for run in found)]))
    origin = float(record.values[0] + sign * values[0])
    # A constant sensor has no range to scale by, nor one reading a span; any small unit serves.
    value_scale = float(values.max() - values.min()) or 1e-3 * (abs(origin) or 1.0)
    orientation = Orientation(sign, origin, value_scale, float(record.times[0]), record.span or 1.0)
    return Series(
        asset=record.asset,
        times=orientation.scaled_time(times),
        values=(values - values[0]) / value_scale,
        starts=np.array(starts),
        spike_times=orientation.scaled_time(record.times[spikes]),
        step_times=orientation.scaled_time(steps),
        orientation=orientation,
        services=tuple(service._replace(time=_between(service.time, times, orientation)) for service in services),
        sensors=record.sensors,
        record=record,
        rows=rows,
        habit=found[-1].habit,
        gauge_step=found[-1].gauge_step / value_scale,
    )


def _between(time: float, readings: FloatArray, orientation: Orientation) -> float:
    """Scaled, and still after every reading that it followed, whatever the rounding."""
    before = orientation.scaled_time(readings[: readings.searchsorted(time)][-1:])
    return float(np.nextafter(before, np.inf).max(initial=orientation.scaled_time(time)))
