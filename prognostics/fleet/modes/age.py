"""Failure with age, for parts that have no readings."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Records
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.mode import Mode, Question
from prognostics.fleet.replay.age import AgeReplay
from prognostics.fleet.request import Request
from prognostics.models.life_data.forecasting import AgeForecaster
from prognostics.models.life_data.model import AgeModel, FleetLives
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import models_of
from prognostics.preprocessing.data_health.findings import HealthFinding
from prognostics.preprocessing.data_health.names import lookalikes

Likeness = tuple[AgeForecaster | None, dict[str, float]]  # what a part's kind is forecast by, and the stresses on it


@dataclass(frozen=True)
class AgeMode(Mode[FleetLives]):
    """It learns from a table of lives, or from a log."""

    stands_in = True

    def __str__(self) -> str:
        return "With no readings, it is forecast from age."

    @classmethod
    def resolve(cls, data: FleetData, request: Request, cache: Cache | None, progress: Progress) -> Self:
        return cls(request.name, "the ages", request.settings, ())

    def records(self, data: FleetData) -> Records:
        return data.parts.records

    def version(self, data: FleetData) -> str:
        table = data.parts.lives.table
        return fingerprint(list(table), pd.util.hash_pandas_object(table, index=False).to_numpy())

    def fit(self, data: FleetData, model: str, cache: Cache, progress: Progress) -> FleetLives:
        return cache.get(("fit", model, self.version(data)), lambda: models_of(AgeModel)[model].fit(data.parts.lives))

    def evidence(self, data: FleetData, asset: str, fit: FleetLives, tried: ForecastSettings | None) -> Likeness:
        def of_parts_in_place() -> dict[str, Likeness]:
            lives = data.parts.lives
            latest = lives.where(~lives.table["asset"].duplicated(keep="last"))
            return dict(zip(latest.table["asset"], fit.kinds(latest), strict=True))

        return data.cache.get(("parts in place", fit), of_parts_in_place).get(asset, (None, {}))

    def forecast(self, question: Question, fit: FleetLives) -> Forecast:
        record, (forecaster, stresses), model = question.record, question.evidence, question.settings.model
        if record.logged_as_failed:
            over = RulDistribution.over(question.horizon)
            return Forecast(Status.FAILED, model, record.last_time, rul=over, notes=(Note(Code.LIFE_ENDED),))
        if np.isnan(record.age) or forecaster is None:
            return Forecast(Status.UNKNOWN, model, record.last_time, notes=record.notes or (Note(Code.NOTHING_ALIKE),))
        forecast: Forecast = forecaster.forecast(record.age, stresses, max(question.horizon, forecaster.usual_horizon))
        return replace(forecast, model=model, last_time=record.last_time)

    def age(self, data: FleetData, asset: str) -> float:
        return float(np.nan_to_num(self.records(data).by_asset[asset].age))

    def typical_span(self, data: FleetData, fitted_on: FleetData) -> float:
        lives = data.parts.lives
        return lives.typical_life if lives.failures else lives.longest

    def lives(self, data: FleetData) -> Lives:
        return data.parts.lives

    def replay(self, data: FleetData, cache: Cache) -> AgeReplay:
        return AgeReplay(data.parts.lives, self.settings.of(), self.version(data))

    def health(self, data: FleetData) -> list[HealthFinding]:
        return lookalikes(list(self.records(data).by_asset))

    def in_words(self, fit: FleetLives) -> str:
        return fit.in_words
