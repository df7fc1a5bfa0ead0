"""What an import brings, and what it does to a fleet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

import pandas as pd

from prognostics.core.data.clock import clock_times
from prognostics.core.data.lives import SOURCE
from prognostics.core.data.records import NEW_PARTS
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted, rounded
from prognostics.preprocessing.data_health.findings import Overrulings
from prognostics.preprocessing.data_health.names import match_names
from prognostics.readings.lives import stored
from prognostics.readings.options import TAUGHT
from prognostics.readings.tables.attributes import Attributes
from prognostics.readings.tables.corrections import EXCLUDED, READMITTED
from prognostics.readings.tables.events import Event, parse_events
from prognostics.readings.tables.merging import append_readings, assets_of, count_readings, signals_of

Parts = Mapping[str, Sequence[str]]  # by machine
AGES = "this fleet's lives"  # in an error

VALUE_NAMES = "value_names"  # in a fleet's mapping: what its feeds call its value
LASTING = {*TAUGHT, VALUE_NAMES}  # the parts of a mapping that outlast the file that brought them

_EXAMPLES = 20
_FEW_NEW_ASSETS = 3  # a log that names only so many, all of them new, may still be this fleet's


@dataclass(frozen=True)
class ImportBatch:
    """The readings, events and attributes of one import."""

    source: str
    readings: pd.DataFrame | None = None
    events: pd.DataFrame | None = None
    attributes: Attributes = field(default_factory=dict)
    mapping: Mapping[str, object] = field(default_factory=dict)  # to remember for the next file of readings
    questions: Mapping[str, str] = field(default_factory=dict)  # by rule; they must be answered before it is stored
    taught: Mapping[str, Sequence[str]] = field(default_factory=dict)  # roles and words, to remember for every file
    set_aside: int = 0  # as in its `Outcome`
    faults: Sequence[str] = ()


@dataclass(frozen=True)
class Outcome:
    """What an import added, repeated and changed."""

    added: int = 0
    new_assets: int = 0
    repeated: int = 0
    changed: int = 0
    changes: Sequence[str] = ()  # the first few, in words
    readmitted: int = 0  # of those changed, the readings that had been excluded
    events: int = 0
    known_events: int = 0
    of_machines: int = 0  # entries that named a machine, and count for each of its parts
    described: int = 0  # assets
    strangers: str = ""  # assets that are named and have no readings
    set_aside: int = 0  # a feed's rows that could not be used
    faults: Sequence[str] = ()  # why, for the first few

    def stored(self) -> dict[str, object]:
        """Without its noughts, since a fleet may have very many imports."""
        return {name: own for name, own in vars(self).items() if own}

    def __str__(self) -> str:
        parts = [
            self.added and counted(self.added, "new reading"),
            self.new_assets and counted(self.new_assets, "new asset"),
            self.repeated and f"{counted(self.repeated, 'reading')} already there",
            self.changed and f"{counted(self.changed, 'value')} changed",
            self.readmitted and f"{counted(self.readmitted, 'excluded reading')} corrected and back in use",
            self.events and counted(self.events, "new event"),
            self.known_events and f"{counted(self.known_events, 'event')} already there",
            self.of_machines and f"{counted(self.of_machines, 'event')} of a machine applied to all its parts",
            self.described and f"attributes for {counted(self.described, 'asset')}",
        ]
        text = ", ".join(part for part in parts if part) or "nothing new"
        return text[0].upper() + text[1:] + (f"; {counted(self.set_aside, 'row')} set aside" if self.set_aside else "")

    @property
    def details(self) -> list[str]:
        lines = list(self.changes)
        if self.changes and (unlisted := self.changed - len(self.changes)) > 0:
            lines.append(f"and {counted(unlisted, 'more change')}")
        if self.strangers:
            lines.append(f"Named, but with no readings yet: {self.strangers}")
        return [*lines, *self.faults]


@dataclass(frozen=True)
class Import:
    """A stored import, as it is listed."""

    id: int
    source: str
    imported_at: datetime  # UTC
    imported_by: str
    outcome: Outcome
    undone: bool


class Held(NamedTuple):
    """A fleet's merged tables. It has at least one."""

    readings: pd.DataFrame | None
    lives: pd.DataFrame | None

    @classmethod
    def of(cls, table: pd.DataFrame, lives: pd.DataFrame | None = None) -> Self:
        return cls(None, table) if SOURCE in table else cls(table, lives)

    @property
    def table(self) -> pd.DataFrame:
        """Its readings or, with none, its lives."""
        table = self.lives if self.readings is None else self.readings
        assert table is not None
        return table

    @property
    def assets(self) -> set[str]:
        return {asset for table in self if table is not None for asset in assets_of(table)}


@dataclass(frozen=True)
class MergeResult:
    """A fleet as it would be after an import."""

    held: Held
    events: list[Event]
    outcome: Outcome
    renewed: list[str]  # the assets with new readings


def cannot_start_a_fleet(source: str) -> InputError:
    return InputError(f"{source} holds no readings, lives or events, so it cannot start a fleet. Add it to one.")


def apply(
    batch: ImportBatch, held: Held | None, log: Sequence[Event] = (), machines: Parts | None = None
) -> MergeResult:
    """`held` is None for a new fleet. Nothing is stored here."""
    now, counts, renewed, changes = _merged(held, batch.readings, batch.source)
    table, assets, assets_before = now.table, now.assets, held.assets if held else set()
    clock = clock_times(table["time"].iloc[:1], batch.source)[0]
    events = [] if batch.events is None else parse_events(batch.events, clock, batch.source)
    events, of_machines = _for_each_part(events, machines or {}, assets, log)
    named = {event.asset for event in events} | batch.attributes.keys()
    findings = match_names(named, assets, Overrulings())[1]
    strangers = {each.subject: each.near for each in findings if each.rule == "stranger"}
    # The log of a fleet that goes by age brings its own assets, so it may be another fleet's.
    if held and held.lives is not None and events and len(named) > _FEW_NEW_ASSETS and named.isdisjoint(assets_before):
        strangers, assets = dict.fromkeys(named, ""), assets_before
    if named and len(strangers) == len(named):
        near = next((f" Is {quoted(name)} meant to be {quoted(near)}?" for name, near in strangers.items() if near), "")
        raise InputError(
            f"{batch.source} names none of this fleet's assets. It has {listed(sorted(named)[:3])}, "
            f"and the fleet has {listed(sorted(assets)[:3])}. Check the fleet and the asset column.{near}"
        )
    brought, known = {event[:3] for event in events}, {event[:3] for event in log}
    readmitted = [] if changes is None else _readmitted(changes, table, log, batch.source)
    outcome = Outcome(
        **counts,  # type: ignore[arg-type]
        readmitted=len(readmitted),
        new_assets=len(assets) - len(assets_before),
        events=len(brought - known),
        known_events=len(brought & known),
        of_machines=of_machines,
        described=len(batch.attributes),
        strangers="" if now.readings is None else listed(strangers),
        set_aside=batch.set_aside,
        faults=batch.faults,
    )
    return MergeResult(now, [*events, *readmitted], outcome, renewed)


def _for_each_part(
    events: list[Event], machines: Parts, assets: set[str], log: Sequence[Event]
) -> tuple[list[Event], int]:
    """And how many named a machine. A failure is of one part, so one that names only its machine stays a stranger's."""
    out_since: dict[str, float] = {}
    for event in sorted([*log, *events], key=lambda each: each.time) if machines else ():
        if event.kind == "removal":
            out_since[event.asset] = event.time
        elif event.kind in NEW_PARTS:
            out_since.pop(event.asset, None)
    spread, count = [], 0
    for event in events:
        parts = () if event.asset in assets or event.kind == "failure" else machines.get(event.asset, ())
        fitted = [part for part in parts if part in assets and event.time <= out_since.get(part, math.inf)]
        spread += [event._replace(asset=part) for part in fitted] or [event]
        count += bool(fitted)
    return spread, count


class _Merged(NamedTuple):
    """A fleet's tables with an import's in them."""

    held: Held
    counts: dict[str, object]  # of its `Outcome`
    renewed: list[str]
    changes: pd.DataFrame | None = None  # the values that it changed


def _readmitted(changes: pd.DataFrame, table: pd.DataFrame, log: Sequence[Event], source: str) -> list[Event]:
    """An exclusion was of a wrong value, so it ends when that value is corrected."""
    if changes.empty or not (exclusions := [event for event in log if event.kind == EXCLUDED]):
        return []
    times = clock_times(changes["time"], source)[1].tolist()
    changed = set(zip(map(str, changes["asset"]), times, changes["signal"], strict=True))
    forecast = ["value"] if "value" in table else signals_of(table)
    return [
        Event(each.asset, each.time, READMITTED, mode=each.mode)
        for each in exclusions
        if any((each.asset, each.time, column) in changed for column in ([each.mode] if each.mode else forecast))
    ]


def _merged(held: Held | None, new: pd.DataFrame | None, source: str) -> _Merged:
    if new is None:
        if held is None:
            raise cannot_start_a_fleet(source)
        return _Merged(held, {"added": 0}, [])
    if held is None:
        return _Merged(Held.of(new), {"added": count_readings(new)}, [])
    if SOURCE in new:
        return _merged_lives(held, new, source)
    if held.readings is None:
        ages, read = (clock_times(table["time"].iloc[:1], source)[0] for table in (held.table, new))
        ages.require_same_kind(read, source, AGES)
        return _Merged(held._replace(readings=new), {"added": count_readings(new)}, sorted(assets_of(new)))
    merged = append_readings(held.readings, new, source)
    fresh, changes = new[~merged.repeated], merged.changes
    counts = {
        "added": (added := count_readings(fresh)),
        "repeated": count_readings(new) - added,
        "changed": len(changes),
        "changes": examples_of(changes),
    }
    return _Merged(held._replace(readings=merged.table), counts, list(map(str, fresh["asset"].unique())), changes)


def examples_of(changes: pd.DataFrame) -> list[str]:
    return [_change_text(*change) for change in changes.iloc[:_EXAMPLES].itertuples(index=False)]


def _change_text(asset: str, time: object, signal: str, before: float, after: float) -> str:
    when = f"{time:.12g}" if isinstance(time, float) else time
    name = "" if signal == "value" else f"{signal} "
    return f"{asset} at {when}: {name}{rounded(before, 9)} became {rounded(after, 9)}"


def _merged_lives(held: Held, new: pd.DataFrame, source: str) -> _Merged:
    if (old := held.lives) is None:
        if stored.is_from_a_log(new):  # a fleet that began with readings takes a log as events alone
            return _Merged(held, {}, [])
        raise InputError(
            f"This fleet began with readings, so it takes no table of lives. Start a new fleet with {source}."
        )
    table, renewed = stored.merged(old, new, source), list(map(str, new["asset"].unique()))
    if stored.is_from_a_log(table):
        return _Merged(held._replace(lives=table), {}, renewed)
    compared = ["asset", "time", "failed", "running", "mode"]
    before, after = (set(each[compared].itertuples(index=False)) for each in (old, new))
    return _Merged(held._replace(lives=table), {"changed": len(after - before)}, renewed)
