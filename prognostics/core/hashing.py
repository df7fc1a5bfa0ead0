"""The one way to name a value by its content."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np


def fingerprint(*parts: object) -> str:
    """Equal in every process for equal arrays, dataclasses, mappings, sequences and values with a faithful repr."""
    digest = hashlib.sha256()
    _feed(parts, digest.update)
    return digest.hexdigest()


@cache
def code_version() -> str:
    """A name for this exact code, so that results made by other code are never taken for its own."""
    package = Path(__file__).parents[1]
    sources = sorted(path for path in package.rglob("*.py") if "_dashboard" not in path.relative_to(package).parts)
    # Read as text, so that a checkout with Windows line endings is the same code.
    return fingerprint(np.__version__, [path.read_text(encoding="utf-8") for path in sources])


def _feed(value: object, take: Callable[[bytes], None]) -> None:
    if value is None or isinstance(value, str | float | int):  # by far the commonest, so they are tried first
        take(f"{value!r},".encode())
    elif isinstance(value, np.ndarray):  # its repr leaves out the middle
        take(repr(value.shape).encode() + value.tobytes())
    elif isinstance(value, list | tuple):
        take(b"%d:" % len(value))
        for item in value:
            _feed(item, take)
    elif isinstance(value, Mapping):
        _feed(sorted(value.items()), take)
    elif is_dataclass(value):
        _feed([getattr(value, field.name) for field in fields(value)], take)
    else:
        take(f"{value!r},".encode())
