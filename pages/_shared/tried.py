"""The settings that an address asks to try. assets/tune.js writes them there."""

from collections.abc import Mapping
from typing import Any

from components.tune.sliders import settings_from
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import for_model, parse_settings
from prognostics.workspace.opened.open_mode import OpenMode

TRIED = "set."  # before a setting's name; an empty value leaves it to the tuner
OVER = "over"  # names the model whose defaults the others have; without it, they are as saved


def tried_in(address: Mapping[str, Any]) -> dict[str, str]:
    return {key: text for key, text in address.items() if (key.startswith(TRIED) or key == OVER) and text is not None}


def draft_at(mode: OpenMode, asset: str | None, address: Mapping[str, Any]) -> ForecastSettings:
    saved = mode.spec.settings.inherited(asset) if address.get("start") == "fleet" else mode.settings(asset)
    draft = for_model(saved, address.get("model") or saved.model)
    tried = {key.removeprefix(TRIED): text or None for key, text in tried_in(address).items()}
    if over := tried.pop(OVER, None):
        defaults = parse_settings({"model": over, "threshold": saved.threshold})
        # Where the user has just picked another model, only what all models share carries over.
        names = defaults.controls() if over == draft.model else ForecastSettings.controls()
        tried = {name: getattr(defaults, name) for name in names} | tried
    return settings_from(draft.model_dump() | {name: text for name, text in tried.items() if name in draft.controls()})
