"""What is known about one asset: its readings, signals, log and attributes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.clock import Clock
from prognostics.core.data.notes import Note

NEW_PARTS = ("installed", "replacement")  # the kinds of event after which an asset is as new
RESTARTS = ("installed", "refill", "repair", "replacement")


class Service(NamedTuple):
    """Work that moved an asset's level back. Readings from `time` on were taken after it."""

    time: float
    kind: str  # one of RESTARTS
    logged_at: float | None = None  # as the log has it; None if it was found in the readings


@dataclass(frozen=True, eq=False)
class Signals:
    """One asset's signals, a column each and NaN where blank. Raw samples share their reading's time."""

    names: tuple[str, ...]
    times: FloatArray
    rows: FloatArray

    @property
    def firsts(self) -> IntArray:
        """The first row of each reading."""
        return np.flatnonzero(np.diff(self.times, prepend=-np.inf) > 0)

    def between(self, start: float, end: float) -> Self:
        """Both ends included."""
        kept = slice(np.searchsorted(self.times, start), np.searchsorted(self.times, end, side="right"))
        return replace(self, times=self.times[kept], rows=self.rows[kept])

    def columns(self, names: Sequence[str]) -> FloatArray:
        """All blank for a signal that this asset's table lacks."""
        found = np.full((len(self.times), len(names)), np.nan)
        for k, name in enumerate(names):
            if name in self.names:
                found[:, k] = self.rows[:, self.names.index(name)]
        return found

    def averaged(self) -> Self:
        """With one row for each reading."""
        if len(firsts := self.firsts) == len(self.times):
            return self
        counts = np.add.reduceat(np.isfinite(self.rows).astype(float), firsts)
        means = np.add.reduceat(np.nan_to_num(self.rows), firsts) / np.where(counts > 0, counts, np.nan)
        return replace(self, times=self.times[firsts], rows=means)


@dataclass(frozen=True, eq=False)
class SetAside:
    """Readings that do not count, for one reason, as they were written."""

    rule: str
    label: str  # for a chart's legend
    times: FloatArray
    values: FloatArray
    rows: IntArray  # in the caller's table


@dataclass(frozen=True)
class SensorFault:
    """The latest readings cannot be trusted, so the forecast is from before them."""

    cause: str  # in words, such as "the error code -9999"
    since: float  # the first such reading
    until: float  # the last


@dataclass(frozen=True)
class Record:
    """One asset's readings: times strictly rising, values finite."""

    label: Hashable  # the asset as the caller's table names it, perhaps a number
    times: FloatArray
    values: FloatArray
    last_row: int  # of the last reading in the caller's table; -1 if there is none
    notes: tuple[Note, ...] = ()
    services: tuple[Service, ...] = ()  # in order: those in the log, and new parts that a counter shows
    failures: tuple[float, ...] = ()  # times of logged failures
    removed: bool = False  # logged as taken out in working order
    dismissed: tuple[float, ...] = ()  # times of readings that look like a reset, and that the user says are none
    log: tuple[tuple[float, str], ...] = ()  # the time and kind of every logged event, in order
    attributes: Mapping[str, str] = field(default_factory=dict)  # such as its site; the names are in lower case
    signals: Signals | None = None  # as they were read, where a recipe makes the values
    sensors: Signals | None = None  # as that recipe prepared them for the learners: a row a reading, and no blanks
    covariates: Signals | None = None  # the table's other columns of numbers, beside a "value"
    set_aside: tuple[SetAside, ...] = ()
    sensor_fault: SensorFault | None = None
    direction: Literal["up", "down"] | None = None  # where its own limit lies the other way from the fleet's
    rating_step: float = 0.0  # where the readings are ratings on a short scale
    last_entry: float = np.nan  # of an asset with no readings: when its part was last known of
    age: float = np.nan  # and that part's age then

    @property
    def asset(self) -> str:
        return str(self.label)

    @property
    def restarts(self) -> tuple[float, ...]:
        return tuple(service.time for service in self.services)

    @property
    def logged_as_failed(self) -> bool:
        """With no repair or replacement since."""
        return max(self.failures, default=-np.inf) > max(self.restarts, default=-np.inf)

    @property
    def replaced_at(self) -> float | None:
        """When the part that is now fitted went in, if no reading of it has come yet."""
        fitted = [
            max([logged_at, *self.times[-1:].tolist()])
            for time, kind, logged_at in self.services
            if kind in NEW_PARTS and logged_at is not None and (self.times[-1:] < time).all()
        ]
        return fitted[-1] if fitted and not self.logged_as_failed else None

    @property
    def last_time(self) -> float:
        """NaN if nothing is known of it."""
        return float(self.times[-1]) if len(self.times) else self.last_entry

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0]) if len(self.times) else 0.0

    @property
    def usual_gap(self) -> float:
        """Between its readings."""
        return self.span / max(len(self.times) - 1, 1)

    @property
    def covariate_columns(self) -> Signals | None:
        """The columns that could tell the conditions under which it ran."""
        return self.covariates or self.signals

    @property
    def contents(self) -> tuple[object, ...]:
        """All that a forecast can depend on: not where its rows stood in the table."""
        return tuple(value for name, value in vars(self).items() if name not in ("last_row", "set_aside"))

    def without_readings(self) -> Self:
        return replace(self, times=np.zeros(0), values=np.zeros(0), signals=None, sensors=None, covariates=None)

    def until(self, time: float) -> Self:
        """As it stood at this time, with no failure logged."""
        count = int(np.searchsorted(self.times, time, side="right"))
        return replace(
            self,
            times=self.times[:count],
            values=self.values[:count],
            notes=(),
            services=tuple(service for service in self.services if service.time <= time),
            failures=(),
            set_aside=(),
            sensor_fault=None,
            log=tuple(event for event in self.log if event[0] <= time),
            signals=self.signals and self.signals.between(-np.inf, time),
            sensors=self.sensors and self.sensors.between(-np.inf, time),
            covariates=self.covariates and self.covariates.between(-np.inf, time),
        )


@dataclass(frozen=True)
class Records:
    """A fleet's records, in natural order of their names, and the clock that they share."""

    clock: Clock
    by_asset: dict[str, Record]
