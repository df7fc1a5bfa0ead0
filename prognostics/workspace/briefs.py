"""A fleet's forecasts, kept asset by asset, so that an import recomputes only the assets that it changed."""

import hashlib
import threading
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from prognostics.indicators.recipe import Report
from prognostics.models.forecast import Forecast
from prognostics.readings.records import Record
from prognostics.workspace.cache import Cache, cache_key


class Briefs:
    """Those made under one fleet model. They are one entry in the cache, which is far quicker than one each."""

    def __init__(self, cache: Cache, fit: str) -> None:
        self._cache, self._key, self._lock = cache, cache_key(["briefs", fit]), threading.Lock()
        self._known: dict[str, Forecast] = cache.get(self._key) or {}

    def get(self, keys: Mapping[str, str], compute: Callable[[str], Forecast], report: Report) -> dict[str, Forecast]:
        """`keys` names, for each asset, all that its forecast depends on."""
        if (known := self._known).keys() >= set(keys.values()):
            return {asset: known[key] for asset, key in keys.items()}
        with self._lock:
            known = dict(self._known)
            missing = [asset for asset, key in keys.items() if key not in known]
            for done, asset in enumerate(missing):
                report(done / len(missing), f"Forecasting asset {done + 1:,} of {len(missing):,}")
                known[keys[asset]] = compute(asset).brief()
            wanted = {key: known.pop(key) for key in keys.values()}
            # As many older ones again stay, for a comparison with the state before the last import.
            self._known = dict(list(known.items())[-2 * len(wanted) :]) | wanted
            self._cache.set(self._key, self._known)
            return {asset: wanted[key] for asset, key in keys.items()}


@lru_cache(maxsize=8)
def briefs_under(cache: Cache, fit: str) -> Briefs:
    return Briefs(cache, fit)


def fingerprint(record: Record) -> str:
    logged = (record.asset, record.notes, record.log, record.failures, record.dismissed, dict(record.attributes))
    digest = hashlib.sha256(repr(logged).encode(errors="replace"))
    tables = (each.rows for each in (record.signals, record.sensors, record.conditions) if each)
    for numbers in (record.times, record.values, *tables):
        digest.update(np.ascontiguousarray(numbers).data)
    return digest.hexdigest()
