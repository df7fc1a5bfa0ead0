"""The Indicator page's panel. Its controls are made from each recipe's declared settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import IndicatorIds, every, member
from components.common.shell import in_address
from components.common.widgets import action_button, card, field, picker, row, text_box
from prognostics.core.settings import Control
from prognostics.core.typed import typed_number
from prognostics.fleet.previews.recipe import RecipePreview
from prognostics.fleet.request import Chosen
from prognostics.indicators.recipe import Recipe
from prognostics.indicators.registry import RECIPES, Suggestion, parse_recipe
from prognostics.models.model import ForecastSettings
from prognostics.presentation.units import Units
from prognostics.workspace.db.stored_fleet import ZONE

Typed = Mapping[str, Any]  # what each control holds, by its setting's name; blank leaves a setting open
Titles = Mapping[str, str]  # of the signals, by their names

HEALTHY = ("healthy_from", "healthy_until")
RECIPE_CONTROLS = "recipe"  # their kind
_SMOOTHING = ("smoothing", "smoothed")
_AUTOMATIC = "Automatic"
_PICKED = ("choice", "signal")


def control_id(name: object) -> dict[str, object]:
    return member(RECIPE_CONTROLS, name)


def as_typed(recipe: Recipe, zone: Chosen) -> dict[str, Any]:
    values = {**dict.fromkeys(ZONE), **zone, **recipe.model_dump(mode="json", exclude={"kind"})}
    return {
        name: f"{value:.12g}" if isinstance(value, int | float) else "" if value is None else value
        for name, value in values.items()
    }


def recipe_from(kind: str, typed: Typed) -> tuple[Recipe, Chosen]:
    """The recipe and its fault zone. A box may hold anything that the user typed."""
    controls = _controls(parse_recipe(kind))
    given = {
        name: typed[name] if control.scale in (*_PICKED, "signals") else typed_number(typed[name], control.label)
        for name, control in controls.items()
        if typed.get(name) not in (None, []) and str(typed[name]).strip()
    }
    zone = {name: given.pop(name) for name in ZONE if name in given}
    ForecastSettings.parse({"model": "auto", "threshold": 0, **zone})
    return parse_recipe({**given, "kind": kind}), zone


def recipe_panel(
    recipe: Recipe, typed: Typed, suggestion: Suggestion, signals: Titles, units: Units, needs_limit: bool
) -> Component:
    def controls(names: Sequence[str]) -> list[Component]:
        return [_control(name, recipe, typed[name], signals) for name in names]

    labels = {
        kind: each.label + (" (suggested)" if kind == suggestion.recipe.kind else "") for kind, each in RECIPES.items()
    }
    choice = html.Label(
        [html.Span("Kind of indicator", className="unseen"), picker(in_address("kind"), labels, recipe.kind)],
        className="field",
    )
    reason = html.P(
        [html.Strong(f"Suggested: {suggestion.recipe.label.lower()}. "), suggestion.reason], className="hint"
    )
    healthy = [name for name in HEALTHY if name in recipe.controls()]
    own = [name for name in recipe.controls() if name not in (*HEALTHY, *_SMOOTHING)]
    source = "No failure is logged, so give the limit." if needs_limit else "Left blank, it is from past failures."
    zone = card("Fault zone", row(*controls(ZONE)), about=source, style="zone")
    dragging = f"Ages in {units.times}. Type them, or drag across either chart."
    groups = [
        card("Recipe", choice, html.P(recipe.about, className="hint"), reason),
        zone if needs_limit else None,
        card("Healthy period", row(*controls(healthy)), about=dragging) if healthy else None,
        card("Its settings", *controls([*own, *(name for name in _SMOOTHING if name in recipe.controls())])),
        None if needs_limit else zone,
    ]
    sends = [every(RECIPE_CONTROLS)]
    actions = [
        action_button("Save for the fleet", IndicatorIds.SAVE, "primary edits", sends),
        row(
            action_button("Reset", IndicatorIds.RESET, "quiet", sends, title="Back to what is saved"),
            action_button("Use the suggestion", IndicatorIds.SUGGESTED, "quiet", sends),
        ),
    ]
    parts = [html.Div(groups, className="groups"), html.Div(actions, className="actions")]
    return html.Div(parts, className="panel")


def found_values(preview: RecipePreview, typed: Typed, signals: Titles) -> dict[str, dict[str, Any]]:
    """For each control that can be left open, the properties that name what was found for it."""
    recipe, zone = preview.recipe, preview.zone if not typed["threshold"] else None
    found: dict[str, dict[str, Any]] = {
        "threshold": {"placeholder": f"{preview.zone.mean:.4g}" if preview.zone else "Needed"},
        "threshold_sd": {"placeholder": f"{zone.sd:.3g}" if zone else "0"},
    }
    for name, control in recipe.controls().items():
        value = None if typed[name] else getattr(recipe, name)
        if control.scale in _PICKED:
            value = preview.indicator.direction if name == "wear" and not typed[name] else value
            options = _options(name, recipe, signals, typed[name], value)
            found[name] = {"options": [{"label": label, "value": key} for key, label in options.items()]}
        elif control.scale == "signals":
            found[name] = {"placeholder": _automatic(None if value is None else ", ".join(value) or "none")}
        else:
            found[name] = {
                "placeholder": _AUTOMATIC if value is None else f"{value:.4g}" if value < 1e4 else f"{value:.0f}"
            }
    return found


def _controls(recipe: Recipe) -> dict[str, Control]:
    return recipe.controls() | {name: ForecastSettings.controls()[name] for name in ZONE}


def _control(name: str, recipe: Recipe, value: Any, signals: Titles) -> Component:
    control, id = _controls(recipe)[name], control_id(name)
    if control.scale in _PICKED:
        box = picker(id, _options(name, recipe, signals, value), value)
    elif control.scale == "signals":
        listed: list[Any] = [
            {"label": signals.get(each, each), "value": each} for each in {**signals, **dict.fromkeys(value)}
        ]
        box = dcc.Dropdown(listed, value or [], id=id, multi=True, placeholder=_AUTOMATIC, maxHeight=320)
    else:
        box = text_box(id, value, debounce=0.5, placeholder="None" if control.optional else _AUTOMATIC)
    return html.Div(
        field(control.label, box, control.help), title=control.help, id=f"recipe-{name}", className="recipe-setting"
    )


def _options(name: str, recipe: Recipe, signals: Titles, chosen: str, found: str | None = None) -> dict[str, str]:
    if recipe.controls()[name].scale == "signal":  # a saved name stays on offer after the fleet has lost it
        options = {each: signals.get(each, each) for each in (*signals, chosen) if each}
        found = found and signals.get(found, found)
    else:
        options = {choice: choice.capitalize() for choice in recipe.choices(name)}
    return {"": _automatic(found), **options} if type(recipe).model_fields[name].default is None else options


def _automatic(found: str | None) -> str:
    return f"{_AUTOMATIC}: {found}" if found else _AUTOMATIC
