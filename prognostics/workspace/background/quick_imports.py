"""Loading the numerical libraries without the garbage collector, which would take a tenth of the time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quick_imports() -> Iterator[None]:
    """What modules make lives as long as the process, so later collections pass over it too."""
    loaded_before = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > loaded_before:
            gc.freeze()
        gc.enable()
