"""The Indicator page's panel. Its controls are made from each recipe's declared settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.ids import Indicator, member
from components.shell import in_address
from components.units import Units, typed_number
from components.widgets import button, card, field, picker, row, text_box
from prognostics.errors import InputError
from prognostics.fleet.recipe_trial import RecipeTrial
from prognostics.indicators.recipe import Recipe
from prognostics.indicators.registry import RECIPES, Suggestion, parse_recipe
from prognostics.models.model import ForecastSettings
from prognostics.settings import Control
from prognostics.workspace.saved_settings import ZONE
from prognostics.workspace.stored_fleet import Chosen

Typed = Mapping[str, Any]  # what each control holds, by its setting's name; blank leaves a setting open

HEALTHY = ("healthy_from", "healthy_until")
_AUTOMATIC = "Automatic"
_PICKED = ("choice", "signal")


def control_id(name: object) -> dict[str, object]:
    return member("recipe", name)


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
        if typed.get(name) and str(typed[name]).strip()
    }
    zone = {name: given.pop(name) for name in ZONE if name in given}
    try:
        ForecastSettings.parse({"model": "auto", "threshold": 0, **zone})
        return parse_recipe({**given, "kind": kind}), zone
    except InputError as error:
        name, _, rest = str(error).partition(" ")
        raise InputError(f"{controls[name].label} {rest}" if name in controls else str(error)) from None


def recipe_panel(
    recipe: Recipe, typed: Typed, suggestion: Suggestion, signals: Sequence[str], units: Units
) -> Component:
    def controls(names: Sequence[str]) -> list[Component]:
        return [_control(name, recipe, typed[name], signals, units) for name in names]

    labels = {kind: each.label + " (suggested)" * (kind == suggestion.recipe.kind) for kind, each in RECIPES.items()}
    choice = html.Label(
        [html.Span("Kind of indicator", className="unseen"), picker(in_address("kind"), labels, recipe.kind)],
        className="field",
    )
    reason = html.P(
        [html.Strong(f"Suggested: {suggestion.recipe.label.lower()}. "), suggestion.reason], className="hint"
    )
    healthy = [name for name in HEALTHY if name in recipe.controls()]
    own = [name for name in recipe.controls() if name not in (*HEALTHY, "smoothing")]
    groups = [
        card("Recipe", choice, html.P(recipe.about, className="hint"), reason),
        card("Healthy period", row(*controls(healthy)), about="Or drag across either chart.") if healthy else None,
        card("Its settings", *controls([*own, "smoothing"])),
        card("Fault zone", *controls(ZONE), about="Left blank, it is taken from the levels at past failures."),
    ]
    actions = [
        button("Save for the fleet", Indicator.SAVE, "primary edits"),
        row(
            button("Reset", Indicator.RESET, "quiet", title="Back to what is saved"),
            button("Use the suggestion", Indicator.SUGGESTED, "quiet"),
        ),
    ]
    parts = [html.Div(groups, className="groups"), html.Div(actions, className="actions")]
    return html.Div(parts, className="panel")


def found_values(trial: RecipeTrial, typed: Typed, signals: Sequence[str]) -> dict[str, dict[str, Any]]:
    """For each control that can be left open, the properties that name what was found for it."""
    recipe, zone = trial.recipe, trial.zone if not typed["threshold"] else None
    found: dict[str, dict[str, Any]] = {
        "threshold": {"placeholder": f"{trial.zone.mean:.4g}" if trial.zone else "Needed"},
        "threshold_sd": {"placeholder": f"{zone.sd:.3g}" if zone else "0"},
    }
    for name, control in recipe.controls().items():
        value = None if typed[name] else getattr(recipe, name)
        if control.scale in _PICKED:
            value = trial.indicator.direction if name == "wear" and not typed[name] else value
            options = _options(name, recipe, signals, typed[name], value)
            found[name] = {"options": [{"label": label, "value": key} for key, label in options.items()]}
        elif control.scale == "signals":
            found[name] = {"placeholder": _automatic(None if value is None else ", ".join(value) or "none")}
        else:
            found[name] = {"placeholder": _AUTOMATIC if value is None else f"{value:.6g}"}
    return found


def _controls(recipe: Recipe) -> dict[str, Control]:
    return recipe.controls() | {name: ForecastSettings.controls()[name] for name in ZONE}


def _control(name: str, recipe: Recipe, value: Any, signals: Sequence[str], units: Units) -> Component:
    control, id = _controls(recipe)[name], control_id(name)
    label = f"{control.label} ({units.times})" if control.scale == "age" else control.label
    if control.scale in _PICKED:
        box = picker(id, _options(name, recipe, signals, value), value)
    elif control.scale == "signals":
        box = dcc.Dropdown(list(signals), value or [], id=id, multi=True, placeholder=_AUTOMATIC, maxHeight=320)
    else:
        box = text_box(id, value, debounce=0.5, placeholder="None" if control.optional else _AUTOMATIC)
    return html.Div(field(label, box, control.help), id=f"recipe-{name}", className="recipe-setting")


def _options(
    name: str, recipe: Recipe, signals: Sequence[str], chosen: str, found: str | None = None
) -> dict[str, str]:
    if recipe.controls()[name].scale == "signal":  # a saved name stays on offer after the fleet has lost it
        options = {each: each for each in (*signals, chosen) if each}
    else:
        options = {choice: choice.capitalize() for choice in recipe.choices(name)}
    return {"": _automatic(found), **options} if type(recipe).model_fields[name].default is None else options


def _automatic(found: str | None) -> str:
    return f"{_AUTOMATIC}: {found}" if found else _AUTOMATIC
