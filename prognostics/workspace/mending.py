"""Finding what is wrong with a workspace's files, and putting right what can be."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import update

from prognostics.core.data.clock import clock_times
from prognostics.core.data.lives import SOURCE
from prognostics.core.wording import counted, listed, quoted
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.choosing import choose_indicator
from prognostics.fleet.request import Request
from prognostics.models.life_data.forecasting import AGE_MODEL
from prognostics.models.registry import AUTO
from prognostics.readings.tables.merging import append_in_turn, assets_of
from prognostics.workspace.db.files import PACKED, DamagedReadingsError
from prognostics.workspace.db.schema import imports, readings_files
from prognostics.workspace.db.store import (
    DATABASE,
    FILES_LOCK,
    Workspace,
    files_accounted_for,
    files_in_use,
    load_fleet,
)
from prognostics.workspace.db.stored_fleet import AGE, RECIPE, ModeDetails, NewMode, StoredFleet
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet, importing
from prognostics.workspace.importing.merged import counting, filed
from prognostics.workspace.importing.reading import suggest_name
from prognostics.workspace.importing.undoing import rebuild

RECOVERED = "recovered"  # the folder that stray readings move to, once a fleet holds them
_IMPORT_IN_PROGRESS = 600  # seconds; a younger file may be on its way into the database
_FROM_A_BACKUP = "Take it from a backup: wearline check --mend --from BACKUP."


class Fault(NamedTuple):
    """Something that is wrong, and how to put it right."""

    what: str
    remedy: str


def find_faults(workspace: Workspace) -> list[Fault]:
    """Reads every stored file in full."""
    if faults := workspace.database_faults():
        remedy = f"Restore a backup into a new folder. With none, move {DATABASE} away and run `wearline check --mend`."
        return [Fault(f"The database is damaged: {faults[0]}.", remedy)]
    found = []
    for fleet in workspace.fleets():
        sources, broken = _files_of(workspace, fleet)
        for name, fault in broken.items():
            role = f"the import of {quoted(sources[name])}" if name in sources else "its merged readings"
            found.append(
                Fault(f"{fleet.name}: the file of {role} ({name}) is {fault}.", _remedy(fleet, sources, broken))
            )
    if strays := _strays(workspace):
        what = f"No fleet accounts for {counted(len(strays), 'readings file')}: {listed(strays)}."
        remedy = (
            "An import was cut off, or the database is older than them. `wearline check --mend` makes fleets of them."
        )
        found.append(Fault(what, remedy))
    return found


def mend(workspace: Workspace, backup: Workspace | None = None) -> list[str]:
    """What was done. It deletes nothing, and what it cannot mend stays as it is."""
    done = []
    for fleet in workspace.fleets():
        if backup:
            done += _mend_from_backup(workspace, fleet, backup)
        if _files_of(workspace, fleet)[1]:
            done += _mend_from_other_files(workspace, fleet)
    return done + _recover_strays(workspace)


def _files_of(workspace: Workspace, fleet: StoredFleet) -> tuple[dict[str, str], dict[str, str]]:
    """By file: the source of each import, and the fault of each that is broken."""
    with workspace.lock(FILES_LOCK, wait=True):
        return _checked(workspace, workspace.fleet(fleet.id))


def _checked(workspace: Workspace, fleet: StoredFleet) -> tuple[dict[str, str], dict[str, str]]:
    with workspace.reading() as connection:
        rows = connection.execute(filed(fleet.id).add_columns(imports.c.source))
        sources = {file: source for _, file, source in rows}
    broken = {}
    for name in dict.fromkeys(filter(None, [*sources, fleet.file, fleet.lives_file])):
        try:
            workspace.files.read_readings(name)
        except DamagedReadingsError as error:
            broken[name] = error.fault
    return sources, broken


def _remedy(fleet: StoredFleet, sources: Mapping[str, str], broken: Mapping[str, str]) -> str:
    if broken.keys().isdisjoint(sources):
        return "`wearline check --mend` makes it again from the imports, and nothing is lost."
    if fleet.file not in broken:
        return f"{_FROM_A_BACKUP} With none, --mend keeps all that it can, and names any file to import again."
    if sources.keys() - broken.keys():
        return f"{_FROM_A_BACKUP} With none, --mend keeps the other imports; then import that file again."
    return f"{_FROM_A_BACKUP} With none, import the original file as a new fleet (--new), and delete this one."


def _mend_from_backup(workspace: Workspace, fleet: StoredFleet, backup: Workspace) -> list[str]:
    """A readings file never changes, so a backup's file of the same name is the right one."""
    done = []
    for name in _files_of(workspace, fleet)[1]:
        with suppress(DamagedReadingsError):
            backup.files.read_readings(name)
            with workspace.changing(f"restored {name}") as connection:
                checksum = workspace.files.put(name, backup.files.verified(name))
                connection.execute(update(readings_files).filter_by(name=name).values(checksum=checksum))
            done.append(f"{fleet.name}: {name} was taken from the backup.")
    return done


def _mend_from_other_files(workspace: Workspace, fleet: StoredFleet) -> list[str]:
    sources, broken = _files_of(workspace, fleet)
    lost = [name for name in sources if name in broken]
    own = update(imports).filter_by(fleet_id=fleet.id)
    with importing(workspace, f"mended fleet {fleet.id}") as (connection, write):
        fleet, files = load_fleet(connection, fleet.id), dict(counting(connection, fleet.id))
        if fleet.file in broken and broken.keys() >= set(files.values()):
            return []
        merged = {number: file for number, file in files.items() if number <= fleet.merged_up_to}
        # One file cannot stand for the imports of both readings and lives.
        may_stand_in = fleet.file not in broken and (not fleet.lives_file or not fleet.readings)
        merged = files if fleet.lives_file else merged
        joins = may_stand_in and not broken.keys().isdisjoint(merged.values())
        connection.execute(own.where(imports.c.file.in_(lost)).values(file=""))
        if joins:
            connection.execute(own.filter_by(undone=False).where(imports.c.id <= max(merged)).values(file=""))
            connection.execute(own.filter_by(id=min(merged)).values(file=fleet.file))
        rebuild(workspace, connection, fleet.id, write)
    workspace.sweep()
    gone = (file for number, file in files.items() if file in broken and not (joins and number in merged))
    again = list(dict.fromkeys(sources[file] for file in gone))
    if joins and not again:
        return [f"{fleet.name}: every reading is kept, and the earlier imports now count as one."]
    return [f"{fleet.name}: its readings were merged again." + (f" Import {listed(again)} again." if again else "")]


def _strays(workspace: Workspace) -> list[str]:
    with workspace.reading() as connection:
        known = files_accounted_for(connection) | files_in_use(connection)
    names = sorted(workspace.files.names() - known)
    if not known:
        return names
    return [name for name in names if time.time() - workspace.files.path(name).stat().st_mtime > _IMPORT_IN_PROGRESS]


def _recover_strays(workspace: Workspace) -> list[str]:
    """A fleet for each file whose readings no larger one holds. Names, limits and logs were in the database."""
    tables = {}
    for name in _strays(workspace):
        with suppress(DamagedReadingsError):
            tables[name] = workspace.files.read_readings(name)
    kept: list[pd.DataFrame] = []
    done = []
    for name, table in sorted(_joined(workspace, tables).items(), key=lambda pair: -len(pair[1])):
        if not any(_holds(larger, table) for larger in kept):
            kept.append(table)
            fleet = _add_recovered(workspace, name, table)
            done.append(
                f"{fleet.name} holds {counted(fleet.readings, 'reading')} of {listed(sorted(assets_of(table))[:3])}."
            )
    if strays := _strays(workspace) or list(tables):
        (folder := workspace.folder / RECOVERED).mkdir(exist_ok=True)
        for name in {*strays, *tables}:
            workspace.files.path(name).replace(folder / name)
        done.append(f"The stray files are now in {folder}. Give each recovered fleet its limit on the Indicator page.")
    return done


def _joined(workspace: Workspace, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The readings of files that name one fleet become one table, in the order in which they were written."""
    joined: dict[str, pd.DataFrame] = {}
    first_of: dict[str, str] = {}

    def written(name: str) -> tuple[int, float]:
        """A copied folder may have one time for all its files. The one whose readings end first then came first."""
        times = clock_times(tables[name]["time"].dropna(), name)[1]
        return workspace.files.path(name).stat().st_mtime_ns, float(times.max(initial=-np.inf))

    for name in sorted(tables, key=written):
        table = tables[name].drop(columns=PACKED, errors="ignore")
        parts = tables[name][PACKED].to_numpy() if PACKED in tables[name] else np.ones(len(table), np.intp)
        first = first_of.setdefault((SOURCE not in table and workspace.files.fleet_of(name)) or name, name)
        is_lone = first == name and (SOURCE in table or PACKED not in tables[name])
        joined[first] = table if is_lone else append_in_turn(joined.get(first, table[:0]), table, parts, name).table
    return joined


def _holds(larger: pd.DataFrame, table: pd.DataFrame) -> bool:
    alike = set(table) <= set(larger) and larger["time"].dtype == table["time"].dtype
    return alike and len(table.merge(larger[list(table)].drop_duplicates())) == len(table)


def _add_recovered(workspace: Workspace, file: str, table: pd.DataFrame) -> StoredFleet:
    name, batch = suggest_name(workspace, "Recovered"), ImportBatch(file, table)
    if SOURCE in table:
        return add_fleet(workspace, name, batch, [NewMode(ModeDetails(direction="up"), {"model": AGE_MODEL}, AGE)])
    data = FleetData.of(table)
    column, recipe, _ = choose_indicator(data, Request.of())
    chosen: dict[str, object] = {"model": AUTO}
    if recipe:
        chosen[RECIPE] = recipe.model_dump(mode="json")
    steps = sum(np.sign(np.diff(record.values)).sum() for record in data.records(column).every) if column else 0
    mode = NewMode(ModeDetails(direction="up" if steps >= 0 else "down"), chosen)
    return add_fleet(workspace, name, batch, [mode])
