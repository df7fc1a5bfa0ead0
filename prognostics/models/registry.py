"""The models by name, and which of them a set of settings asks for."""

from collections.abc import Mapping
from typing import Any, TypeVar

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.gamma import Gamma
from prognostics.models.degradation.geometric import Geometric
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.degradation.particle import Particle
from prognostics.models.ensemble.auto import Auto
from prognostics.models.ensemble.learners import LEARNERS
from prognostics.models.life_data.model import AgeModel
from prognostics.models.model import ForecastSettings, Model
from prognostics.models.population.model import Population
from prognostics.models.repairs.study import RepairsModel
from prognostics.models.scenario.model import Scenario
from prognostics.models.similarity.model import Similarity

_ALL: list[Model[Any, Any] | AgeModel | RepairsModel] = [
    Auto(),
    Kalman(),
    Brownian(),
    Geometric(),
    Gamma(),
    Particle(),
    Population(),
    Similarity(),
    Scenario(),
    *LEARNERS.values(),
    AgeModel.best_fit(),
    *map(AgeModel.with_distribution, ("Weibull", "lognormal", "exponential")),
    RepairsModel(),
]
Kind = TypeVar("Kind")


def models_of(kind: type[Kind]) -> dict[str, Kind]:
    return {model.name: model for model in _ALL if isinstance(model, kind)}


MODELS: dict[str, Model[Any, Any]] = {model.name: model for model in _ALL if isinstance(model, Model)}  # of wear
AUTO = Auto.name


def any_model(name: object) -> Model[Any, Any] | AgeModel | RepairsModel:
    """Of whatever mode: for its label, its caveat and its settings."""
    for model in _ALL:
        if isinstance(name, str) and model.name == name:
            return model
    raise InputError(f"There is no model {quoted(name)}. Use one of {listed(MODELS)}.")


def find_model(name: object) -> Model[Any, Any]:
    """One of wear."""
    if not isinstance(model := any_model(name), Model):
        raise InputError(f"The model {quoted(name)} is for parts with no readings. Use fit_lives for ages alone.")
    return model


def parse_settings(values: Mapping[str, object]) -> ForecastSettings:
    """Validated settings. With `auto`, giving a model's own setting selects that model, so that it always matters."""
    given = {name: value for name, value in values.items() if value is not None}
    model = any_model(given.get("model", AUTO))
    foreign = given.keys() - model.settings.model_fields.keys()
    owner = next((each for each in MODELS.values() if foreign & each.settings.model_fields.keys()), None)
    if foreign and not owner:
        every = dict.fromkeys(name for each in MODELS.values() for name in each.settings.own_controls())
        raise InputError(f"There is no setting {listed(sorted(foreign))}. The models take {listed(every)}.")
    if owner and model.name != AUTO:
        raise InputError(
            f"{listed(sorted(foreign))} is for the model {owner.name}, not {model.name}. Leave one of them out."
        )
    settings: ForecastSettings = (owner or model).settings.parse({**given, "model": (owner or model).name})
    return settings


def for_model(settings: ForecastSettings, name: str) -> ForecastSettings:
    """The same settings if they are that model's; else its defaults, with the same fault zone and interval."""
    if name == settings.model:
        return settings
    return parse_settings({**settings.model_dump(include=set(ForecastSettings.model_fields)), "model": name})
