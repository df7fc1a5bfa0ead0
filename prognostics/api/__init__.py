"""The public functions."""

from prognostics.api.fleet import FittedFleet, fit_fleet, forecast_fleet
from prognostics.api.lives import fit_lives
from prognostics.api.readings import health_indicator, read_attributes, read_events, read_readings
from prognostics.api.repairs import fit_repairs
from prognostics.api.watching import watch_fleet

__all__ = [
    "FittedFleet",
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
