"""Remaining-life forecasts from readings of wear.

The names in `__all__` are the whole public interface. Every submodule is private and may change in any release.
"""

from typing import TYPE_CHECKING

from prognostics.core.compiled_code import ensure_a_folder_for_compiled_code
from prognostics.core.errors import InputError

if TYPE_CHECKING:
    from prognostics.api import (
        fit_fleet,
        fit_lives,
        fit_repairs,
        forecast_fleet,
        health_indicator,
        read_attributes,
        read_events,
        read_readings,
        watch_fleet,
    )

__all__ = [
    "InputError",
    "fit_fleet",
    "fit_lives",
    "fit_repairs",
    "forecast_fleet",
    "health_indicator",
    "read_attributes",
    "read_events",
    "read_readings",
    "watch_fleet",
]

ensure_a_folder_for_compiled_code()


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from prognostics import api  # on first use, so that `wearline --help` does not wait for pandas and numba

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
