"""A name for this exact code, so that results made by other code are never taken for its own."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np


@cache
def code_version() -> str:
    package = Path(__file__).parent
    sources = sorted(path for path in package.rglob("*.py") if "_dashboard" not in path.relative_to(package).parts)
    return np.__version__ + hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
