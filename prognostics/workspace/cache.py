"""The cache of forecasts and fits on disk, which the dashboard and the commands share."""

from flask_caching.backends import FileSystemCache
from platformdirs import user_cache_path

from prognostics.core.cache import Cache

_IN_MEMORY = 96  # results; enough for the fits of a few fleets and their folds
_KEPT_FOR = 30 * 24 * 3600  # seconds


def open_cache() -> Cache:
    """It holds pickles, so it stays in a private folder and never in a workspace, which may be passed on."""
    folder = user_cache_path("wearline", appauthor=False) / "forecasts"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(0o700)
    except OSError:
        return Cache(_IN_MEMORY)
    return Cache(_IN_MEMORY, FileSystemCache(str(folder), default_timeout=_KEPT_FOR))
