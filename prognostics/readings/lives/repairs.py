"""A maintenance log, read as that of machines which a repair leaves as old as they were."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.data.clock import Clock
from prognostics.core.data.records import NEW_PARTS
from prognostics.core.data.repairs import RepairLog
from prognostics.core.wording import counted, natural_order
from prognostics.readings.lives.log import are_years, fittings, names_a_fitting
from prognostics.readings.tables.attributes import LIMIT, USAGE, Attributes
from prognostics.readings.tables.events import KINDS, Event

_ORDER = {"failure": 0, "removal": 1}  # at one moment, before a new machine begins


class _Machine(NamedTuple):
    """Times are on the log's clock."""

    asset: str
    born: float
    ended: float
    running: bool
    failures: list[float]


def repair_log(events: Iterable[Event], clock: Clock, attributes: Attributes, watched_from: float) -> RepairLog:
    """Every failure counts, two on one day too. `watched_from` is as `follow_log` finds it."""
    logged = [event for event in events if event.kind in KINDS]
    times = [event.time for event in logged]
    is_calendar = clock.dates or are_years(times)
    began = min((event.time for event in logged if event.kind != "installed"), default=min(times, default=0.0))
    began = max(watched_from, min(times, default=0.0)) if np.isfinite(watched_from) else began
    logs: dict[str, list[Event]] = {asset: [] for asset in attributes}
    for event in sorted(
        [*fittings(attributes, clock), *logged], key=lambda each: (each.time, _ORDER.get(each.kind, 2))
    ):
        logs.setdefault(event.asset, []).append(event)
    machines: list[_Machine] = []
    end = max(times, default=0.0)
    for asset in sorted(logs, key=natural_order):
        if (log := logs[asset]) or is_calendar:
            machines += _machines_of(asset, log, *((began, end) if is_calendar else (0.0, log[-1].time)))
    table = pd.DataFrame(machines, columns=list(_Machine._fields))
    ends = table["ended"] - table["born"]
    starts = (watched_from - table["born"]).clip(0, ends.clip(lower=0))
    owners = np.repeat(np.arange(len(machines)), [len(each.failures) for each in machines])
    ages = np.array([time - each.born for each in machines for time in each.failures])
    is_watched = (ages > 0) & (ages >= starts.to_numpy()[owners])
    described = pd.DataFrame([attributes.get(asset, {}) for asset in table["asset"]], index=table.index)
    described = described[[name for name in described if name not in (LIMIT, USAGE) and not names_a_fitting(str(name))]]
    if is_calendar:  # older makes may fail more, and that is no sign that each gets worse with age
        described["vintage"] = (table["born"].min() - table["born"]).astype(str)
    undated = sum(not log or log[0].kind != "installed" for log in logs.values())
    notes = _notes(clock, began, end, undated, len(logs) - table["asset"].nunique(), is_calendar=is_calendar)
    columns = {
        "asset": table["asset"],
        "start": starts,
        "end": ends,
        "last_time": table["ended"],
        "running": table["running"],
    }
    unit = "days" if clock.dates else "years" if is_calendar else ""
    return RepairLog(pd.DataFrame(columns), described, owners[is_watched], ages[is_watched], clock, unit, notes)


def _machines_of(asset: str, log: Sequence[Event], first_born: float, now: float) -> Iterator[_Machine]:
    born: float | None = None if log and log[0].kind == "installed" else first_born
    failures: list[float] = []
    for event in log:
        if event.kind == "failure" and born is not None:
            failures.append(event.time)
        elif event.kind in (*NEW_PARTS, "removal"):
            if born is not None and event.time > born:
                yield _Machine(asset, born, event.time, False, failures)
            born, failures = None if event.kind == "removal" else event.time, []
    if born is not None:
        yield _Machine(asset, born, now, True, failures)


def _notes(clock: Clock, began: float, end: float, undated: int, unseen: int, *, is_calendar: bool) -> tuple[str, ...]:
    def day(time: float) -> str:
        return f"{clock.moment(time):%Y-%m-%d}" if clock.dates else f"{time:g}"

    if not is_calendar:
        left_out = f"Left out, as the log does not say how far they have run: {counted(unseen, 'asset')}."
        watched = "Each machine counts from 0, or from its installation, up to its last log entry."
        return (watched, left_out) if unseen else (watched,)
    watched = f"Failures are counted up to {day(end)}, the last date in the log."
    new = f"With no date of installation, and so taken as new on {day(began)}: {counted(undated, 'machine')}."
    return (watched, new) if undated else (watched,)
