"""What is stored about assets beside their readings: events, corrections and attributes."""

import math
from collections.abc import Iterable, Sequence

from sqlalchemy import Connection, Select, Table, case, delete, func, insert, select

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.tables.attributes import Attributes
from prognostics.readings.tables.corrections import CORRECTIONS, EXCLUDED, READMITTED
from prognostics.readings.tables.events import KINDS, Event
from prognostics.workspace.db.schema import attributes, events, imports
from prognostics.workspace.db.store import Workspace, load_fleet, new_edition

_LONGEST_NOTE = 2_000
# What makes two rows one event. Readings of two columns at one time can each be corrected.
_IDENTITY = (
    events.c.asset,
    events.c.time,
    events.c.kind,
    case((events.c.kind.in_(CORRECTIONS), events.c.mode), else_=""),
)


def require_short_note(note: str) -> None:
    if len(note) > _LONGEST_NOTE:
        raise InputError(f"A note may have up to {_LONGEST_NOTE:,} characters. Shorten it.")


def log_event(workspace: Workspace, fleet_id: int, event: Event, sisters: Iterable[str] = ()) -> None:
    """The `sisters` get the same entry."""
    if event.kind not in (*KINDS, *CORRECTIONS):
        raise InputError(f"{quoted(event.kind)} is no kind of event. Use {listed(KINDS)}.")
    require_short_note(event.note)
    with workspace.changing(f"changed the log of fleet {fleet_id}") as connection:
        record_events(
            connection,
            load_fleet(connection, fleet_id).id,
            None,
            [event, *(event._replace(asset=each) for each in sisters)],
        )
        new_edition(connection, fleet_id)


def remove_event(workspace: Workspace, fleet_id: int, event_id: int) -> None:
    """With its copies from overlapping files."""
    with workspace.changing(f"changed the log of fleet {fleet_id}") as connection:
        if event := connection.execute(select(*_IDENTITY).filter_by(fleet_id=fleet_id, id=event_id)).first():
            same = (part == value for part, value in zip(_IDENTITY, event, strict=True))
            connection.execute(delete(events).where(events.c.fleet_id == fleet_id, *same))
            new_edition(connection, fleet_id)


def set_attributes(workspace: Workspace, fleet_id: int, by_asset: Attributes) -> None:
    """An empty value takes the attribute away."""
    with workspace.changing(f"set attributes in fleet {fleet_id}") as connection:
        record_attributes(connection, load_fleet(connection, fleet_id).id, None, by_asset)
        new_edition(connection, fleet_id)


def log_of(workspace: Workspace, fleet_id: int) -> list[Event]:
    with workspace.reading() as connection:
        return events_of(connection, fleet_id)


def events_of(connection: Connection, fleet_id: int, before_import: int | None = None) -> list[Event]:
    """In order of time, each once. Only a failure that one file has twice is there twice, as it may be two."""
    rows = (
        select(*_IDENTITY[:3], events.c.note, func.max(events.c.id), events.c.mode, events.c.details)
        .group_by(*_IDENTITY)
        .order_by(events.c.time, *_IDENTITY)
    )
    if before_import is not None:
        rows = rows.where(events.c.import_id.is_(None) | (events.c.import_id < before_import))
    found = connection.execute(in_force(rows, events, fleet_id))
    log = [Event(*row[:-1])._replace(details=tuple(row.details.items())) for row in found]
    readmitted = {(each.asset, each.time, each.mode): each.id for each in log if each.kind == READMITTED}

    def stands(event: Event) -> bool:
        has_ended = event.kind == EXCLUDED and event.id < readmitted.get((event.asset, event.time, event.mode), 0)
        return event.kind != READMITTED and not has_ended

    failures = select(events.c.asset, events.c.time, func.count()).filter_by(kind="failure")
    failures = failures.where(events.c.import_id < (before_import or math.inf)).having(func.count() > 1)
    twice = connection.execute(
        in_force(failures, events, fleet_id).group_by(*_IDENTITY[:2], events.c.import_id).order_by(func.count())
    )
    copies = {(asset, time, "failure"): count for asset, time, count in twice}
    return [event for event in log if stands(event) for _ in range(copies.get(event[:3], 1))]


def attributes_of(connection: Connection, fleet_id: int) -> Attributes:
    merged: Attributes = {}
    layers = select(attributes.c.by_asset).order_by(attributes.c.id)
    for layer in connection.scalars(in_force(layers, attributes, fleet_id)):
        for asset, own in layer.items():
            merged.setdefault(asset, {}).update(own)
    return {asset: {name: text for name, text in own.items() if text} for asset, own in merged.items()}


def record_events(connection: Connection, fleet_id: int, import_id: int | None, log: Sequence[Event]) -> None:
    if log:
        rows = [
            {
                "asset": e.asset,
                "time": e.time,
                "kind": e.kind,
                "note": e.note,
                "mode": e.mode,
                "details": dict(e.details),
            }
            for e in log
        ]
        connection.execute(insert(events).values(fleet_id=fleet_id, import_id=import_id), rows)


def record_attributes(connection: Connection, fleet_id: int, import_id: int | None, by_asset: Attributes) -> None:
    if by_asset:
        connection.execute(insert(attributes).values(fleet_id=fleet_id, import_id=import_id, by_asset=by_asset))


def in_force(rows: Select, table: Table, fleet_id: int) -> Select:  # type: ignore[type-arg]
    undone = select(imports.c.id).filter_by(fleet_id=fleet_id, undone=True)
    return rows.where(table.c.fleet_id == fleet_id, table.c.import_id.is_(None) | table.c.import_id.not_in(undone))
