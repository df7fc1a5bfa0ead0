"""The one way from the package to the dashboard's code."""

import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType


def dashboard_module(name: str) -> ModuleType:
    """It lies inside the package once installed, and beside it in a clone."""
    package = Path(__file__).parents[1]
    folder = package / "_dashboard" if (package / "_dashboard").is_dir() else package.parent
    sys.path.insert(0, str(folder))
    return import_module(name)
