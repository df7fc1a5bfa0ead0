"""The workspace: fleets and their saved settings. Every change is all or nothing."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection, delete, insert, select, update
from sqlalchemy.exc import DatabaseError

from prognostics.errors import InputError
from prognostics.models.model import ForecastSettings
from prognostics.wording import quoted
from prognostics.workspace.database import open_database, writing
from prognostics.workspace.files import Files
from prognostics.workspace.schema import fleets, imports, settings
from prognostics.workspace.stored_fleet import Chosen, FleetDetails, StoredFleet

_LONGEST_NAME = 120


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._explaining_faults():
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._engine, self.is_new = open_database(folder / "wearline.sqlite")
            self.files = Files(folder)
            # A new database beside old readings means that the old one was lost; they are then all that is left.
            if in_use := {fleet.file for fleet in self.fleets()}:
                self.files.sweep(in_use)

    def fleets(self) -> list[StoredFleet]:
        """The user's own first, newest first; then the demos."""
        with self._engine.begin() as connection:
            ids = connection.scalars(select(fleets.c.id)).all()
            stored = [_load(connection, fleet_id) for fleet_id in ids]
        return sorted(stored, key=lambda fleet: fleet.id if fleet.simulated else -fleet.id)

    def fleet(self, fleet_id: int) -> StoredFleet:
        with self._engine.begin() as connection:
            return _load(connection, fleet_id)

    def add_fleet(
        self,
        name: str,
        table: pd.DataFrame,
        details: FleetDetails,
        chosen: ForecastSettings,
        source: str,
        *,
        simulated: bool = False,
    ) -> StoredFleet:
        with self._explaining_faults():
            file, content_hash = self.files.write_readings(table)
        try:
            with self._changing() as connection:
                row = {"name": _free_name(connection, name), "details": details.model_dump(), "simulated": simulated}
                fleet_id = connection.execute(insert(fleets).values(**row, revision=0)).lastrowid
                counts = {"assets": table["asset"].nunique(), "readings": len(table)}
                origin = {"source": source, "file": file, "content_hash": content_hash, "imported_at": _now()}
                connection.execute(insert(imports).values(fleet_id=fleet_id, **origin, **counts))
                _record_settings(connection, fleet_id, {None: chosen.model_dump()})
                return _load(connection, fleet_id)
        except BaseException:
            self.files.remove_readings(file)
            raise

    def describe_fleet(self, fleet_id: int, name: str, details: FleetDetails) -> None:
        with self._changing() as connection:
            name = _free_name(connection, name, _load(connection, fleet_id).id)
            connection.execute(update(fleets).filter_by(id=fleet_id).values(name=name, details=details.model_dump()))

    def delete_fleet(self, fleet_id: int) -> None:
        with self._changing() as connection:
            file = _load(connection, fleet_id).file
            connection.execute(delete(fleets).filter_by(id=fleet_id))
        self.files.remove_readings(file)

    def save_settings(
        self, fleet_id: int, revision: int, asset: str | None, chosen: ForecastSettings, *, for_fleet: bool
    ) -> StoredFleet:
        """Save what was tried, on one asset or on none. `revision` is the one that the user was looking at."""
        with self._changing() as connection:
            fleet = _load(connection, fleet_id)
            if fleet.revision != revision:
                raise InputError(
                    "Someone else saved settings for this fleet after you opened the page, so yours were not saved. "
                    "Note your values, reload the page to see theirs, then save again."
                )
            changes: dict[str | None, Chosen] = {asset: {} if for_fleet else fleet.own_part(chosen)}
            _record_settings(connection, fleet_id, changes | {None: chosen.model_dump()} if for_fleet else changes)
            connection.execute(update(fleets).filter_by(id=fleet_id).values(revision=revision + 1))
            return _load(connection, fleet_id)

    @contextmanager
    def _changing(self) -> Iterator[Connection]:
        with self._explaining_faults(), writing(self._engine).begin() as connection:
            yield connection

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except (OSError, DatabaseError) as error:
            cause = error.orig if isinstance(error, DatabaseError) else error.strerror
            raise InputError(
                f"The workspace in {self.folder} cannot be used: {cause}. Nothing was changed. "
                "Check its free space and permissions, or pick another folder with --workspace."
            ) from error


def _load(connection: Connection, fleet_id: int) -> StoredFleet:
    origin = [imports.c[name] for name in ("source", "file", "content_hash", "assets", "readings")]
    row = connection.execute(select(fleets, *origin).join(imports).where(fleets.c.id == fleet_id)).mappings().first()
    if row is None:
        raise InputError("That fleet is not in this workspace. It may have been deleted: pick another.")
    saves = select(settings.c.asset, settings.c.chosen).filter_by(fleet_id=fleet_id).order_by(settings.c.id)
    in_force = {save.asset: save.chosen for save in connection.execute(saves)}
    fields = {**row, "details": FleetDetails.parse(row["details"]), "chosen": in_force.pop(None)}
    return StoredFleet(**fields, chosen_by_asset={asset: own for asset, own in in_force.items() if own})


def _record_settings(connection: Connection, fleet_id: int, by_asset: Mapping[str | None, Chosen]) -> None:
    for asset, chosen in by_asset.items():
        connection.execute(insert(settings).values(fleet_id=fleet_id, asset=asset, chosen=chosen, saved_at=_now()))


def _free_name(connection: Connection, name: str, own_id: int | None = None) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"Give the fleet a name of 1 to {_LONGEST_NAME} characters.")
    if connection.scalar(select(fleets.c.id).filter_by(name=name)) not in (None, own_id):
        raise InputError(f"There is already a fleet named {quoted(name)}. Pick another name.")
    return name


def _now() -> datetime:
    return datetime.now(UTC)
