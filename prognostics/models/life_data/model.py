"""The models that forecast a part from its age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.core.data.lives import Lives
from prognostics.models.life_data.forecasting import AGE_MODEL, AgeForecaster
from prognostics.models.life_data.study import ALL_PARTS, BEST_FIT, LifeSettings, LifeStudy, study_lives
from prognostics.models.model import ForecastSettings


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


@dataclass(frozen=True)
class AgeModel:
    """A distribution of life, fitted to the lives of a fleet's parts."""

    name: str
    label: str
    asked: LifeSettings
    settings: type[ForecastSettings] = ForecastSettings
    caveat: str = "Assumes that this part is like others of its kind and age. Its condition is not known."

    def fit(self, lives: Lives) -> FleetLives:
        return FleetLives.of(study_lives(lives, self.asked))

    @classmethod
    def best_fit(cls) -> Self:
        return cls(AGE_MODEL, "By age, best fit", BEST_FIT)

    @classmethod
    def with_distribution(cls, name: str) -> Self:
        asked = BEST_FIT.model_copy(update={"distribution": name.lower()})
        return cls(f"{AGE_MODEL}-{name.lower()}", f"By age, {name}", asked)
