"""Readings that have no limit yet. Nothing can be forecast from them, but they are watched for changes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.core.data.threshold import Direction, infer_direction
from prognostics.core.data.watch import Watch
from prognostics.core.progress import Progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.choosing import column_named_for_wear
from prognostics.fleet.modes.mode import Mode, Question
from prognostics.fleet.request import Request
from prognostics.models.forecasting import past_alert
from prognostics.models.model import ForecastSettings
from prognostics.preprocessing.data_health.findings import HealthFinding
from prognostics.readings.tables.splitting import signal_columns

NO_LIMIT_YET = (
    "This fleet has no limit yet, so it has no forecasts. Give it one on its Manage page, or with `wearline limits`."
)


@dataclass(frozen=True)
class UnlimitedMode(Mode[None]):
    """It stands where a mode of wear will, once there is a limit or a failure to learn one from."""

    column: str  # whose level and rate are shown
    direction: Direction | None  # as it was given
    alert_side: Direction | None  # an alert tells no direction of wear, so changes either way are still listed

    def __str__(self) -> str:
        return "With no limit, the readings are watched for changes, and nothing is forecast."

    @classmethod
    def resolve(cls, data: FleetData, request: Request, cache: Cache | None, progress: Progress) -> Self:
        column, alert = request.column or shown_column(data), request.settings.shared.get("alert")
        label = data.value_name if column == "value" else column
        side = request.direction or (None if alert is None else side_of(data, column, alert))
        return cls(request.name, label, request.settings, (), column, request.direction, side)

    def records(self, data: FleetData) -> Records:
        return data.records(self.column).own

    def version(self, data: FleetData) -> str:
        return "no limit"

    def fit(self, data: FleetData, model: str, cache: Cache, progress: Progress) -> None:
        return None

    def evidence(self, data: FleetData, asset: str, fit: None, tried: ForecastSettings | None) -> None:
        return None

    def forecast(self, question: Question, fit: None) -> Forecast:
        record = question.record
        return Forecast(
            Status.UNKNOWN, question.settings.model, record.last_time, notes=(Note(Code.NO_LIMIT), *record.notes)
        )

    def showing(self, forecast: ForecastSummary, watch: Watch) -> ForecastSummary:
        """With the level and the rate that watching finds, and the alert."""
        alerted = self.alert_side is not None and past_alert(
            replace(forecast, level=watch.level), self.settings.of(), self.alert_side
        )
        return replace(forecast, level=watch.level, rate=watch.rate, alerted=alerted)

    def age(self, data: FleetData, asset: str) -> float:
        return self.records(data).by_asset[asset].span

    def typical_span(self, data: FleetData, fitted_on: FleetData) -> float:
        return float(np.median([record.span for record in self.records(data).by_asset.values()]))

    def health(self, data: FleetData) -> list[HealthFinding]:
        return data.health(self.column)

    def knows_well(self, record: Record) -> bool:
        return False


def shown_column(data: FleetData) -> str:
    """The signal that is named for wear, or else the first."""
    names = [str(name) for name in signal_columns(data.readings)]
    names = [name for name in names if len(names) == 1 or name not in data.giveaways()] or names
    return "value" if "value" in names else column_named_for_wear(names) or next(iter(names), "value")


def side_of(data: FleetData, column: str, level: float) -> Direction:
    """The way from where the assets start to this level."""
    return infer_direction((record, level) for record in data.sample.records(column).every)


def lacks_a_limit(data: FleetData, request: Request) -> bool:
    """None was given for the fleet or for any asset, and no logged failure can teach one."""
    if "threshold" in request.settings.shared or request.settings.named_thresholds or data.own_thresholds:
        return False
    failed = {event.asset for event in data.log if event.kind == "failure"}
    return not failed or not any(
        data.signals().own.by_asset[asset].failures for asset in failed & data.signals().own.by_asset.keys()
    )
