"""The alert threshold: a warning short of the limit, whatever the model."""

from prognostics.models.forecast import Forecast
from prognostics.models.model import ForecastSettings
from prognostics.models.orientation import SIGNS, Direction


def past_alert(forecast: Forecast, settings: ForecastSettings, direction: Direction) -> bool:
    """By the estimated level, so that a spike raises no flag and a repair clears it. A brief forecast will do."""
    return settings.alert is not None and bool(SIGNS[direction] * (forecast.level - settings.alert) >= 0)
