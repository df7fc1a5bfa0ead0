"""The one cache. A key names everything that its result depends on."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from prognostics.core.hashing import code_version, fingerprint

Result = TypeVar("Result")

_ABSENT: Any = object()


class Store(Protocol):
    """Where results outlast the process. `get` gives None for an unknown key."""

    def get(self, key: str, /) -> Any: ...

    def set(self, key: str, value: Any, /) -> object: ...


@dataclass
class _Entry:
    """A result, and the lock that is held while it is computed."""

    value: Any = _ABSENT
    lock: threading.Lock = field(default_factory=threading.Lock)


class Cache:
    """The last `size` results in memory, and all of them in the store if there is one.

    A result that many threads ask for at once is computed once. A pickled cache takes along only its store.
    """

    def __init__(self, size: int, store: Store | None = None) -> None:
        self._size, self._store = size, store
        self._entries: dict[Hashable, _Entry] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Cache"], tuple[int, Store | None]]:
        return Cache, (self._size, self._store)

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        entry = self._entry(key)
        if entry.value is _ABSENT:
            with entry.lock:
                if entry.value is _ABSENT:
                    stored = self._load(key)
                    entry.value = self._save(key, compute()) if stored is None else stored
        value: Result = entry.value
        return value

    def update(self, key: Hashable, change: Callable[[Result | None], Result]) -> Result:
        """Replace a result, one thread at a time. Meanwhile `get` gives the earlier one."""
        entry = self._entry(key)
        with entry.lock:
            value = change(self._load(key) if entry.value is _ABSENT else entry.value)
            entry.value = self._save(key, value)
        return value

    def _entry(self, key: Hashable) -> _Entry:
        with self._lock:
            entry = self._entries[key] = self._entries.pop(key, _Entry())  # now the newest
            if len(self._entries) > self._size:
                del self._entries[next(iter(self._entries))]
            return entry

    def _load(self, key: Hashable) -> Any:
        return None if self._store is None else self._store.get(fingerprint(code_version(), key))

    def _save(self, key: Hashable, value: Result) -> Result:
        if self._store is not None and value is not None:
            self._store.set(fingerprint(code_version(), key), value)
        return value
