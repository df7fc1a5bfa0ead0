"""Keys for computed results. A key names everything that the result depends on, the code included."""

import hashlib
import json
import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, Protocol, TypeVar

from prognostics.code_version import code_version

Result = TypeVar("Result")


class Cache(Hashable, Protocol):
    """The part of flask-caching that is needed here."""

    def get(self, key: str, /) -> Any: ...

    def set(self, key: str, value: Any, /) -> object: ...


def cached(store: Cache, inputs: object, compute: Callable[[], Result]) -> Result:
    """`inputs` must be plain JSON. flask-caching's `memoize` is no use: it keys arrays on their shortened repr."""
    result: Result | None = store.get(key := cache_key(inputs))
    if result is None:
        result = compute()
        store.set(key, result)
    return result


def cache_key(inputs: object) -> str:
    return hashlib.sha256(json.dumps([code_version(), inputs], sort_keys=True).encode()).hexdigest()


class Recent(Generic[Result]):
    """The last few results, in memory. Unlike `lru_cache`, it computes one that many ask for at once only once."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._slots: dict[Hashable, tuple[threading.Lock, list[Result]]] = {}

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        with self._lock:
            turn, held = self._slots[key] = self._slots.pop(key, (threading.Lock(), []))
            for old in list(self._slots)[: -self._most]:
                del self._slots[old]
        with turn:
            if not held:
                held.append(compute())
            return held[0]
