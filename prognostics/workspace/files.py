"""The workspace's loose files: readings, which never change, and uploads that wait to be imported."""

import hashlib
import os
import re
import time
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import IO
from uuid import uuid4

import pandas as pd

from prognostics.errors import InputError
from prognostics.readings.limits import require_modest_size

_ABANDONED_AFTER = 24 * 3600  # seconds; anything younger may belong to an import in progress
_OWN_NAME = re.compile(r"[0-9a-f]{32}\.(parquet|upload)")


class Files:
    def __init__(self, workspace: Path) -> None:
        self._readings, self._uploads = workspace / "readings", workspace / "uploads"
        for folder in (self._readings, self._uploads):
            folder.mkdir(parents=True, exist_ok=True)

    def write_readings(self, table: pd.DataFrame) -> tuple[str, str]:
        """The new file's name and the hash of its content. It is on the disk before the database hears of it."""
        content, name = table.to_parquet(index=False), f"{uuid4().hex}.parquet"
        try:
            with (self._readings / name).open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            self.remove_readings(name)
            raise
        return name, hashlib.sha256(content).hexdigest()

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
        """Remove what interrupted imports left. Only our own names go: the folder may be one that the user had."""
        for path in [*self._readings.iterdir(), *self._uploads.iterdir()]:
            with suppress(OSError):
                abandoned = time.time() - path.stat().st_mtime > _ABANDONED_AFTER
                if abandoned and path.name not in in_use and _OWN_NAME.fullmatch(path.name):
                    path.unlink()
