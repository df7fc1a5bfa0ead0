"""Maintenance events, attached to the records that they concern."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.readings.clock import clock_times
from prognostics.readings.records import Record, Records, require_columns
from prognostics.wording import listed, quoted

RESTARTS = ("installed", "refill", "repair", "replacement")
KINDS = (*RESTARTS, "inspection", "failure", "removal")


def with_events(records: Records, events: pd.DataFrame) -> Records:
    """The same records, knowing their logged restarts and failures. Events of other assets are left out."""
    require_columns(events, "events", ["asset", "time", "kind"])
    if events.empty:
        return records
    clock, times = clock_times(events["time"], "events")
    records.clock.require_same_kind(clock, "events")
    kinds = events["kind"].astype("string").fillna("").str.strip().str.lower()
    if len(unknown := kinds[~kinds.isin(KINDS)]):
        raise InputError(
            f"events, row {unknown.index[0]}: {quoted(unknown.iloc[0])} is no kind of event. Use {listed(KINDS)}."
        )
    if len(undated := events.index[~np.isfinite(times)]):
        raise InputError(f'events, row {undated[0]}: column "time" is empty. Say when the event happened.')
    logs: dict[str, list[tuple[float, str]]] = {}
    for asset, time, kind in zip(events["asset"], times.tolist(), kinds, strict=True):
        logs.setdefault(str(asset), []).append((time, kind))
    by_asset = {asset: _logged(record, logs.get(asset, [])) for asset, record in records.by_asset.items()}
    return replace(records, by_asset=by_asset)


def _logged(record: Record, log: list[tuple[float, str]]) -> Record:
    restarts = sorted(time for time, kind in log if kind in RESTARTS)
    since = max(restarts, default=-np.inf)
    # A failure before the first reading was of an earlier part with this name.
    failures = sorted(time for time, kind in log if kind == "failure" and (record.times[:1] <= time).all())
    notes = list(record.notes)
    if len(record.times) and since > record.times[-1]:
        notes.append("Maintenance was logged after the last reading: the forecast is from before it.")
    if removed := any(kind == "removal" and time > since for time, kind in log):
        notes.append("Logged as removed in working order.")
    return replace(record, restarts=tuple(restarts), failures=tuple(failures), removed=removed, notes=tuple(notes))
