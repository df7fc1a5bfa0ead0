"""The workspace's loose files: readings, which never change, and uploads that wait to be imported."""

import os
import re
import shutil
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

import pandas as pd
import pyarrow as pa

from prognostics.core.errors import InputError
from prognostics.readings.formats.limits import require_modest_size

READINGS = "readings"
# In seconds. Anything younger may belong to an import in progress, or to a page that is still opening.
_ABANDONED_AFTER = {".parquet": 3600, ".upload": 24 * 3600}
_OWN_NAME = re.compile(r"[0-9a-f]{32}\.(parquet|upload)")


def is_readings_name(name: str) -> bool:
    return name.endswith(".parquet") and _OWN_NAME.fullmatch(name) is not None


def holds_readings(workspace: Path) -> bool:
    return any(is_readings_name(path.name) for path in (workspace / READINGS).glob("*.parquet"))


class DamagedReadingsError(InputError):
    """A stored readings file is missing, or is not as it was written."""

    def __init__(self, name: str, fault: str) -> None:
        super().__init__(f"Stored readings ({name}) are {fault}. Run `wearline check`, which says how to mend them.")
        self.fault = fault


class StoredFiles:
    """The folders of readings and of uploads."""

    def __init__(self, workspace: Path, checksum_of: Callable[[str], int | None]) -> None:
        self._checksum_of = checksum_of
        self._readings, self._uploads = workspace / READINGS, workspace / "uploads"
        for folder in (self._readings, self._uploads):
            folder.mkdir(parents=True, exist_ok=True)

    def write_readings(self, table: pd.DataFrame) -> tuple[str, int]:
        """The new file's name and checksum. It is on the disk before the database hears of it."""
        name, content = f"{uuid4().hex}.parquet", pa.BufferOutputStream()
        # Only names repeat enough for a dictionary, which for numbers triples the time.
        table.to_parquet(content, index=False, use_dictionary=["asset"], write_statistics=False)
        return name, self.put(name, memoryview(content.getvalue()))

    def put(self, name: str, content: bytes | memoryview) -> int:
        """Returns the checksum."""
        try:
            with self.path(name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            _sync_folder(self._readings)
        except OSError:
            self.remove_readings(name)
            raise
        return zlib.crc32(content)

    def path(self, name: str) -> Path:
        return self._readings / Path(name).name

    def names(self) -> set[str]:
        """Only our own: the folder may be the user's."""
        return {path.name for path in self._readings.iterdir() if is_readings_name(path.name)}

    def verified(self, name: str) -> bytes:
        try:
            content = self.path(name).read_bytes()
        except OSError as error:
            fault = "missing" if isinstance(error, FileNotFoundError) else f"unreadable: {error.strerror}"
            raise DamagedReadingsError(name, fault) from None
        if self._checksum_of(name) not in (None, zlib.crc32(content)):
            raise DamagedReadingsError(name, "damaged")
        return content

    def read_readings(self, name: str) -> pd.DataFrame:
        content = self.verified(name)
        try:
            return pd.read_parquet(pa.BufferReader(content))
        except (OSError, ValueError, pa.ArrowException):  # it was damaged before it got its checksum
            raise DamagedReadingsError(name, "damaged") from None

    def remove_readings(self, name: str) -> None:
        with suppress(OSError):  # a file left behind is swept later
            self.path(name).unlink()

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

    def sweep(self, superseded: Iterable[str]) -> None:
        """Remove old uploads, and these readings once no one can still be about to read them."""
        for path in [*map(self.path, superseded), *self._uploads.iterdir()]:
            with suppress(OSError):
                if (
                    _OWN_NAME.fullmatch(path.name)
                    and time.time() - path.stat().st_mtime > _ABANDONED_AFTER[path.suffix]
                ):
                    path.unlink()


def write_privately(content: IO[bytes], path: Path) -> None:
    """Only its owner can read the file, and it is on the disk when this returns."""
    with open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        shutil.copyfileobj(content, file)
        file.flush()
        os.fsync(file.fileno())


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":  # elsewhere a folder cannot be opened
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
