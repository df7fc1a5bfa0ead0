"""The settings that an address asks to try. assets/tune.js writes each that differs from the saved ones there."""

from collections.abc import Mapping
from typing import Any

from components.tune.sliders import settings_from
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import for_model
from prognostics.workspace.opened.open_mode import OpenMode

TRIED = "set."  # before a setting's name; an empty value leaves it to the tuner


def tried_in(address: Mapping[str, Any]) -> dict[str, str]:
    return {key: text for key, text in address.items() if key.startswith(TRIED) and text is not None}


def draft_at(mode: OpenMode, asset: str | None, address: Mapping[str, Any]) -> ForecastSettings:
    saved = mode.spec.settings.inherited(asset) if address.get("start") == "fleet" else mode.settings(asset)
    draft = for_model(saved, address.get("model") or saved.model)
    tried = {key.removeprefix(TRIED): text or None for key, text in tried_in(address).items()}
    return settings_from(draft.model_dump() | {name: text for name, text in tried.items() if name in draft.controls()})
