"""The whole workspace as one zip file, and back. Every readings file is verified both ways."""

import math
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO

from sqlalchemy import create_engine

from prognostics.core.errors import InputError
from prognostics.workspace.db.files import READINGS, DamagedReadingsError, is_readings_name, write_privately
from prognostics.workspace.db.store import DATABASE, FILES_LOCK, Workspace, files_in_use

# Each try is begun again by any change, so the last copies the whole at once.
_PAGES_IN_A_STEP = (4_096, 4_096, 32_768, -1)


def back_up(workspace: Workspace, target: Path) -> None:
    """It holds up no writer. An earlier backup of that name stays until the new one is whole and sound."""
    if target.exists() and not _is_backup(target):
        raise InputError(f"{target} exists and is no Wearline backup. Pick another name.")
    partial_copy = target.with_name(f".{target.name}.partial")
    try:
        # A file with no name, so that a backup that is killed leaves nothing behind.
        with TemporaryFile(dir=target.parent) as packed:
            _pack(workspace, packed)
            packed.seek(0)
            write_privately(packed, partial_copy)
        partial_copy.replace(target)
    except DamagedReadingsError as error:
        raise InputError(f"No backup was written, and any earlier one is kept. {error}") from None
    except OSError as error:
        with suppress(OSError):
            partial_copy.unlink()
        raise InputError(
            f"{target} could not be written: {error.strerror}. Check the folder and its free space."
        ) from None


def restore_backup(backup: Path, folder: Path) -> Workspace:
    """Into a folder that is absent or empty, so that nothing is ever overwritten."""
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty. Restore into a new folder with --workspace.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with unpacked(backup, folder.parent) as copy:
            with copy.reading() as connection:
                names = files_in_use(connection)
            for name in names:
                copy.files.read_readings(name)
            if folder.exists():  # it may be a mount point, so it is filled and not replaced; the database comes last
                for name in (READINGS, DATABASE):
                    shutil.move(copy.folder / name, folder / name)
            else:
                copy.folder.rename(folder)
    except DamagedReadingsError as error:
        raise InputError(
            f"Some readings in {backup} are {error.fault}. Nothing was restored. Use another backup, or ask "
            f"`wearline check {backup}` what this one still holds."
        ) from None
    except OSError as error:
        raise InputError(f"{folder} could not be written: {error.strerror}. Check its free space.") from None
    return Workspace(folder)


@contextmanager
def unpacked(backup: Path, beside: Path | None = None) -> Iterator[Workspace]:
    """A backup as a passing workspace. A readings file that cannot be taken out of it is missing there."""
    if not _is_backup(backup):
        raise InputError(f"{backup} is no Wearline backup, or is cut short. Name a file that `wearline backup` wrote.")
    with TemporaryDirectory(dir=beside, prefix=".wearline-") as scratch, zipfile.ZipFile(backup) as archive:
        (folder := Path(scratch) / "workspace").mkdir(mode=0o700)
        # Only under names of our own making, so that none can become a path.
        wanted = [name for name in archive.namelist() if is_readings_name(name.removeprefix(f"{READINGS}/"))]
        for name in (DATABASE, *wanted):
            try:
                archive.extract(name, folder)
            except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
                if name == DATABASE:
                    raise InputError(f"{backup} is damaged. Nothing was restored. Use another backup.") from None
                (folder / name).unlink(missing_ok=True)
        yield Workspace(folder)


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return DATABASE in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _pack(workspace: Workspace, target: IO[bytes]) -> None:
    workspace.require_editor()
    copy = workspace.files.new_scratch()
    with workspace.lock(FILES_LOCK, wait=True), zipfile.ZipFile(target, "w", strict_timestamps=False) as archive:
        try:
            files = _copy_database(workspace.folder / DATABASE, copy)
            archive.write(copy, DATABASE, zipfile.ZIP_DEFLATED)
        finally:
            copy.unlink(missing_ok=True)
        for name in sorted(files):
            archive.writestr(f"{READINGS}/{name}", workspace.files.verified(name))


class _RestartedError(Exception):
    """A change to the database made its copying begin again."""


def _copy_database(path: Path, copy: Path) -> set[str]:
    """In steps, between which writers have their turn. Returns the readings files that the copy uses."""
    left = [math.inf]

    def notice_restart(_status: int, remaining: int, _total: int) -> None:
        if remaining > left[0]:
            raise _RestartedError
        left[0] = remaining

    with closing(sqlite3.connect(path)) as database, closing(sqlite3.connect(copy)) as own:
        own.execute("PRAGMA journal_mode = OFF")
        own.execute("PRAGMA synchronous = OFF")
        try:
            for pages in _PAGES_IN_A_STEP:
                left[0] = math.inf
                with suppress(_RestartedError):
                    database.backup(own, pages=pages, progress=notice_restart, sleep=0.01)
                    break
            fault = own.execute("PRAGMA integrity_check").fetchone()[0]
        except sqlite3.OperationalError as error:
            raise InputError(
                f"No backup was written: {error}. The workspace needs room for a copy of {DATABASE}."
            ) from None
        except sqlite3.DatabaseError as error:
            fault = str(error)
        if fault != "ok":
            raise InputError(f"No backup was written, as the database is damaged: {fault}. Run `wearline check`.")
        with create_engine("sqlite://", creator=lambda: own).connect() as connection:
            return files_in_use(connection)
