"""Keys for computed results. A key names everything that the result depends on, the code included."""

import hashlib
import json
from collections.abc import Callable, Hashable
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

Result = TypeVar("Result")


class Cache(Hashable, Protocol):
    """The part of flask-caching that is needed here."""

    def get(self, key: str, /) -> Any: ...

    def set(self, key: str, value: Any, /) -> object: ...


def cached(store: Cache, inputs: object, compute: Callable[[], Result]) -> Result:
    """`inputs` must be plain JSON. flask-caching's `memoize` is no use: it keys arrays on their shortened repr."""
    key = hashlib.sha256(json.dumps([_code_version(), inputs], sort_keys=True).encode()).hexdigest()
    result: Result | None = store.get(key)
    if result is None:
        result = compute()
        store.set(key, result)
    return result


@cache
def _code_version() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return np.__version__ + hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
