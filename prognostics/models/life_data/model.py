"""The models of a fleet with no readings. They forecast each part from its age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.models.life_data.forecasting import AGE_MODEL, AgeForecaster
from prognostics.models.life_data.study import ALL_PARTS, BEST_FIT, LifeSettings, LifeStudy, study_lives
from prognostics.models.model import CannotFitError, ForecastSettings, Model, Simulation
from prognostics.models.training import FleetFit
from prognostics.preprocessing.series import Series


@dataclass(frozen=True, eq=False)
class FleetLives:
    """What is learned from a fleet's lives: a forecaster for each group."""

    by: str | None
    groups: Mapping[str, AgeForecaster]
    in_words: str

    @classmethod
    def of(cls, study: LifeStudy) -> "FleetLives":
        groups = {name: AgeForecaster.of(group) for name, group in study.groups.items()}
        apart = f", for each {study.by}" if study.by else ""
        stresses = "".join(f", allowing for {each.name}" for each in study.stresses)
        return cls(study.by, groups, f"Forecasting from age alone{apart}{stresses}.")

    def kinds(self, lives: Lives) -> list[tuple[AgeForecaster | None, dict[str, float]]]:
        """For each of these lives: its group's forecaster, and the stresses on it."""
        known = replace(lives, table=lives.table.reindex(columns=list({*lives.table, self.by or "age"})))
        labels = known.labels(self.by) if self.by else pd.Series(ALL_PARTS, lives.table.index)
        names = {each.name for group in self.groups.values() for each in group.stresses}
        levels = lives.table.reindex(columns=["age", *names]).apply(pd.to_numeric, errors="coerce").to_dict("records")
        return [
            (self.groups.get(label) if np.isfinite(list(own.values())).all() else None, {n: own[n] for n in names})
            for label, own in zip(labels, levels, strict=True)
        ]


class AgeModel(Model[ForecastSettings, FleetLives]):
    """It learns from lives and not from runs of readings, so `fleet/` calls `learn` and `forecast_part`."""

    settings = ForecastSettings
    caveat = "Assumes that this part is like others of its kind and age. Its condition is not known."

    def __init__(self, name: str, label: str, asked: LifeSettings) -> None:
        self.name, self.label, self.asked = name, label, asked

    def learn(self, lives: Lives) -> FleetLives:
        return FleetLives.of(study_lives(lives, self.asked))

    def forecast(
        self,
        series: Series,
        settings: ForecastSettings,
        fit: FleetFit[FleetLives],
        horizon: float,
        simulation: Simulation,
    ) -> Forecast:
        raise CannotFitError("it is for a fleet with no readings")

    def forecast_part(
        self, record: Record, forecaster: AgeForecaster | None, levels: Mapping[str, float], horizon: float
    ) -> Forecast:
        """The record's one "reading" is its part's age."""
        time, age = record.last_time, float(record.values[-1]) if len(record.values) else np.nan
        if record.logged_as_failed:
            return Forecast(
                Status.FAILED, self.name, time, age, RulDistribution.over(horizon), (Note(Code.LIFE_ENDED),)
            )
        if np.isnan(age) or forecaster is None:
            return Forecast(Status.UNKNOWN, self.name, time, age, notes=record.notes or (Note(Code.NOTHING_ALIKE),))
        forecast = forecaster.forecast(age, levels, max(horizon, forecaster.usual_horizon))
        return replace(forecast, model=self.name, last_time=time)


AGE_MODELS = {
    model.name: model
    for model in (
        AgeModel(AGE_MODEL, "By age, best fit", BEST_FIT),
        *(
            AgeModel(
                f"{AGE_MODEL}-{name.lower()}",
                f"By age, {name}",
                BEST_FIT.model_copy(update={"distribution": name.lower()}),
            )
            for name in ("Weibull", "lognormal", "exponential")
        ),
    )
}
