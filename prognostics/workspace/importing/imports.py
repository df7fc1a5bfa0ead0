"""Imports: each starts a fleet or adds to one, whole or not at all, and costs what its own rows cost."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Protocol
from uuid import uuid4

import pandas as pd
from sqlalchemy import Connection, insert

from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.readings.tables.merging import signals_of
from prognostics.workspace.db.files import encoded, new_name
from prognostics.workspace.db.schema import fleets, imports, readings_files
from prognostics.workspace.db.store import Workspace, change_fleet, free_name, load_fleet, new_edition
from prognostics.workspace.db.stored_fleet import WEAR, FleetDetails, NewMode, StoredFleet
from prognostics.workspace.importing.batch import LASTING, Held, Import, ImportBatch, MergeResult, apply
from prognostics.workspace.importing.compaction import compact, is_due_for_compaction
from prognostics.workspace.importing.merged import held_by, table_in
from prognostics.workspace.importing.outline import (
    as_readings,
    comes_after,
    extend_outline,
    record_outline,
    spans_in,
    spans_of,
)
from prognostics.workspace.stored.levels import parts_by_machine
from prognostics.workspace.stored.logbook import attributes_of, events_of, record_attributes, record_events
from prognostics.workspace.stored.saved_settings import record_modes, record_settings

_SHARE_THAT_MERGES = 0.05  # an import with so many of the fleet's rows pays for a new merged file
_FEW_SIGNALS, _MOST_BLANKS = 50, 50_000_000


class Write(Protocol):
    """Stores a table, and gives its file's name."""

    def __call__(self, table: pd.DataFrame, fleet: str, *, tightly: bool) -> str: ...


def add_fleet(
    workspace: Workspace,
    name: str,
    batch: ImportBatch,
    modes: Sequence[NewMode],
    details: FleetDetails | None = None,
    *,
    simulated: bool = False,
) -> StoredFleet:
    merge, described = apply(batch, None), (details or FleetDetails()).model_dump(mode="json")
    with importing(workspace, f"started the fleet {name!r}") as (connection, write):
        row = {"name": free_name(connection, name), "details": described, "simulated": simulated}
        row["calendar_id"] = calendar_id = uuid4().hex
        file = write(merge.held.table, calendar_id, tightly=False)
        row |= {"file": file, "version": file, "lives_file": "" if merge.held.lives is None else file}
        counts = {"revision": 0, "edition": 0, "assets": len(merge.held.assets), "readings": merge.outcome.added}
        fleet_id = connection.execute(
            insert(fleets).values(**row, **counts, mapping={**batch.mapping, **batch.taught})
        ).lastrowid
        change_fleet(
            connection, fleet_id, merged_up_to=_record(connection, fleet_id, batch, merge, file, workspace.user).id
        )
        if (readings := merge.held.readings) is not None:
            record_outline(connection, fleet_id, readings, spans_in(readings))
        record_modes(connection, fleet_id, modes, workspace.user)
        return load_fleet(connection, fleet_id)


def preview_import(workspace: Workspace, fleet_id: int, batch: ImportBatch) -> MergeResult:
    with workspace.reading() as connection:
        fleet, log = load_fleet(connection, fleet_id), events_of(connection, fleet_id)
        machines = parts_by_machine(connection, fleet)
    _require_few_new_signals(fleet, batch)
    return apply(batch, held_by(workspace, fleet), log, machines)


def add_import(
    workspace: Workspace, fleet_id: int, batch: ImportBatch, modes: Sequence[NewMode] = (), *, only_news: bool = False
) -> Import:
    """`modes` are for a fleet's first readings, where it began with ages.

    With `only_news`, one that brings nothing is not stored, and its id is 0.
    """
    if batch.questions:
        remedy = "Nothing was stored. If that is right, say so (--go-on)."
        raise InputError(" ".join([*batch.questions.values(), remedy]))
    # Merged under the write lock, so that of two imports at once the second builds on the first.
    with importing(workspace, f"imported {batch.source!r} into fleet {fleet_id}") as (connection, write):
        fleet = load_fleet(connection, fleet_id)
        _require_few_new_signals(fleet, batch)
        before, is_whole = _enough_to_merge(workspace, connection, fleet, batch)
        batch = _with_new_attributes(connection, fleet_id, batch) if only_news else batch
        log = events_of(connection, fleet_id) if is_whole or batch.events is not None else ()
        merge = apply(batch, before, log, None if batch.events is None else parts_by_machine(connection, fleet))
        differs = any(_differ(old, new) for old, new in zip(before, merge.held, strict=True))
        if only_news and not (differs or merge.outcome.events or batch.attributes):
            return Import(0, batch.source, datetime.now(UTC), workspace.user, merge.outcome, False)
        file = "" if batch.readings is None else write(batch.readings, fleet.calendar_id, tightly=False)
        done = _record(connection, fleet_id, batch, merge, file, workspace.user)
        changes: dict[str, object] = {"mapping": _mapping_after(fleet, batch)}
        changes["loose_files"] = fleet.loose_files + bool(file)
        if differs:
            changes |= {"version": uuid4().hex, "assets": fleet.assets + merge.outcome.new_assets}
            changes["readings"] = fleet.readings + merge.outcome.added
        if _differ(before.lives, lives := merge.held.lives) and lives is not None:
            changes["lives_file"] = write(lives, fleet.calendar_id, tightly=False)
            changes["file"] = changes["lives_file"] if merge.held.readings is None else fleet.file
        elif (
            (readings := merge.held.readings) is not None
            and batch.readings is not None
            and SOURCE not in batch.readings
        ):
            if is_whole and _is_large(batch.readings, fleet):
                changes |= {"file": write(readings, fleet.calendar_id, tightly=True), "merged_up_to": done.id}
            extend_outline(connection, fleet_id, readings, spans_in(batch.readings if fleet.outline else readings))
            if before.readings is None:
                _take_first_readings(connection, fleet, batch.source, modes, workspace.user)
                changes["revision"] = fleet.revision + 1
            else:
                changes["unlearned_rows"] = fleet.unlearned_rows + len(readings) - len(before.readings)
        new_edition(connection, fleet_id, **changes)
    if "file" in changes:
        workspace.sweep()
    if is_due_for_compaction(fleet):
        compact(workspace, fleet_id)
    return done


def _require_few_new_signals(fleet: StoredFleet, batch: ImportBatch) -> None:
    """Each gives every earlier reading a blank."""
    known = fleet.outline["signals"] if fleet.outline else ()
    new = [] if batch.readings is None else [name for name in signals_of(batch.readings) if name not in known]
    if len(new) > _FEW_SIGNALS and len(new) * fleet.readings > _MOST_BLANKS:
        raise InputError(
            f"{batch.source} has {len(new):,} columns that this fleet lacks. Leave them out, or start a new fleet."
        )


def _is_large(readings: pd.DataFrame, fleet: StoredFleet) -> bool:
    return len(readings) >= _SHARE_THAT_MERGES * fleet.readings


def _enough_to_merge(
    workspace: Workspace, connection: Connection, fleet: StoredFleet, batch: ImportBatch
) -> tuple[Held, bool]:
    """The fleet in outline, if the batch only carries on from it. Otherwise all of it. Also says which."""
    new = batch.readings
    if fleet.outline and (new is None or (SOURCE not in new and not _is_large(new, fleet))):
        brought = {} if new is None else spans_in(new)
        names_others = batch.events is not None or bool(batch.attributes)
        spans = spans_of(connection, fleet.id, None if names_others else brought)
        if comes_after(brought, spans):
            lives = table_in(workspace, fleet.lives_file) if fleet.lives_file else None
            return Held(as_readings(fleet, spans), lives), False
    return held_by(workspace, fleet), True


def _with_new_attributes(connection: Connection, fleet_id: int, batch: ImportBatch) -> ImportBatch:
    known = attributes_of(connection, fleet_id) if batch.attributes else {}
    news = {asset: own for asset, own in batch.attributes.items() if not own.items() <= known.get(asset, {}).items()}
    return replace(batch, attributes=batch.attributes if news else {})


def _mapping_after(fleet: StoredFleet, batch: ImportBatch) -> dict[str, object]:
    is_of_lives = batch.readings is not None and SOURCE in batch.readings
    mapping = fleet.mapping if is_of_lives and fleet.readings else batch.mapping or fleet.mapping
    return {**mapping, **{name: fleet.mapping[name] for name in LASTING & fleet.mapping.keys()}, **batch.taught}


def _differ(old: pd.DataFrame | None, new: pd.DataFrame | None) -> bool:
    return new is not None and (old is None or not new.equals(old))


def _take_first_readings(
    connection: Connection, fleet: StoredFleet, source: str, modes: Sequence[NewMode], by: str
) -> None:
    if not modes:
        raise InputError(
            f"{source} holds the first readings of {fleet.name}, and they need a limit. "
            "Add them on the Data page, or with `wearline import`."
        )
    of_undone_readings = (mode for mode in fleet.every_mode if mode.kind == WEAR and mode.chosen)
    record_settings(connection, fleet.id, {mode.id: {None: {}} for mode in of_undone_readings}, by)
    record_modes(connection, fleet.id, modes, by)


def _record(
    connection: Connection, fleet_id: int, batch: ImportBatch, merge: MergeResult, file: str, by: str
) -> Import:
    now = datetime.now(UTC).replace(tzinfo=None)
    origin = {"source": batch.source, "imported_at": now, "imported_by": by}
    has_dates = batch.readings is not None and batch.readings["time"].dtype.kind == "M" and SOURCE not in batch.readings
    result = {"outcome": merge.outcome.stored(), "renewed": [] if has_dates else merge.renewed, "undone": False}
    number: int = connection.execute(insert(imports).values(fleet_id=fleet_id, file=file, **origin, **result)).lastrowid
    record_events(connection, fleet_id, number, merge.events)
    record_attributes(connection, fleet_id, number, batch.attributes)
    return Import(number, batch.source, now, by, merge.outcome, False)


@contextmanager
def importing(workspace: Workspace, what: str) -> Iterator[tuple[Connection, Write]]:
    """A transaction, with a way to write readings that are removed again if it fails."""
    written: list[str] = []

    def write(table: pd.DataFrame, fleet: str, *, tightly: bool) -> str:
        checksum = workspace.files.put(name := new_name(), encoded(table, fleet, tightly=tightly))
        written.append(name)
        connection.execute(insert(readings_files).values(name=name, checksum=checksum))
        return name

    try:
        with workspace.changing(what) as connection:
            yield connection, write
    except Exception:  # not an interrupt, which may come just after the commit
        for file in written:
            workspace.files.remove_readings(file)
        raise
