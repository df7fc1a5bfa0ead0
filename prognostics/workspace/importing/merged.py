"""A fleet's readings: its merged file, and then each later import's own rows.

An import only adds a file. So the readings are put together when they are read, in the order of the imports.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Select, select

from prognostics.core.arrays import BoolArray, IntArray
from prognostics.core.cache import Cache
from prognostics.core.data.lives import SOURCE
from prognostics.readings.tables.merging import KEYS, MergedTable, append_in_turn, numbered, repeats, stack_tables
from prognostics.workspace.db.files import PACKED, DamagedReadingsError
from prognostics.workspace.db.schema import imports
from prognostics.workspace.db.store import Workspace, load_fleet
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import Held, ImportBatch, apply, examples_of

Filed = Sequence[tuple[int, str]]  # imports in their order: the id and the file of each
FROM_THE_READINGS = ("added", "repeated", "changed", "changes", "new_assets")  # the figures of an `Outcome`

_NAME = "an import"  # in an error
_FILES, _HELD = Cache(6), Cache(4)  # neither a file nor a version ever changes


class Rows(NamedTuple):
    """The readings of some imports, in their order."""

    table: pd.DataFrame
    imports: IntArray  # of each row


class Restated(NamedTuple):
    """A fleet after some imports, and what each of them then comes to. Both are by import."""

    held: Held | None
    counts: dict[int, dict[str, object]]
    renewed: dict[int, list[str]]


def held_by(workspace: Workspace, fleet: StoredFleet) -> Held:
    """As it stands now, should it have changed since `fleet` was read."""

    def put_together() -> Held:
        held = merged_part(workspace, now)
        if held.readings is None or not (
            rows := [each for each in rows_of(workspace, later) if SOURCE not in each.table]
        ):
            return held
        return held._replace(readings=append_in_turn(held.readings, *stacked(rows), _NAME).table)

    while True:
        with workspace.reading() as connection:
            now = load_fleet(connection, fleet.id)
            later = counting(connection, fleet.id, after=now.merged_up_to)
        try:
            return _HELD.get((workspace.folder, now.version), put_together)
        except DamagedReadingsError:
            with workspace.reading() as connection:  # compaction may just have replaced its files
                again = load_fleet(connection, fleet.id)
                if (again.file, again.lives_file) == (now.file, now.lives_file) and set(later) <= set(
                    counting(connection, fleet.id, after=now.merged_up_to)
                ):
                    raise


def merged_part(workspace: Workspace, fleet: StoredFleet) -> Held:
    return Held.of(table_in(workspace, fleet.file), table_in(workspace, fleet.lives_file) if fleet.lives_file else None)


def table_in(workspace: Workspace, file: str) -> pd.DataFrame:
    return _FILES.get((workspace.folder, file), lambda: workspace.files.read_readings(file))


def filed(fleet_id: int, after: int = 0) -> Select:  # type: ignore[type-arg]
    own = select(imports.c.id, imports.c.file).filter_by(fleet_id=fleet_id)
    return own.where(imports.c.id > after, imports.c.file != "").order_by(imports.c.id)


def counting(connection: Connection, fleet_id: int, after: int = 0) -> list[tuple[int, str]]:
    return [(number, file) for number, file in connection.execute(filed(fleet_id, after).filter_by(undone=False))]


def rows_of(workspace: Workspace, wanted: Filed, *, keys_only: bool = False) -> Iterator[Rows]:
    """One for each run of imports that share a file."""
    runs = [(file, [number for number, _ in run]) for file, run in groupby(wanted, key=lambda each: each[1])]
    last_run = {file: place for place, (file, _) in enumerate(runs)}
    tables: dict[str, pd.DataFrame] = {}
    for place, (file, numbers) in enumerate(runs):
        if file not in tables:
            tables[file] = workspace.files.read_readings(
                file, (numbers[0], runs[last_run[file]][1][-1]), keys_only=keys_only
            )
        table = tables.pop(file) if place == last_run[file] else tables[file]
        if PACKED not in table:
            yield Rows(table, np.full(len(table), numbers[0]))
            continue
        table = table.iloc[slice(*table[PACKED].searchsorted([numbers[0], numbers[-1] + 1]))]
        if not (is_wanted := table[PACKED].isin(numbers)).all():
            table = table[is_wanted]
        yield Rows(table.drop(columns=PACKED).reset_index(drop=True), table[PACKED].to_numpy())


def stacked(rows: Sequence[Rows]) -> Rows:
    return Rows(stack_tables([each.table for each in rows], _NAME), np.concatenate([each.imports for each in rows]))


def restate(held: Held | None, rows: Iterable[Rows]) -> Restated:
    """What `apply` would give for each import in turn. Runs of readings are merged at once."""
    counts: dict[int, dict[str, object]] = {}
    renewed: dict[int, list[str]] = {}
    for are_lives, run in groupby(rows, key=lambda each: SOURCE in each.table):
        waiting = list(run)
        while waiting and (are_lives or held is None or held.readings is None):
            table, numbers = waiting.pop(0)
            end = int(np.searchsorted(numbers, numbers[0], side="right"))
            merge = apply(ImportBatch(_NAME, table.iloc[:end].reset_index(drop=True)), held)
            held, renewed[int(numbers[0])] = merge.held, merge.renewed
            counts[int(numbers[0])] = {name: getattr(merge.outcome, name) for name in FROM_THE_READINGS}
            waiting[:0] = [Rows(table.iloc[end:], numbers[end:])] if end < len(numbers) else []
        if waiting:
            assert held
            new = stacked(waiting)
            merged = append_in_turn(held.table, *new, _NAME)
            counts |= _counts(new, merged, held.assets)
            renewed |= {} if new.table["time"].dtype.kind == "M" else _last_renewed(new, ~merged.repeated)
            held = held._replace(readings=merged.table)
    return Restated(held, counts, renewed)


def _counts(new: Rows, merged: MergedTable, known: set[str]) -> dict[int, dict[str, object]]:
    numbers, places = np.unique(new.imports, return_inverse=True)
    again = np.flatnonzero(repeats(new.table, with_first=True))

    def readings(among: BoolArray) -> IntArray:
        """By import. Raw samples at one time are one reading."""
        rows = again[among[again]]
        samples = rows[new.table.iloc[rows][KEYS].assign(place=places[rows]).duplicated().to_numpy()]
        return np.bincount(places[among], minlength=len(numbers)) - np.bincount(places[samples], minlength=len(numbers))

    added, brought = readings(~merged.repeated), readings(np.ones(len(places), dtype=bool))
    codes, names = numbered(new.table["asset"])
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))  # as codes are given in that order
    newcomers = np.bincount(places[firsts[[str(name) not in known for name in names]]], minlength=len(numbers))
    counts: dict[int, dict[str, object]] = {
        number: {"added": own, "repeated": every - own, "changed": 0, "changes": (), "new_assets": assets}
        for number, own, every, assets in zip(
            *(each.tolist() for each in (numbers, added, brought, newcomers)), strict=True
        )
    }
    for number, changes in merged.changes.groupby(new.imports[merged.changes.index]):
        counts[int(number)] |= {"changed": len(changes), "changes": examples_of(changes)}  # type: ignore[call-overload]
    return counts


def _last_renewed(new: Rows, is_fresh: BoolArray) -> dict[int, list[str]]:
    """Only the last import to bring an asset's readings need name it."""
    last = pd.Series(new.imports[is_fresh]).groupby(new.table["asset"].array[is_fresh], sort=False).max()
    renewed: dict[int, list[str]] = {}
    for asset, number in zip(last.index, last.tolist(), strict=True):
        renewed.setdefault(number, []).append(str(asset))
    return renewed
