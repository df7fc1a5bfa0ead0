"""The models by name, and which of them a set of settings asks for."""

from collections.abc import Mapping
from typing import Any

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.gamma import Gamma
from prognostics.models.degradation.geometric import Geometric
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.degradation.particle import Particle
from prognostics.models.ensemble.auto import Auto
from prognostics.models.ensemble.learners import LEARNERS
from prognostics.models.life_data.model import AGE_MODELS
from prognostics.models.model import ForecastSettings, Model
from prognostics.models.population.model import Population
from prognostics.models.scenario.model import Scenario
from prognostics.models.similarity.model import Similarity

_ALL: list[Model[Any, Any]] = [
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
]
MODELS = {model.name: model for model in _ALL}


AUTO = Auto.name


def find_model(name: object) -> Model[Any, Any]:
    if isinstance(name, str) and name in AGE_MODELS:
        return AGE_MODELS[name]
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f"There is no model {quoted(name)}. Use one of {listed(MODELS)}.")
    return MODELS[name]


def parse_settings(values: Mapping[str, object]) -> ForecastSettings:
    """Validated settings. With `auto`, giving a model's own setting selects that model, so that it always matters."""
    given = {name: value for name, value in values.items() if value is not None}
    model = find_model(given.get("model", AUTO))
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
