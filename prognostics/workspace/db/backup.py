"""The whole workspace as one zip file, and back."""

import os
import shutil
import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from prognostics.core.errors import InputError
from prognostics.workspace.db.files import READINGS, is_readings_name
from prognostics.workspace.db.store import DATABASE, Workspace, files_in_use


def back_up(workspace: Workspace, target: Path) -> None:
    """Safe while the dashboard runs. An earlier backup of that name stays until the new one is whole."""
    if target.exists() and not _is_backup(target):
        raise InputError(f"{target} exists and is no Wearline backup. Pick another name.")
    # The write lock keeps a fleet from being deleted halfway through.
    with workspace.changing() as connection:
        try:
            with TemporaryDirectory(dir=target.parent, prefix=".wearline-") as scratch:
                _pack(workspace, files_in_use(connection), Path(scratch)).replace(target)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{target} could not be written: {error}. Check the folder and its free space.") from None


def restore_backup(backup: Path, folder: Path) -> Workspace:
    """Into a folder that is absent or empty, so that nothing is ever overwritten."""
    if not _is_backup(backup):
        raise InputError(f"{backup} is no Wearline backup. Name a file that `wearline backup` wrote.")
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty. Restore into a new folder with --workspace.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder.parent, prefix=".wearline-") as scratch:
            _unpack(backup, unpacked := Path(scratch) / "workspace")
            if folder.exists():  # it may be a mount point, so it is filled and not replaced; the database comes last
                for name in (READINGS, DATABASE):
                    shutil.move(unpacked / name, folder / name)
            else:
                unpacked.rename(folder)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError):
        raise InputError(f"{backup} is damaged. Nothing was restored. Use another backup.") from None
    except OSError as error:
        raise InputError(f"{folder} could not be written: {error.strerror}. Check its free space.") from None
    return Workspace(folder)


def _is_backup(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return DATABASE in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _pack(workspace: Workspace, files: set[str], scratch: Path) -> Path:
    with (
        closing(sqlite3.connect(workspace.folder / DATABASE)) as live,
        closing(sqlite3.connect(scratch / "db")) as copy,
    ):
        live.backup(copy)
    with (packed := scratch / "backup").open("wb") as file:
        packed.chmod(0o600)
        with zipfile.ZipFile(file, "w") as archive:
            archive.write(scratch / "db", DATABASE, zipfile.ZIP_DEFLATED)
            for name in sorted(files):
                archive.write(workspace.folder / READINGS / name, f"{READINGS}/{name}")
        file.flush()
        os.fsync(file.fileno())
    return packed


def _unpack(backup: Path, folder: Path) -> None:
    """Only the files that its database names, and only under names of our own making."""
    folder.mkdir(mode=0o700)
    with zipfile.ZipFile(backup) as archive:
        archive.extract(DATABASE, folder)
        with Workspace(folder).reading() as connection:
            names = files_in_use(connection)
        for name in names:
            if not is_readings_name(name):
                raise KeyError(name)
            archive.extract(f"{READINGS}/{name}", folder)
