"""Housekeeping, which changes no result: many small files become few, and the merged file catches up.

The work is done without the write lock, and then takes effect in one short transaction.
"""

import logging
import zlib
from collections import defaultdict

import pandas as pd
from sqlalchemy import Connection, bindparam, func, insert, select, update

from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.readings.tables.merging import append_in_turn
from prognostics.workspace.db.files import PACKED, encoded, new_name
from prognostics.workspace.db.schema import fleets, imports, readings_files
from prognostics.workspace.db.store import FILES_LOCK, Workspace, change_fleet, load_fleet
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.merged import counting, filed, rows_of, stacked, table_in

_MOST_LOOSE = 32  # files
_MOST_AT_ONCE = 1_000  # files; a workspace from before format 8 may have very many
_FULL = 8 * 2**20  # bytes; such a file is not packed again
_KEPT_APART = 8  # the newest imports stay out of the merged file, so that undoing one is quick
_GROWTH = 0.25  # the merged file is written anew once later imports have this share of its rows


def is_due_for_compaction(fleet: StoredFleet) -> bool:
    return fleet.loose_files >= _MOST_LOOSE


def compact(workspace: Workspace, fleet_id: int) -> None:
    """Unless a backup or another compaction is under way. If it fails, nothing is changed."""
    try:
        with workspace.lock(FILES_LOCK) as is_held:
            if is_held:
                _pack(workspace, fleet := workspace.fleet(fleet_id))
                _merge(workspace, fleet)
    except InputError as error:
        logging.getLogger("wearline").warning("Fleet %d could not be compacted: %s", fleet_id, error)
    workspace.sweep()


def _pack(workspace: Workspace, fleet: StoredFleet) -> None:
    with workspace.reading() as connection:
        firsts = select(imports.c.file, func.min(imports.c.id)).filter_by(fleet_id=fleet.id).group_by(imports.c.file)
        owners = {file: number for file, number in connection.execute(firsts) if file not in ("", fleet.file)}
    sizes = {file: _size(workspace, file) for file in owners}
    small = sorted((file for file in owners if 0 < sizes[file] < _FULL), key=sizes.__getitem__)
    alike = defaultdict(list)
    for file in small[:_MOST_AT_ONCE]:
        alike[workspace.files.columns_of(file)].append(file)
    for files in alike.values():
        if len(files := _worth_packing(files, sizes)) > 1:
            tables = [workspace.files.read_readings(file) for file in files]
            owned = (
                own if PACKED in own else own.assign(**{PACKED: owners[file]})
                for file, own in zip(files, tables, strict=True)
            )
            packed = _write(workspace, fleet, pd.concat(owned).sort_values(PACKED, kind="stable"))
            with workspace.changing() as connection:
                own = imports.c.fleet_id == fleet.id, imports.c.id >= min(map(owners.__getitem__, files))
                connection.execute(update(imports).where(*own, imports.c.file.in_(files)).values(file=packed))
    with workspace.changing() as connection:
        meanwhile = func.max(fleets.c.loose_files - fleet.loose_files, 0)
        change_fleet(connection, fleet.id, loose_files=meanwhile + max(len(small) - _MOST_AT_ONCE, 0))
        _forget_superseded_arrivals(connection, load_fleet(connection, fleet.id))


def _size(workspace: Workspace, file: str) -> int:
    """0 for one that is missing, which `wearline check` reports."""
    return path.stat().st_size if (path := workspace.files.path(file)).exists() else 0


def _worth_packing(smallest_first: list[str], sizes: dict[str, int]) -> list[str]:
    """A file is packed again only with at least half as much, so each row is rewritten a few times in all."""
    total, count = 0, 0
    for place, file in enumerate(smallest_first, start=1):
        count = place if sizes[file] <= 2 * total else count
        if (total := total + sizes[file]) > 2 * _FULL:
            break
    return smallest_first[:count]


def _merge(workspace: Workspace, fleet: StoredFleet) -> None:
    with workspace.reading() as connection:
        fleet = load_fleet(connection, fleet.id)
        later = counting(connection, fleet.id, fleet.merged_up_to)[:-_KEPT_APART]
        rows = func.total(imports.c.outcome["added"].as_integer()) + func.total(
            imports.c.outcome["repeated"].as_integer()
        )
        brought = connection.scalar(select(rows).filter_by(fleet_id=fleet.id).where(imports.c.id > fleet.merged_up_to))
    has_dates = bool(fleet.outline and fleet.outline["dates"])
    has_grown = brought > _GROWTH * (fleet.readings - brought)
    if not (later and fleet.readings) or (has_dates and not has_grown):
        return
    if not (readings := [each for each in rows_of(workspace, later) if SOURCE not in each.table]):
        return
    merged = append_in_turn(table_in(workspace, fleet.file), *stacked(readings), "an import")
    if not has_grown and merged.passes <= _KEPT_APART:  # a counter that restarted needs a pass for each import
        return
    file, up_to = _write(workspace, fleet, merged.table), later[-1][0]
    with workspace.changing() as connection:
        is_unchanged = counting(connection, fleet.id, fleet.merged_up_to)[: len(later)] == later
        if is_unchanged and load_fleet(connection, fleet.id).file == fleet.file:
            change_fleet(connection, fleet.id, file=file, merged_up_to=up_to)


def _forget_superseded_arrivals(connection: Connection, fleet: StoredFleet) -> None:
    """Only an asset's last arrival counts: one before the merged file ends, and one after, which may be undone."""
    rows = filed(fleet.id).filter_by(undone=False).where(func.json_array_length(imports.c.renewed) > 0)
    named: dict[bool, set[str]] = defaultdict(set)
    thinned = []
    for number, _, renewed in (
        [] if fleet.lives_file else connection.execute(rows.add_columns(imports.c.renewed)).all()[::-1]
    ):
        later = named[number > fleet.merged_up_to]
        if not later.isdisjoint(renewed):
            thinned.append({"own": number, "renewed": [asset for asset in renewed if asset not in later]})
        later.update(renewed)
    if thinned:
        connection.execute(update(imports).filter_by(id=bindparam("own")), thinned)


def _write(workspace: Workspace, fleet: StoredFleet, table: pd.DataFrame) -> str:
    """The database hears of the file first, so that it is swept if this process is killed."""
    name, content = new_name(), encoded(table, fleet.calendar_id, tightly=True)
    with workspace.changing() as connection:
        connection.execute(insert(readings_files).values(name=name, checksum=zlib.crc32(content)))
    workspace.files.put(name, content)
    return name
