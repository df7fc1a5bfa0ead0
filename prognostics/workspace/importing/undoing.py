"""Undoing an import, and bringing it back."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import NamedTuple, Self, cast
from uuid import uuid4

import pandas as pd
from sqlalchemy import Connection, bindparam, select, update

from prognostics.core.errors import InputError
from prognostics.workspace.db.files import DamagedReadingsError
from prognostics.workspace.db.schema import imports
from prognostics.workspace.db.store import Workspace, load_fleet, new_edition
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import Outcome
from prognostics.workspace.importing.imports import Write, importing
from prognostics.workspace.importing.merged import counting, filed, merged_part, restate, rows_of
from prognostics.workspace.importing.outline import Spans, as_readings, record_outline, spans_in

_TRIES = 3  # the last is made under the write lock


def set_undone(workspace: Workspace, fleet_id: int, import_id: int, undone: bool) -> None:
    """The fleet becomes what it would be had the imports that still count been the only ones.

    That is worked out before the write lock is taken, and again if the fleet has changed meanwhile.
    """
    workspace.require_editor()
    for tries_left in reversed(range(_TRIES)):
        plan: _TakingBack | _Restating | None = None
        with suppress(DamagedReadingsError):  # perhaps a file that was only just replaced
            if tries_left:
                plan = _TakingBack.of(workspace, fleet_id, import_id) if undone else None
                plan = plan or _Restating(workspace, fleet_id, {import_id: undone})
        with importing(workspace, f"{'undid' if undone else 'redid'} import {import_id}") as (connection, write):
            if not tries_left:
                plan = _Restating(workspace, fleet_id, {import_id: undone})
            if plan and plan.fleet == load_fleet(connection, fleet_id):
                connection.execute(update(imports).filter_by(id=import_id).values(undone=undone))
                plan.store(connection, write)
                break
    workspace.sweep()


def rebuild(workspace: Workspace, connection: Connection, fleet_id: int, write: Write) -> None:
    """From the imports alone, as this transaction has them."""
    _Restating(workspace, fleet_id, {}, connection).store(connection, write)


class _TakingBack(NamedTuple):
    """A fleet without its newest readings, which only added rows. Nothing need be merged for that."""

    fleet: StoredFleet
    added: int
    spans: Spans

    @classmethod
    def of(cls, workspace: Workspace, fleet_id: int, import_id: int) -> Self | None:
        """None for any other import."""
        with workspace.reading() as connection:
            fleet = load_fleet(connection, fleet_id)
            later = counting(connection, fleet_id, after=fleet.merged_up_to)
            if fleet.lives_file or not (fleet.outline and later) or later[-1][0] != import_id:
                return None
            outcome = Outcome(**connection.execute(select(imports.c.outcome).filter_by(id=import_id)).scalar_one())
        files, has_dates = workspace.files, fleet.outline["dates"]
        has_own_columns = not dict(files.columns_of(later[-1][1])).keys() <= dict(files.columns_of(fleet.file)).keys()
        if outcome.repeated or has_own_columns or not has_dates:  # with no dates, each import records its arrival
            return None
        tables = (each.table for each in rows_of(workspace, [(0, fleet.file), *later[:-1]], keys_only=True))
        ends = pd.concat(table.groupby("asset", as_index=False)["time"].agg(["min", "max"]) for table in tables)
        return cls(fleet, outcome.added, spans_in(ends.melt("asset", value_name="time")))

    def store(self, connection: Connection, _write: Write) -> None:
        fleet = self.fleet
        record_outline(connection, fleet.id, as_readings(fleet, self.spans), self.spans)
        counts = {"readings": fleet.readings - self.added, "assets": len(self.spans), "unlearned_rows": 0}
        new_edition(connection, fleet.id, version=uuid4().hex, **counts)


class _Restating:
    """A fleet as it would be with some imports undone or brought back. For a recent one, its merged file stays."""

    def __init__(
        self, workspace: Workspace, fleet_id: int, undone: Mapping[int, bool], within: Connection | None = None
    ) -> None:
        with nullcontext(within) if within else workspace.reading() as connection:
            self.fleet = fleet = load_fleet(connection, fleet_id)
            files = [connection.scalar(select(imports.c.file).filter_by(fleet_id=fleet_id, id=each)) for each in undone]
            if None in files:
                raise InputError(f"{fleet.name} has no import {min(undone)}. Pick one from its list of imports.")
            self.is_recent = bool(undone) and min(undone) > fleet.merged_up_to and not fleet.lives_file
            rows = filed(fleet_id, fleet.merged_up_to if self.is_recent else 0)
            more = imports.c.undone, imports.c.outcome, imports.c.renewed
            self.rows = connection.execute(rows.add_columns(*more)).all() if any(files) or not undone else None
        if self.rows is None:
            return
        wanted = [(row.id, row.file) for row in self.rows if not undone.get(row.id, row.undone)]
        self.now = restate(merged_part(workspace, fleet) if self.is_recent else None, rows_of(workspace, wanted))
        if self.now.held is None:
            raise InputError("That import holds the fleet's only readings. Delete the fleet, or add others first.")
        self.spans = {} if self.now.held.readings is None else spans_in(self.now.held.readings)

    def store(self, connection: Connection, write: Write) -> None:
        fleet = self.fleet
        if self.rows is None:  # it brought only events or attributes
            return new_edition(connection, fleet.id)
        held, counts, renewed = self.now
        assert held
        outcomes = {row.id: Outcome(**row.outcome | counts[row.id]).stored() for row in self.rows if row.id in counts}
        again = [
            {"own": row.id, "outcome": outcomes[row.id], "renewed": renewed.get(row.id, [])}
            for row in self.rows
            if row.id in counts and (outcomes[row.id], renewed.get(row.id, [])) != (row.outcome, row.renewed)
        ]
        if again:
            connection.execute(update(imports).filter_by(id=bindparam("own")), again)
        record_outline(connection, fleet.id, held.readings, self.spans)
        readings = sum(cast(int, each["added"]) for each in counts.values())
        # What was undone may have been wrong, so the fleet model must forget it too.
        changes: dict[str, object] = {"version": uuid4().hex, "unlearned_rows": 0}
        changes["assets"] = len(self.spans) if held.lives is None else len(held.assets)
        if self.is_recent:
            readings += fleet.readings - sum(row.outcome.get("added", 0) for row in self.rows if not row.undone)
        else:
            file = write(held.table, fleet.calendar_id, tightly=True)
            lives = (
                ""
                if held.lives is None
                else write(held.lives, fleet.calendar_id, tightly=False)
                if self.spans
                else file
            )
            changes |= {"file": file, "lives_file": lives, "merged_up_to": self.rows[-1].id}
        return new_edition(connection, fleet.id, readings=readings, **changes)
