"""The workspace's loose files: readings, which never change, and uploads that wait to be imported."""

import os
import re
import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from prognostics.core.errors import InputError
from prognostics.readings.formats.limits import require_modest_size

READINGS = "readings"
PACKED = "(import)"  # in a file that holds the readings of several imports, the column that says whose each row is
_ABANDONED_AFTER = 24 * 3600  # seconds; a younger upload may belong to a page that is still open
_FLEET = b"wearline fleet"  # in a file's metadata, so that its files can be joined again if the database is lost
_ROWS_IN_A_GROUP = 250_000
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


def new_name() -> str:
    return f"{uuid4().hex}.parquet"


def encoded(table: pd.DataFrame, fleet: str, *, tightly: bool) -> memoryview:
    """Packing `tightly` takes three times as long. It is for files that are written once for many imports."""
    columns, content = pa.Table.from_pandas(table, preserve_index=False), pa.BufferOutputStream()
    columns = columns.replace_schema_metadata({**columns.schema.metadata, _FLEET: fleet.encode()})
    options: dict[str, Any] = {"use_dictionary": ["asset"], "write_statistics": [PACKED]}
    if tightly:
        steps = [name for name in ("time", PACKED) if name in table and table[name].dtype.kind in "Mi"]
        options |= {"compression": "zstd", "column_encoding": dict.fromkeys(steps, "DELTA_BINARY_PACKED")}
        options |= {"use_dictionary": [name for name in table if name not in steps], "row_group_size": _ROWS_IN_A_GROUP}
    pq.write_table(columns, content, **options)
    return memoryview(content.getvalue())


class StoredFiles:
    """The folders of readings and of uploads."""

    def __init__(self, workspace: Path, checksum_of: Callable[[str], int | None]) -> None:
        self._checksum_of = checksum_of
        self._readings, self._uploads = workspace / READINGS, workspace / "uploads"
        for folder in (self._readings, self._uploads):
            folder.mkdir(parents=True, exist_ok=True)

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

    def read_readings(
        self, name: str, imports: tuple[int, int] | None = None, *, keys_only: bool = False
    ) -> pd.DataFrame:
        """Of a packed file, only the rows of the `imports` from the first to the last, if they are given.

        With `keys_only` there are no values, and the assets are categories, which is far quicker.
        """
        content = pa.BufferReader(self.verified(name))
        try:
            packed = [PACKED] if PACKED in pq.read_schema(content).names else []
            filters = [(PACKED, ">=", imports[0]), (PACKED, "<=", imports[1])] if imports and packed else None
            if keys_only:
                keys = pq.read_table(
                    content, columns=["asset", "time", *packed], filters=filters, read_dictionary=["asset"]
                )
                return pd.DataFrame(keys.to_pandas(ignore_metadata=True))
            return pd.read_parquet(content, filters=filters)
        except (OSError, ValueError, pa.ArrowException):  # it was damaged before it got its checksum
            raise DamagedReadingsError(name, "damaged") from None

    def columns_of(self, name: str) -> tuple[tuple[str, str], ...]:
        """With their types, from the file's footer alone."""
        try:
            return tuple((each.name, str(each.type)) for each in pq.read_schema(self.path(name)) if each.name != PACKED)
        except (OSError, ValueError, pa.ArrowException):
            raise DamagedReadingsError(name, "damaged") from None

    def fleet_of(self, name: str) -> str:
        """Of a sound file. Empty up to format 7."""
        fleet: bytes = pq.read_schema(self.path(name)).metadata.get(_FLEET, b"")
        return fleet.decode()

    def remove_readings(self, name: str) -> None:
        with suppress(OSError):  # a file left behind is swept later
            self.path(name).unlink()

    def new_scratch(self) -> Path:
        """A path that is swept like an upload, should its writer be killed."""
        return self._uploads / f"{uuid4().hex}.upload"

    def receive(self, stream: IO[bytes], name: str) -> str:
        """Stream an upload to disk, and return the token that finds it again."""
        path = self.new_scratch()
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

    def sweep_uploads(self) -> None:
        for path in self._uploads.iterdir():
            with suppress(OSError):
                if _OWN_NAME.fullmatch(path.name) and time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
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
