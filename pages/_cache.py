"""The cache of forecasts and fits, which the dashboard and the commands share."""

from flask import Flask
from flask_caching import Cache
from platformdirs import user_cache_path

from prognostics.workspace import cache


def open_cache() -> cache.Cache:
    """The backend itself, because background work has no request to find it through."""
    extension = Cache(holder := Flask(__name__), config=_config())
    backend: cache.Cache = holder.extensions["cache"][extension]
    return backend


def _config() -> dict[str, object]:
    """The cache holds pickles, so it stays in a private folder and never in a workspace, which may be passed on."""
    folder = user_cache_path("wearline", appauthor=False) / "forecasts"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(0o700)
    except OSError:
        return {"CACHE_TYPE": "SimpleCache", "CACHE_DEFAULT_TIMEOUT": 0}
    return {"CACHE_TYPE": "FileSystemCache", "CACHE_DIR": str(folder), "CACHE_DEFAULT_TIMEOUT": 30 * 24 * 3600}
