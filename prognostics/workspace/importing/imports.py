"""Imports: each starts a fleet or adds to one, whole or not at all, and can be undone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, datetime
from uuid import uuid4

import pandas as pd
from sqlalchemy import Connection, insert, select, update

from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.readings.options import TAUGHT
from prognostics.readings.tables.merging import count_readings
from prognostics.workspace.db.schema import fleets, imports
from prognostics.workspace.db.store import Workspace, free_name, load_fleet, new_edition
from prognostics.workspace.db.stored_fleet import WEAR, FleetDetails, NewMode, StoredFleet
from prognostics.workspace.importing.batch import Held, Import, ImportBatch, MergeResult, Outcome, apply
from prognostics.workspace.stored.logbook import events_of, record_attributes, record_events
from prognostics.workspace.stored.saved_settings import record_modes, record_settings

Write = Callable[[pd.DataFrame], str]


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
        row["calendar_id"] = uuid4().hex
        file = write(merge.held.table)
        files = {"file": file, "fitted_file": file, "previous_file": ""}
        files["lives_file"] = "" if merge.held.lives is None else file
        counts = {"revision": 0, "edition": 0, "assets": len(merge.held.assets), "readings": merge.outcome.added}
        fleet_id = connection.execute(
            insert(fleets).values(**row, **files, **counts, mapping={**batch.mapping, **batch.taught})
        ).lastrowid
        _record(connection, fleet_id, batch, merge, file, workspace.user)
        record_modes(connection, fleet_id, modes, workspace.user)
        return load_fleet(connection, fleet_id)


def held_by(workspace: Workspace, fleet: StoredFleet) -> Held:
    beside = workspace.files.read_readings(fleet.lives_file) if fleet.lives_file not in ("", fleet.file) else None
    return Held.of(workspace.files.read_readings(fleet.file), beside)


def preview_import(workspace: Workspace, fleet_id: int, batch: ImportBatch) -> MergeResult:
    with workspace.reading() as connection:
        fleet, log = load_fleet(connection, fleet_id), events_of(connection, fleet_id)
    return apply(batch, held_by(workspace, fleet), log)


def add_import(workspace: Workspace, fleet_id: int, batch: ImportBatch, modes: Sequence[NewMode] = ()) -> Import:
    """`modes` are for a fleet's first readings, where it began with ages."""
    if batch.questions:
        remedy = "Nothing was stored. If that is right, say so (--go-on)."
        raise InputError(" ".join([*batch.questions.values(), remedy]))
    # Merged under the write lock, so that of two imports at once the second builds on the first.
    with importing(workspace, f"imported {batch.source!r} into fleet {fleet_id}") as (connection, write):
        fleet = load_fleet(connection, fleet_id)
        held = held_by(workspace, fleet)
        merge = apply(batch, held, events_of(connection, fleet_id))
        is_of_lives = batch.readings is not None and SOURCE in batch.readings
        mapping = fleet.mapping if is_of_lives and fleet.readings else batch.mapping or fleet.mapping
        taught = {name: fleet.mapping[name] for name in TAUGHT & fleet.mapping.keys()} | dict(batch.taught)
        changes: dict[str, object] = {"mapping": {**mapping, **taught}}
        if any(_differ(old, new) for old, new in zip(held, merge.held, strict=True)):
            changes |= {"previous_file": fleet.file, **_holding(merge.held, write)}
        if held.readings is None and merge.held.readings is not None:
            _take_first_readings(connection, fleet, batch.source, modes, workspace.user)
            changes |= {"fitted_file": changes["file"], "previous_file": "", "revision": fleet.revision + 1}
        new_edition(connection, fleet_id, **changes)
        file = "" if batch.readings is None else write(batch.readings)
        import_id = _record(connection, fleet_id, batch, merge, file, workspace.user)
        workspace.files.keep_a_while(fleet.previous_file)
        return next(each for each in _listed(connection, fleet_id) if each.id == import_id)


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


def set_undone(workspace: Workspace, fleet_id: int, import_id: int, undone: bool) -> None:
    """The fleet becomes what it would be had the imports that still count been the only ones."""
    with importing(workspace, f"{'undid' if undone else 'redid'} import {import_id}") as (connection, write):
        fleet, own = load_fleet(connection, fleet_id), imports.c.fleet_id == fleet_id
        chosen = update(imports).where(own, imports.c.id == import_id).values(undone=undone).returning(imports.c.file)
        if (file := connection.scalar(chosen)) is None:
            raise InputError(f"{fleet.name} has no import {import_id}. Pick one from its list of imports.")
        new_edition(connection, fleet_id, **(rebuilt(workspace, connection, fleet, write) if file else {}))


def imports_of(workspace: Workspace, fleet_id: int) -> list[Import]:
    """Newest first."""
    with workspace.reading() as connection:
        return _listed(connection, fleet_id)


def last_import(connection: Connection, fleet_id: int) -> Import | None:
    """The last that changed any readings or, failing that, brought events. Never the one that began the fleet."""
    later = [each for each in _listed(connection, fleet_id) if not each.undone][:-1]
    logs = (each for each in later if each.outcome.events)
    return next((each for each in later if each.outcome.added or each.outcome.changed), next(logs, None))


def arrivals_of(connection: Connection, fleet_id: int) -> list[tuple[datetime, list[str]]]:
    """When new readings came, and for which assets. The first import stands for all that no later one names."""
    rows = select(imports.c.imported_at, imports.c.renewed).filter_by(fleet_id=fleet_id, undone=False)
    found = connection.execute(rows.where(imports.c.file != "").order_by(imports.c.id)).all()
    return [(when, assets) for k, (when, assets) in enumerate(found) if assets or k == 0]


def rebuilt(workspace: Workspace, connection: Connection, fleet: StoredFleet, write: Write) -> dict[str, object]:
    counting = select(imports).filter_by(fleet_id=fleet.id, undone=False).where(imports.c.file != "")
    held = None
    for row in connection.execute(counting.order_by(imports.c.id)).all():
        merge = apply(ImportBatch(row.source, workspace.files.read_readings(row.file)), held)
        held, before = merge.held, Outcome(**row.outcome)
        logged = {
            name: getattr(before, name) for name in ("events", "known_events", "described", "strangers", "readmitted")
        }
        again = {"outcome": asdict(replace(merge.outcome, **logged)), "renewed": merge.renewed}
        connection.execute(update(imports).filter_by(id=row.id).values(**again))
    if held is None:
        raise InputError("That import holds the fleet's only readings. Delete the fleet, or add others first.")
    for superseded in (fleet.file, fleet.lives_file, fleet.fitted_file, fleet.previous_file):
        workspace.files.keep_a_while(superseded)
    # What was undone may have been wrong, so the fleet model must forget it too.
    holding = _holding(held, write)
    return {**holding, "fitted_file": holding["file"], "previous_file": ""}


def _holding(held: Held, write: Write) -> dict[str, object]:
    file = write(held.table)
    lives_file = "" if held.lives is None else file if held.readings is None else write(held.lives)
    return {"file": file, "lives_file": lives_file, "assets": len(held.assets), "readings": count_readings(held.table)}


def _record(connection: Connection, fleet_id: int, batch: ImportBatch, merge: MergeResult, file: str, by: str) -> int:
    origin = {"source": batch.source, "file": file, "imported_at": datetime.now(UTC), "imported_by": by}
    result = {"outcome": asdict(merge.outcome), "renewed": merge.renewed, "undone": False}
    import_id: int = connection.execute(insert(imports).values(fleet_id=fleet_id, **origin, **result)).lastrowid
    record_events(connection, fleet_id, import_id, merge.events)
    record_attributes(connection, fleet_id, import_id, batch.attributes)
    return import_id


def _listed(connection: Connection, fleet_id: int) -> list[Import]:
    rows = select(*(imports.c[name] for name in Import.__annotations__)).filter_by(fleet_id=fleet_id)
    found = connection.execute(rows.order_by(imports.c.id.desc())).mappings()
    return [Import(**{**row, "outcome": Outcome(**row["outcome"])}) for row in found]


@contextmanager
def importing(workspace: Workspace, what: str) -> Iterator[tuple[Connection, Write]]:
    """A transaction, with a way to write readings that are removed again if it fails."""
    written: list[str] = []

    def write(table: pd.DataFrame) -> str:
        written.append(workspace.write_readings(connection, table))
        return written[-1]

    try:
        with workspace.changing(what) as connection:
            yield connection, write
    except Exception:  # not an interrupt, which may come just after the commit
        for file in written:
            workspace.files.remove_readings(file)
        raise
    workspace.sweep()
