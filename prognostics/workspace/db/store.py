"""The workspace and its list of fleets. Every change is all or nothing."""

import getpass
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from functools import lru_cache
from pathlib import Path
from typing import IO, Self

from filelock import FileLock, Timeout
from sqlalchemy import Connection, bindparam, delete, select, text, union, update
from sqlalchemy.exc import DatabaseError

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.fleet.request import Chosen
from prognostics.workspace.db.database import open_database, writing
from prognostics.workspace.db.files import StoredFiles, holds_readings
from prognostics.workspace.db.schema import fleets, imports, modes, readings_files, settings
from prognostics.workspace.db.stored_fleet import FleetDetails, ModeDetails, StoredFleet, StoredMode

DATABASE = "wearline.sqlite"
LONGEST_NAME = 120
FILES_LOCK = "files"  # no readings file is removed while it is held

_write_faults: dict[Path, str] = {}  # by folder: why this process's last change failed, until one succeeds


class WorkspaceError(InputError):
    """The fault lies with the disk or the database, so the same input may be taken later."""


def database_is_lost(folder: Path) -> bool:
    database = folder / DATABASE
    return not (database.is_file() and database.stat().st_size) and holds_readings(folder)


class Workspace:
    """A folder that holds fleets, as one user may use it."""

    def __init__(self, folder: Path, *, recovering: bool = False) -> None:
        """Readings with no database beside them are refused, unless they are being recovered."""
        if database_is_lost(folder) and not recovering:
            raise InputError(
                f"{folder} holds readings, but its database ({DATABASE}) is missing. Nothing was changed. "
                "Put that file back, restore a backup into a new folder, or make fleets of the readings with "
                "`wearline check --mend`."
            )
        self.folder, self.user, self.may_edit = folder, _login_name(), True
        with self._explaining_faults():
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._engine = open_database(folder / DATABASE)
            self.files = StoredFiles(folder, self._checksum_of)
        self.sweep()

    def __reduce__(self) -> tuple[Callable[[Path], "Workspace"], tuple[Path]]:
        """A worker process opens the folder for itself."""
        return _reopened, (self.folder,)

    def used_by(self, user: str, *, may_edit: bool) -> Self:
        """The same workspace. It records changes under this name, or refuses them all."""
        own = copy(self)
        own.user, own.may_edit = user, may_edit
        return own

    def require_editor(self) -> None:
        if not self.may_edit:
            raise InputError("Viewers cannot change anything. Ask whoever runs Wearline to make you an editor.")

    def is_unused(self) -> bool:
        """It has never held a fleet, not even one that was deleted."""
        with self.reading() as connection:
            return not connection.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = 'fleets'"))

    def check(self) -> None:
        with self.reading() as connection:
            connection.execute(select(fleets.c.id).limit(1))

    def database_faults(self) -> list[str]:
        with self.reading() as connection:
            return [fault for fault in connection.scalars(text("PRAGMA integrity_check")) if fault != "ok"]

    def fleets(self) -> list[StoredFleet]:
        """The user's own first, newest first; then the demos."""
        with self.reading() as connection:
            ids = connection.scalars(select(fleets.c.id)).all()
            stored = [load_fleet(connection, fleet_id) for fleet_id in ids]
        return sorted(stored, key=lambda fleet: fleet.id if fleet.simulated else -fleet.id)

    def fleet(self, fleet_id: int) -> StoredFleet:
        with self.reading() as connection:
            return load_fleet(connection, fleet_id)

    def fleet_named(self, name: str) -> StoredFleet:
        every = {fleet.name: fleet for fleet in self.fleets()}
        if (fleet := every.get(" ".join(name.split()))) is None:
            others = f"Pick one of {listed(every)}" if every else "Check --workspace"
            raise InputError(f"The workspace in {self.folder} has no fleet {quoted(name)}. {others}.")
        return fleet

    def describe_fleet(self, fleet_id: int, name: str, details: FleetDetails, *described: StoredMode) -> None:
        """The `described` modes get their details too."""
        with self.changing(f"edited fleet {fleet_id}") as connection:
            name = free_name(connection, name, load_fleet(connection, fleet_id).id)
            change_fleet(connection, fleet_id, name=name, details=details.model_dump(mode="json"))
            for mode in described:
                own = update(modes).filter_by(fleet_id=fleet_id, id=mode.id)
                connection.execute(own.values(details=mode.details.model_dump(mode="json")))

    def set_horizon(self, fleet_id: int, horizon: float | None) -> None:
        """None lets the next forecast choose one."""
        if horizon is not None and not 0 < horizon < 1e12:
            raise InputError("The horizon must be a number above 0.")
        with self.changing(f"set the horizon of fleet {fleet_id}") as connection:
            new_edition(connection, load_fleet(connection, fleet_id).id, horizon=horizon)

    def refit(self, fleet: StoredFleet) -> None:
        """Let the fleet model learn from these readings, unless newer ones have come in meanwhile."""
        with self.changing() as connection:
            connection.execute(update(fleets).filter_by(id=fleet.id, version=fleet.version).values(unlearned_rows=0))

    def delete_fleet(self, fleet_id: int) -> None:
        with self.changing(f"deleted fleet {fleet_id}") as connection:
            connection.execute(delete(fleets).filter_by(id=load_fleet(connection, fleet_id).id))
        self.sweep()

    def sweep(self) -> None:
        """Only files that this database wrote and no longer uses. Any other may be all that is left of something."""
        self.files.sweep_uploads()
        with suppress(WorkspaceError), self.lock(FILES_LOCK) as is_held:
            with self.reading() as connection:
                superseded = files_accounted_for(connection) - files_in_use(connection) if is_held else set()
            for name in superseded:
                self.files.remove_readings(name)
            if gone := [{"gone": name} for name in superseded - self.files.names()]:
                with writing(self._engine).begin() as connection:
                    connection.execute(delete(readings_files).filter_by(name=bindparam("gone")), gone)

    def receive_upload(self, stream: IO[bytes], name: str) -> str:
        with self._explaining_faults():
            return self.files.receive(stream, name)

    @contextmanager
    def lock(self, name: str, *, wait: bool = False) -> Iterator[bool]:
        """Among all threads and processes, and freed if its holder is killed. Gives whether it is held."""
        lock = FileLock(self.folder / "locks" / f"{name}.lock")
        with self._explaining_faults():
            with suppress(Timeout):
                lock.acquire(blocking=wait)
            try:
                yield lock.is_locked
            finally:
                lock.release()

    @property
    def write_fault(self) -> str:
        """Why the last change failed. A full disk cannot be told to the database, so only this process knows."""
        return _write_faults.get(self.folder, "")

    def _checksum_of(self, name: str) -> int | None:
        with self.reading() as connection:
            checksum: int | None = connection.scalar(select(readings_files.c.checksum).filter_by(name=name))
            return checksum

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._explaining_faults(), self._engine.begin() as connection:
            yield connection

    @contextmanager
    def changing(self, what: str = "") -> Iterator[Connection]:
        """`what` goes into the server's log, once it is done."""
        self.require_editor()
        try:
            with self._explaining_faults(), writing(self._engine).begin() as connection:
                yield connection
        except WorkspaceError as error:
            _write_faults[self.folder] = str(error)
            raise
        if what:  # a lesser change may fit where this one did not
            _write_faults.pop(self.folder, None)
            logging.getLogger("wearline").info("%r %s", self.user, what)

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except (OSError, DatabaseError) as error:
            cause = error.orig if isinstance(error, DatabaseError) else error.strerror or error
            raise WorkspaceError(
                f"The workspace in {self.folder} cannot be used: {cause}. Nothing was changed. "
                "Check its free space and permissions, or pick another folder (--workspace)."
            ) from error


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return ""


def load_fleet(connection: Connection, fleet_id: int) -> StoredFleet:
    first = select(fleets, imports.c.source).join(imports).where(fleets.c.id == fleet_id).order_by(imports.c.id)
    if (row := connection.execute(first.limit(1)).mappings().first()) is None:
        raise InputError("That fleet is not in this workspace. It may have been deleted: pick another.")
    saves = select(settings.c.mode_id, settings.c.asset, settings.c.chosen).filter_by(fleet_id=fleet_id)
    in_force: dict[int, dict[str | None, Chosen]] = defaultdict(dict)
    for save in connection.execute(saves.order_by(settings.c.id)):
        in_force[save.mode_id][save.asset] = save.chosen
    every_mode = []
    for mode in connection.execute(select(modes).filter_by(fleet_id=fleet_id).order_by(modes.c.id)):
        by_asset = {asset: own for asset, own in in_force[mode.id].items() if own and asset is not None}
        details, chosen = ModeDetails.parse(mode.details), in_force[mode.id][None]
        every_mode.append(StoredMode(mode.id, mode.kind, details, chosen, by_asset))
    return StoredFleet(**{**row, "details": FleetDetails.parse(row["details"]), "every_mode": every_mode})


def change_fleet(connection: Connection, fleet_id: int, **values: object) -> None:
    connection.execute(update(fleets).filter_by(id=fleet_id).values(**values))


def new_edition(connection: Connection, fleet_id: int, **values: object) -> None:
    change_fleet(connection, fleet_id, edition=fleets.c.edition + 1, **values)


def files_in_use(connection: Connection) -> set[str]:
    columns = (imports.c.file, fleets.c.file, fleets.c.lives_file)
    return set(connection.scalars(union(*map(select, columns)))) - {""}


def files_accounted_for(connection: Connection) -> set[str]:
    return set(connection.scalars(select(readings_files.c.name)))


def short_name(name: str, of_what: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"Give the {of_what} a name of 1 to {LONGEST_NAME} characters.")
    return name


def free_name(connection: Connection, name: str, own_id: int | None = None) -> str:
    name = short_name(name, "fleet")
    if connection.scalar(select(fleets.c.id).filter_by(name=name)) not in (None, own_id):
        raise InputError(f"There is already a fleet named {quoted(name)}. Pick another name.")
    return name


@lru_cache(maxsize=4)
def _reopened(folder: Path) -> Workspace:
    return Workspace(folder)
