"""What a user has said about single readings: that one is wrong, or that a step is no reset."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.readings.tables.events import Event

EXCLUDED, NO_RESET = "excluded", "no reset"
READMITTED = "readmitted"  # an import gave an excluded reading another value, which ends the exclusion
CORRECTIONS = (EXCLUDED, NO_RESET, READMITTED)


def with_corrections(records: Records, events: Iterable[Event], column: str | None) -> Records:
    """Other events are passed over, as are corrections to another column, or to readings that are no longer there."""
    by_asset: dict[str, list[Event]] = {}
    for event in events:
        if event.kind in CORRECTIONS and event.asset in records.by_asset and event.mode in ("", column):
            by_asset.setdefault(event.asset, []).append(event)
    corrected = {asset: _corrected(records.by_asset[asset], own) for asset, own in by_asset.items()}
    return replace(records, by_asset=records.by_asset | corrected)


def nearest_reading(record: Record, time: float) -> float:
    return float(record.times[np.argmin(np.abs(record.times - time))])


def _corrected(record: Record, events: list[Event]) -> Record:
    excluded = [event.time for event in events if event.kind == EXCLUDED]
    record = replace(record, dismissed=tuple(event.time for event in events if event.kind == NO_RESET))
    if (kept := ~np.isin(record.times, excluded)).all():
        return record
    if signals := record.signals:
        rows = ~np.isin(signals.times, excluded)
        signals = replace(signals, times=signals.times[rows], rows=signals.rows[rows])
    notes = (*record.notes, Note.of(Code.EXCLUDED, count=int(np.count_nonzero(~kept))))
    return replace(record, times=record.times[kept], values=record.values[kept], signals=signals, notes=notes)
