"""Maintenance events, attached to the records that they concern."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.data.clock import LAST_DAY, Clock, clock_times
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import RESTARTS, Record, Records, Service
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.tables.renewals import restart_time
from prognostics.readings.tables.splitting import require_columns

KINDS = (*RESTARTS, "inspection", "failure", "removal")
OWN_COLUMNS = ("asset", "time", "kind", "note", "mode")
_MOST_DETAILS, _LONGEST_DETAIL = 30, 200  # columns; characters
_STILL_TODAY = 2  # days past the start of the server's day; the user's time zone may be ahead of it


class Event(NamedTuple):
    """An entry in the maintenance log, or a correction to a reading."""

    asset: str
    time: float  # on the readings' clock
    kind: str
    note: str = ""
    id: int = 0  # in a workspace
    mode: str = ""  # of a failure; or the one column that a correction is for
    details: tuple[tuple[str, str], ...] = ()  # its table's other columns, such as the litres added


def parse_events(events: pd.DataFrame, clock: Clock, table: str = "events") -> list[Event]:
    require_columns(events, table, ["asset", "time", "kind"])
    if events.empty:
        return []
    own_clock, times = clock_times(events["time"], table)
    clock.require_same_kind(own_clock, table)
    kinds = events["kind"].astype("string").fillna("").str.strip().str.lower()
    if len(unknown := kinds[~kinds.isin(KINDS)]):
        raise InputError(
            f"{table}, row {unknown.index[0]}: {quoted(unknown.iloc[0])} is no kind of event. Use {listed(KINDS)}."
        )
    if len(undated := events.index[~np.isfinite(times)]):
        raise InputError(f'{table}, row {undated[0]}: column "time" is empty. Say when the event happened.')
    notes = events["note"].astype("string").fillna("") if "note" in events else [""] * len(events)
    modes = events["mode"].astype("string").fillna("").str.strip() if "mode" in events else [""] * len(events)
    return list(map(Event, map(str, events["asset"]), times.tolist(), kinds, notes, repeat(0), modes, _details(events)))


def _details(events: pd.DataFrame) -> Iterable[tuple[tuple[str, str], ...]]:
    if not (names := [name for name in events.columns if name not in OWN_COLUMNS][:_MOST_DETAILS]):
        return repeat(())
    rows = events[names].astype("string").fillna("").itertuples(index=False, name=None)
    return (tuple((str(n), text[:_LONGEST_DETAIL]) for n, text in zip(names, row, strict=True) if text) for row in rows)


def latest_past_time(newest_reading: float = -np.inf) -> float:
    """For dates. An event after this has not happened."""
    return max(newest_reading, (date.today() - date(1970, 1, 1)).days) + _STILL_TODAY


def with_log(records: Records, events: Iterable[Event]) -> Records:
    """The same records, knowing their logged services and failures. Events of other assets are left out."""
    logs: dict[str, set[tuple[float, str]]] = {}
    for event in events:
        logs.setdefault(event.asset, set()).add((event.time, event.kind))
    present = latest_past_time() if records.clock.dates else np.inf
    if any(record.last_time > present for record in records.by_asset.values()):  # such as a simulated future
        present = np.inf
    by_asset = dict(records.by_asset)
    for asset in logs.keys() & by_asset.keys():
        record, log = by_asset[asset], sorted(logs[asset])
        to_come = (
            Note.of(Code.STILL_TO_COME, kind=kind, day=f"{records.clock.moment(min(time, LAST_DAY)):%Y-%m-%d}")
            for time, kind in log
            if time > present
        )
        record = replace(record, notes=(*record.notes, *to_come))
        by_asset[asset] = _logged(record, [each for each in log if each[0] <= present], records.clock)
    return replace(records, by_asset=by_asset)


def _logged(record: Record, log: list[tuple[float, str]], clock: Clock) -> Record:
    services = sorted(Service(restart_time(record, time, clock), kind, time) for time, kind in log if kind in RESTARTS)
    since = services[-1].time if services else -np.inf
    # A failure before the first reading was of an earlier part with this name.
    failures = tuple(time for time, kind in log if kind == "failure" and (record.times[:1] <= time).all())
    record = replace(record, services=tuple(services), failures=failures, log=tuple(log))
    notes = list(record.notes)
    if len(record.times) and since > record.times[-1] and record.replaced_at is None:
        notes.append(Note(Code.SERVICED_SINCE))
    if removed := any(kind == "removal" and time > since for time, kind in log):
        notes.append(Note(Code.REMOVED))
    return replace(record, removed=removed, notes=tuple(notes))


def ending_in_failure(records: Records) -> Records:
    """Each record as if its asset failed at the last reading, unless the log says otherwise."""
    by_asset = {
        asset: replace(record, failures=(float(record.times[-1]),))
        if len(record.times) and not record.failures and not record.removed
        else record
        for asset, record in records.by_asset.items()
    }
    return replace(records, by_asset=by_asset)
