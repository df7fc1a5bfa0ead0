"""The cache of forecasts and fits on disk, which the dashboard and the commands share."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask_caching.backends import FileSystemCache
from platformdirs import user_cache_path

from prognostics.core.cache import Cache

_IN_MEMORY = 96  # results; enough for the fits of a few fleets and their folds
_KEPT_FOR = 30 * 24 * 3600  # seconds


class _DiskStore:
    """Pickles with a checksum. A cache may always forget, so a damaged entry or a failed write is only a miss."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._files = folder, FileSystemCache(str(folder), default_timeout=_KEPT_FOR)

    def __reduce__(self) -> tuple[type["_DiskStore"], tuple[Path]]:
        return _DiskStore, (self._folder,)

    def get(self, key: str) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            checksum, pickled = self._files.get(key)
            if checksum == zlib.crc32(pickled):
                return pickle.loads(pickled)
        return None

    def set(self, key: str, value: Any) -> None:
        pickled = pickle.dumps(value)
        with suppress(Exception):
            if self._files.set(key, (zlib.crc32(pickled), pickled)):
                return
        for leftover in self._folder.glob("*.__wz_cache"):
            with suppress(OSError):
                leftover.unlink()


def open_cache() -> Cache:
    """It holds pickles, so it stays in a private folder and never in a workspace, which may be passed on."""
    folder = user_cache_path("wearline", appauthor=False) / "forecasts"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(0o700)
        return Cache(_IN_MEMORY, _DiskStore(folder))
    except OSError:
        return Cache(_IN_MEMORY)
