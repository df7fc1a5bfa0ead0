"""The models, by name."""

from collections.abc import Mapping
from typing import Any

from prognostics.errors import InputError
from prognostics.models.kalman import Kalman
from prognostics.models.model import ForecastSettings, Model
from prognostics.wording import listed, quoted

AUTO = "auto"
MODELS: dict[str, Model[Any, Any]] = {model.name: model for model in [Kalman()]}


def find_model(name: object) -> Model[Any, Any]:
    if name == AUTO:
        return MODELS[Kalman.name]
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f"There is no model {quoted(name)}. Use one of {listed([AUTO, *MODELS])}.")
    return MODELS[name]


def parse_settings(values: Mapping[str, object]) -> ForecastSettings:
    """Validated settings. Fixing one of a model's tuned settings selects that model, so it never stops mattering."""
    model = find_model(values.get("model", AUTO))
    settings: ForecastSettings = model.settings.parse(values)
    return settings.model_copy(update={"model": model.name}) if settings.fixed_by_hand else settings
