"""The one way to name a value by its content."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np


def fingerprint(*parts: object) -> str:
    """Equal in every process for equal arrays, dataclasses, mappings, sequences and values with a faithful repr."""
    digest = hashlib.sha256()
    for piece in _pieces(parts):
        digest.update(piece)
    return digest.hexdigest()


@cache
def code_version() -> str:
    """A name for this exact code, so that results made by other code are never taken for its own."""
    package = Path(__file__).parents[1]
    sources = sorted(path for path in package.rglob("*.py") if "_dashboard" not in path.relative_to(package).parts)
    # Read as text, so that a checkout with Windows line endings is the same code.
    return fingerprint(np.__version__, [path.read_text(encoding="utf-8") for path in sources])


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):  # its repr leaves out the middle
        yield repr(value.shape).encode() + value.tobytes()
    elif isinstance(value, list | tuple):
        yield b"%d:" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items()))
    elif is_dataclass(value):
        yield from _pieces([getattr(value, field.name) for field in fields(value)])
    else:
        yield f"{value!r},".encode()
