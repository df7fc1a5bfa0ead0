"""Remaining-life forecasts from readings of wear.

The names in `__all__` are the whole public interface. Every submodule is private and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from prognostics.errors import InputError

if TYPE_CHECKING:
    from prognostics.fleet.forecast_fleet import forecast_fleet
    from prognostics.fleet.health_indicator import health_indicator
    from prognostics.readings.reader import read_readings

__all__ = ["InputError", "forecast_fleet", "health_indicator", "read_readings"]

_HOMES = {
    "forecast_fleet": "prognostics.fleet.forecast_fleet",
    "health_indicator": "prognostics.fleet.health_indicator",
    "read_readings": "prognostics.readings.reader",
}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `wearline --help` does not wait for pandas and numba.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
