"""A stored fleet becomes a Forecaster. New readings reuse the fleet model; a new failure refits it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache, partial

import pandas as pd

from prognostics.errors import InputError
from prognostics.evaluation.choice import find_model
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.from_signals import SignalForecaster
from prognostics.indicators.recipe import Report
from prognostics.indicators.registry import parse_recipe
from prognostics.readings.attributes import LIMIT, Attributes, numbers_named, with_attributes
from prognostics.readings.clock import Clock, clock_times
from prognostics.readings.corrections import with_corrections
from prognostics.readings.events import KINDS, Event, with_log
from prognostics.readings.records import Records
from prognostics.readings.splitting import split_records, split_signals
from prognostics.workspace.briefs import fingerprint
from prognostics.workspace.cache import Cache, cached
from prognostics.workspace.files import Files
from prognostics.workspace.imports import arrivals_of, last_import
from prognostics.workspace.logbook import attributes_of, events_of
from prognostics.workspace.outcome import Import
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import Chosen, StoredFleet

_GROWTH_BEFORE_REFIT = 2  # a fleet model that saw under half the readings knows too little of their noise


@dataclass(frozen=True)
class Contents:
    """All that is stored about a fleet's assets, at one edition."""

    files: Files
    events: list[Event]
    attributes: Attributes
    arrivals: list[tuple[datetime, list[str]]]
    last_import: Import | None = None
    earlier_events: list[Event] = field(default_factory=list)  # as they stood before it

    @classmethod
    def of(cls, workspace: Workspace, fleet_id: int) -> "Contents":
        with workspace.reading() as connection:
            parts = events_of(connection, fleet_id), attributes_of(connection, fleet_id)
            last = last_import(connection, fleet_id)
            earlier = events_of(connection, fleet_id, last.id) if last else []
            return cls(workspace.files, *parts, arrivals_of(connection, fleet_id), last, earlier)

    def before(self, last: Import) -> "Contents":
        arrivals = [arrival for arrival in self.arrivals if arrival[0] < last.imported_at]
        return Contents(self.files, self.earlier_events, self.attributes, arrivals)

    def table(self, file: str) -> pd.DataFrame:
        return _table(self.files, file)

    def clock(self, file: str) -> Clock:
        return clock_times(self.table(file)["time"].iloc[:1], "readings")[0]

    def records(self, file: str, *, signals: bool) -> Records:
        records = with_corrections(_split(self.files, file, signals), self.events)
        return with_attributes(with_log(records, (e for e in self.events if e.kind in KINDS)), self.attributes)


@dataclass(frozen=True)
class Loaded:
    contents: Contents
    teacher: Forecaster  # of the readings that the fleet model learned from
    newest: Forecaster  # of all the readings, with a fleet model of its own that is fitted only on use
    fitted_file: str
    fit: str  # names the fleet model
    zone: Chosen
    limits: Mapping[str, float]  # from attributes

    @cached_property
    def forecaster(self) -> Forecaster:
        return self.newest.taught_by(self.teacher)


def load(workspace: Workspace, cache: Cache, stored: StoredFleet, report: Report) -> Loaded:
    contents = Contents.of(workspace, stored.id)
    stored = replace(stored, limits=numbers_named(LIMIT, contents.attributes))
    if stored.fitted_file != stored.file and _may_reuse_the_fit(stored, contents):
        try:
            teacher = _teacher(stored, contents, stored.fitted_file, cache, report)
            fresh = forecaster_for(stored.file, stored, contents, teacher)
            if fresh.failure_times() == teacher.failure_times():
                return _loaded(stored, contents, teacher, fresh, stored.fitted_file)
        except InputError:
            pass  # the earlier readings were too few for the recipe; these may not be
    teacher = _teacher(stored, contents, stored.file, cache, report)
    if stored.fitted_file != stored.file:
        workspace.refit(stored)
    return _loaded(stored, contents, teacher, teacher, stored.file)


def forecaster_for(file: str, stored: StoredFleet, contents: Contents, teacher: Forecaster) -> Forecaster:
    """Other readings, through the teacher's recipe and against its limits."""
    records = contents.records(file, signals=isinstance(teacher, SignalForecaster))
    if isinstance(teacher, SignalForecaster):
        records = teacher.indicator.records(records)
    zone = _zone_of(teacher)
    limits = dict.fromkeys(records.by_asset, float(zone["threshold"])) if zone else _limits(stored, records)
    return Forecaster(records, teacher.direction, limits, memory=teacher.memory, zone_sd=teacher.knowledge.zone_sd)


def needs_newest_fit(stored: StoredFleet) -> bool:
    models = {each["model"] for each in (stored.chosen, *stored.chosen_by_asset.values()) if "model" in each}
    return any(find_model(model).reads_other_assets for model in models)


def _may_reuse_the_fit(stored: StoredFleet, contents: Contents) -> bool:
    grown = len(contents.table(stored.file)) >= _GROWTH_BEFORE_REFIT * len(contents.table(stored.fitted_file))
    return not grown and not needs_newest_fit(stored)


def _teacher(stored: StoredFleet, contents: Contents, file: str, cache: Cache, report: Report) -> Forecaster:
    records, memory = contents.records(file, signals=bool(stored.recipe)), partial(cached, cache)
    if not stored.recipe:
        return Forecaster(records, stored.details.direction, _limits(stored, records), memory=memory)
    limits = _limits(stored, records) if "threshold" in stored.chosen else None
    return SignalForecaster(records, parse_recipe(stored.recipe), limits, memory=memory, report=report)


def _limits(stored: StoredFleet, records: Records) -> dict[str, float]:
    saved = {asset: own["threshold"] for asset, own in stored.chosen_by_asset.items() if "threshold" in own}
    own = {**stored.limits, **saved}
    return {asset: own.get(asset, float(stored.chosen["threshold"])) for asset in records.by_asset}


def _zone_of(teacher: Forecaster) -> Chosen:
    zone = teacher.zone if isinstance(teacher, SignalForecaster) else None
    return {"threshold": zone.mean, "threshold_sd": zone.sd} if zone else {}


def _loaded(stored: StoredFleet, contents: Contents, teacher: Forecaster, newest: Forecaster, file: str) -> Loaded:
    digest = hashlib.sha256(f"{teacher.knowledge.version} {teacher.direction}".encode())
    for series in teacher.knowledge.series:  # they teach the noise
        digest.update(series.times.tobytes() + series.values.tobytes() + series.starts.tobytes())
    if needs_newest_fit(stored):
        digest.update("".join(map(fingerprint, teacher.records.by_asset.values())).encode())
    return Loaded(contents, teacher, newest, file, digest.hexdigest(), _zone_of(teacher), stored.limits)


# A readings file never changes, so what is made from it can stay in memory.
@lru_cache(maxsize=6)
def _table(files: Files, file: str) -> pd.DataFrame:
    return files.read_readings(file)


@lru_cache(maxsize=6)
def _split(files: Files, file: str, signals: bool) -> Records:
    return (split_signals if signals else split_records)(_table(files, file))
