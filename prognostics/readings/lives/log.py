"""Lives from a maintenance log alone. Each runs from a fitting to the next failure, replacement or removal."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.clock import Clock
from prognostics.core.data.lives import OWN_COLUMNS, Lives
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import RESTARTS, Record, Records, Service
from prognostics.core.wording import counted, natural_order
from prognostics.readings.tables.attributes import LIMIT, USAGE, Attributes, attribute_name
from prognostics.readings.tables.events import KINDS, Event
from prognostics.readings.values.names import speaks_of

_ORDER = {"inspection": 0, "failure": 1, "removal": 2}  # at one moment, a life ends before the next begins
_FITTED_WORDS = {"installed", "install", "installation", "fitted", "commissioned"}  # an attribute that holds a date
_YEARS = (1900, 2200)  # times that all lie between these are a calendar, and no counter
# A second ticket comes within this share of a long life, and within this many days. These are guesses.
_AT_ONCE, _LONGEST_TICKET, _FEWEST_LIVES = 0.03, 14.0, 5
_SURELY_MISSING = 10  # lives that should have ended in a stretch of the log in which none did


class PartHistories(NamedTuple):
    """Every life, and each asset as it now stands."""

    lives: Lives
    records: Records
    watched_from: float = -np.inf  # the day before which the log lacks its failures


@dataclass
class _Life:
    """One part in one asset's place."""

    asset: str
    born: float
    ended: float = np.nan
    failed: bool = False
    mode: str = ""
    found_after: float = np.nan  # the inspection before the one that found it failed
    running: bool = False
    inspections: list[float] = field(default_factory=list)


def follow_log(
    events: Iterable[Event], clock: Clock, attributes: Attributes, *, on_counters: bool = False
) -> PartHistories:
    """`on_counters` says that the times are no years, whatever they look like."""
    logs = _by_asset([*fittings(attributes, clock), *(event for event in events if event.kind in KINDS)])
    logs, repeated = _without_second_tickets(logs, clock)
    times = [event.time for log in logs.values() for event in log]
    is_calendar = clock.dates or (not on_counters and are_years(times))
    renews, end = _failures_renew(logs.values()), max(times, default=0.0)
    lives, records = [], {}
    for asset in sorted(logs.keys() | attributes.keys(), key=natural_order):
        log = logs.get(asset, [])
        now = end if is_calendar else max((event.time for event in log), default=0.0)
        own = _lives_of(log, now, np.nan if is_calendar else 0.0, renews=renews)
        records[asset] = _record(asset, log, own, attributes.get(asset, {}))
        lives += own
    known = [life for life in lives if life.ended >= life.born]
    born, ended = (np.array([getattr(life, name) for life in known], dtype=float) for name in ("born", "ended"))
    running = np.array([life.running for life in known], dtype=bool)
    start = _start_of_observation(logs, born, ended, running) if is_calendar else -np.inf
    columns = {
        "asset": [life.asset for life in known],
        "age": ended - born,
        "failed": [life.failed for life in known],
        "entry_age": np.clip(start - born, 0, ended - born),
        "age_low": np.array([life.found_after for life in known], dtype=float) - born,
        "mode": [life.mode for life in known],
        "running": running,
    }
    notes = _notes(lives, clock, start, end, is_calendar=is_calendar, renews=renews)
    if repeated:
        notes += (f"Taken as a second ticket for the failure just before it: {counted(repeated, 'failure')}.",)
    unit = "days" if clock.dates else "years" if is_calendar else ""
    return PartHistories(described(Lives.of(columns, unit, notes), attributes), Records(clock, records), start)


def are_years(times: Sequence[float]) -> bool:
    return bool(times) and _YEARS[0] <= min(times) and max(times) <= _YEARS[1]


def described(lives: Lives, attributes: Attributes) -> Lives:
    """With a column for each attribute of the assets: of numbers, where every value is one."""
    columns = {}
    table = pd.DataFrame.from_dict(attributes, orient="index").reindex(lives.table["asset"].astype(str))
    for name in table.columns.difference([*OWN_COLUMNS, LIMIT, USAGE], sort=False):
        cells, numbers = table[name].fillna(""), pd.to_numeric(table[name], errors="coerce")
        columns[name] = (numbers.astype(float) if (numbers.notna() | (cells == "")).all() else cells).to_numpy()
    for name in lives.descriptions:  # an attribute overrules the table's own column only where it is given
        if (given := columns.pop(attribute_name(name), None)) is not None:
            own = pd.Series(given, lives.table.index, dtype=object)
            columns[name] = own.where(own.notna() & (own != ""), lives.table[name]).infer_objects().to_numpy()
    return Lives(lives.table.assign(**columns), lives.unit, lives.notes)


def _by_asset(events: Iterable[Event]) -> dict[str, list[Event]]:
    logs: dict[str, dict[tuple[float, str], Event]] = {}
    for event in sorted(events, key=lambda event: (event.time, _ORDER.get(event.kind, len(_ORDER)), event.mode)):
        logs.setdefault(event.asset, {})[event.time, event.kind] = event
    return {asset: list(log.values()) for asset, log in logs.items()}


def _without_second_tickets(logs: dict[str, list[Event]], clock: Clock) -> tuple[dict[str, list[Event]], int]:
    """And their number. A failure right after another is that one again, unless lives so short are common."""
    gaps: dict[Event, float] = {}
    lives = []
    for log in logs.values():
        for event, later in pairwise(event for event in log if event.kind != "inspection"):
            if later.kind == "failure" and event.kind in (*RESTARTS, "failure"):
                lives.append(later.time - event.time)
            if later.kind == event.kind == "failure":
                gaps[later] = later.time - event.time
    lengths = np.array(lives)
    if not gaps or len(lengths) < _FEWEST_LIVES:
        return logs, 0
    at_once = min(_AT_ONCE * np.quantile(lengths, 0.75), _LONGEST_TICKET if clock.dates else np.inf)
    repeats = {event for event, gap in gaps.items() if gap <= at_once}
    if len(repeats) <= np.count_nonzero((lengths > at_once) & (lengths <= 5 * at_once)):
        return logs, 0
    return {asset: [event for event in log if event not in repeats] for asset, log in logs.items()}, len(repeats)


def names_a_fitting(attribute: str) -> bool:
    return speaks_of(attribute, _FITTED_WORDS)


def fittings(attributes: Attributes, clock: Clock) -> list[Event]:
    """A register of assets often holds the date that the log lacks."""
    names = set(filter(names_a_fitting, {name for own in attributes.values() for name in own}))
    dates = {asset: text for asset, own in attributes.items() for name, text in own.items() if name in names}
    days = {
        text: pd.to_datetime(text, format="ISO8601", errors="coerce") for text in set(dates.values()) if clock.dates
    }
    times = {text: clock.time_of(day) for text, day in days.items() if not pd.isna(day)}
    return [Event(asset, times[text], "installed") for asset, text in dates.items() if text in times]


def _failures_renew(logs: Iterable[list[Event]]) -> bool:
    """Whether this log lists failures without the repairs that followed them."""
    kinds = ([event.kind for event in log if event.kind in (*RESTARTS, "failure")] for log in logs)
    after = Counter(later == "failure" for own in kinds for kind, later in pairwise(own) if kind == "failure")
    return after[True] > after[False]


def _lives_of(log: Sequence[Event], now: float, first_born: float, *, renews: bool) -> list[_Life]:
    """A life whose start is not known has NaN for it."""
    if not log:
        return []
    lives = [] if log[0].kind == "installed" else [_Life(log[0].asset, first_born)]
    for event in log:
        is_open = bool(lives) and np.isnan(lives[-1].ended)
        if event.kind == "failure" and not is_open:  # it ran again, so it was mended when it last stopped
            lives.append(_Life(event.asset, lives[-1].ended))
        if event.kind == "inspection":
            lives[-1].inspections.append(event.time)
        elif is_open or event.kind == "failure":
            life = lives[-1]
            life.ended, life.failed = event.time, event.kind == "failure"
            life.mode = event.mode if life.failed else ""
            if life.failed and event.time in life.inspections:
                life.found_after = max([life.born, *life.inspections[:-1]])
        if event.kind in RESTARTS or (renews and event.kind == "failure"):
            lives.append(_Life(event.asset, event.time))
    if np.isnan(lives[-1].ended):
        lives[-1].ended, lives[-1].running = now, True
    return [life for life in lives if life.running or life.failed or life.ended != life.born or life is lives[-1]]


def _record(asset: str, log: Sequence[Event], lives: Sequence[_Life], attributes: dict[str, str]) -> Record:
    latest = lives[-1] if lives else None
    is_known = latest is not None and not np.isnan(latest.born)
    return Record(
        asset,
        np.zeros(0),
        np.zeros(0),
        last_row=-1,
        notes=() if is_known or (latest and not latest.running) else (Note(Code.NO_AGE),),
        services=tuple(Service(life.born, "replacement") for life in lives if not np.isnan(life.born)),
        failures=tuple(life.ended for life in lives if life.failed),
        removed=latest is not None and not (latest.running or latest.failed),
        log=tuple((event.time, event.kind) for event in log),
        attributes=attributes,
        last_entry=latest.ended if latest else np.nan,
        age=latest.ended - latest.born if latest else np.nan,
    )


def _start_of_observation(
    logs: dict[str, list[Event]], born: FloatArray, ended: FloatArray, running: np.ndarray
) -> float:
    """Many exports begin on some day, with each asset's last fitting before it. The failures until then are missing.

    That shows as a first stretch in which no life ends, though many should have, by how lives of those ages end later.
    """
    if (closed := ~running).sum() < _SURELY_MISSING:
        return -np.inf
    start = min(log[1].time for log in logs.values() if len(log) > 1)
    entries, ages = np.maximum(start - born, 0), ended - born
    ends = np.sort(ages[closed])
    at_risk = np.searchsorted(np.sort(entries), ends, side="right") - np.searchsorted(np.sort(ages), ends)
    hazard = np.r_[0.0, np.cumsum(1 / np.maximum(at_risk, _SURELY_MISSING))]
    return start if hazard[np.searchsorted(ends, entries)].sum() >= _SURELY_MISSING else -np.inf


def _notes(
    lives: list[_Life], clock: Clock, start: float, end: float, *, is_calendar: bool, renews: bool
) -> tuple[str, ...]:
    def day(time: float) -> str:
        return f"{clock.moment(time):%Y-%m-%d}" if clock.dates else f"{time:g}"

    if is_calendar:
        notes = [f"Parts still in place count as working until {day(end)}, the last date in the log."]
    else:
        notes = [
            "Each asset's counter is assumed to start at 0, and not to have moved since its last log entry. "
            "To say how far a part has run since, log an inspection."
        ]
    if np.isfinite(start):
        notes.append(f"Before {day(start)} the log has only installations, so failures are counted from that day.")
    if renews:
        notes.append("The log lists failures without their repairs, so each failure is taken to start a new life.")
    if unknown := sum(life.failed and np.isnan(life.born) for life in lives):
        notes.append(f"Left out, as the log does not say when the part was fitted: {counted(unknown, 'failure')}.")
    return tuple(notes)
