"""A record made ready for a model: mirrored to rise, cleared of spikes, cut at its resets and rescaled."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.cycle import Cycle
from prognostics.core.data.records import Record, Signals
from prognostics.core.data.threshold import SIGNS, Direction
from prognostics.core.wording import counted
from prognostics.preprocessing.disturbances import Habit, find_disturbances
from prognostics.preprocessing.orientation import Orientation
from prognostics.preprocessing.trend import LinearTrend, fit_trend

FEWEST_READINGS = 3  # for a slope and a first idea of the noise
SETTLED_RUN = 5  # readings after a reset before they show a rate of their own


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
    logged_starts: tuple[float, ...] = ()  # of installations, refills and repairs; one may precede every reading
    sensors: Signals | None = None  # what a recipe prepared for the learners, at the user's times
    record: Record | None = None  # what it was made from, with its log, conditions and attributes
    rows: IntArray | None = None  # of that record, for each reading
    habit: Habit | None = None  # of the asset or its gauge, which `values` have been cleared of
    gauge_step: float = 0.0  # of a coarse gauge
    cycle: Cycle | None = None  # that `values` have been cleared of too, in the user's units but mirrored to rise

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

    def notes(self) -> list[str]:
        notes = [str(self.habit)] if self.habit else []
        if len(self.spike_times) and self.spike_times[-1] > self.times[-1]:
            notes.append("The last reading jumped, and is set aside until another confirms it. Check it.")
        if spikes := int(np.count_nonzero(self.spike_times < self.times[-1])):
            notes.append(f"{counted(spikes, 'spike')} set aside.")
        if resets := len(self.starts) - 1:
            notes.append(f"{counted(resets, 'reset')}; the forecast assumes no further one.")
        if self.just_reset:
            notes.append(f"Only {counted(self.run_length, 'reading')} since the last reset, so the rate is in doubt.")
        elif len(self.times) < SETTLED_RUN:
            notes.append(f"Only {counted(len(self.times), 'reading')}, so the forecast is rough.")
        return notes


def prepare_series(record: Record, direction: Direction, threshold: float) -> Series:
    """The record has at least one reading."""
    sign = SIGNS[direction]
    rising, rising_threshold = sign * (record.values - record.values[0]), sign * (threshold - record.values[0])
    # Each logged run is searched alone, so that a logged refill is never taken for a spike's return.
    edges = sorted({0, *np.searchsorted(record.times, record.restarts).tolist(), len(rising)})
    found = [find_disturbances(record.times[a:b], rising[a:b], rising_threshold) for a, b in pairwise(edges)]
    spikes = np.concatenate([run.spikes for run in found])
    rows = np.flatnonzero(~(spikes | np.concatenate([run.switched_off for run in found])))
    times, values = record.times[rows], np.concatenate([run.wear for run in found])[rows]
    resets = np.concatenate([run.reset_times for run in found])
    # Fused sensors and vibration also drop as a part runs in or a spall smooths over, so only the log tells a repair.
    several = record.sensors is not None and len(record.sensors.names) > 1
    dismissed = np.array([several or time in record.dismissed for time in resets.tolist()], dtype=bool)
    starts = sorted({0, *times.searchsorted([*record.restarts, *resets[~dismissed]]).tolist()} - {len(times)})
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
        logged_starts=tuple(orientation.scaled_time(time) for time in record.restarts),
        sensors=record.sensors,
        record=record,
        rows=rows,
        habit=found[-1].habit,
        gauge_step=found[-1].gauge_step / value_scale,
    )
