"""The workspace's loose files: readings, which never change, and uploads that wait to be imported."""

import os
import re
import time
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.readings.formats.limits import require_modest_size

READINGS = "readings"
# In seconds. Anything younger may belong to an import in progress, or to a page that is still opening.
_ABANDONED_AFTER = {".parquet": 3600, ".upload": 24 * 3600}
_OWN_NAME = re.compile(r"[0-9a-f]{32}\.(parquet|upload)")


def is_readings_name(name: str) -> bool:
    return name.endswith(".parquet") and _OWN_NAME.fullmatch(name) is not None


class StoredFiles:
    """The folders of readings and of uploads."""

    def __init__(self, workspace: Path) -> None:
        self._readings, self._uploads = workspace / READINGS, workspace / "uploads"
        for folder in (self._readings, self._uploads):
            folder.mkdir(parents=True, exist_ok=True)

    def write_readings(self, table: pd.DataFrame) -> str:
        """The new file's name. It is on the disk before the database hears of it."""
        name = f"{uuid4().hex}.parquet"
        try:
            with (self._readings / name).open("xb") as file:
                # Only names repeat enough for a dictionary, which for numbers triples the time.
                table.to_parquet(file, index=False, use_dictionary=["asset"], write_statistics=False)
                file.flush()
                os.fsync(file.fileno())
            _sync_folder(self._readings)
        except OSError:
            self.remove_readings(name)
            raise
        return name

    def read_readings(self, name: str) -> pd.DataFrame:
        try:
            return pd.read_parquet(self._readings / Path(name).name)
        except (OSError, ValueError):
            raise InputError(
                f"This fleet's readings ({name}) are missing or damaged. Restore the file, or import the fleet again."
            ) from None

    def remove_readings(self, name: str) -> None:
        with suppress(OSError):  # a file left behind is swept later
            (self._readings / Path(name).name).unlink()

    def keep_a_while(self, name: str) -> None:
        """For a file that is going out of use, and that another process may be about to read."""
        if is_readings_name(name):
            with suppress(OSError):
                os.utime(self._readings / name)

    def receive(self, stream: IO[bytes], name: str) -> str:
        """Stream an upload to disk, and return the token that finds it again."""
        path = self._uploads / f"{uuid4().hex}.upload"
        try:
            with path.open("xb") as file:
                while chunk := stream.read(1 << 20):
                    file.write(chunk)
                    require_modest_size(file.tell(), name)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return path.name

    def upload(self, token: str) -> Path:
        if not _OWN_NAME.fullmatch(token) or not (self._uploads / token).exists():
            raise InputError("The upload is no longer there. Drop the file in again.")
        return self._uploads / token

    def sweep(self, in_use: Container[str]) -> None:
        """Remove what interrupted or replaced imports left. Only our own names go: the folder may be the user's."""
        for path in [*self._readings.iterdir(), *self._uploads.iterdir()]:
            with suppress(OSError):
                unused = path.name not in in_use and _OWN_NAME.fullmatch(path.name)
                if unused and time.time() - path.stat().st_mtime > _ABANDONED_AFTER[path.suffix]:
                    path.unlink()


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":  # elsewhere a folder cannot be opened
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
