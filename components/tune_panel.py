"""The Tune page's panel of settings."""

from dash import dcc, html
from dash.development.base_component import Component

from components.ids import Tune
from components.shell import in_address
from components.sliders import setting_controls
from components.units import Units
from components.widgets import button, card, notice, picker, row
from prognostics.evaluation.choice import CHOICES, find_model
from prognostics.fleet.forecaster import Forecaster
from prognostics.models.kalman import Kalman
from prognostics.models.model import ForecastSettings
from prognostics.wording import counted


def settings_panel(settings: ForecastSettings, fleet: Forecaster, units: Units, kalman_link: str) -> Component:
    known = {"condition": fleet.condition_names(), "attribute": fleet.attribute_names()}

    def group(title: str, names: list[str], aside: Component | None = None, *, hidden: bool = False) -> Component:
        return card(title, *setting_controls(names, settings, units, known), aside=aside, style="absent" * hidden)

    actions = [
        html.Div(id=Tune.MESSAGE),
        row(
            button("Save for this asset", Tune.SAVE_ASSET, "primary"),
            button("Save for the fleet", Tune.SAVE_FLEET),
            style="edits",
        ),
        row(
            button("Reset", Tune.RESET, "quiet", title="Back to what is saved for this asset"),
            button("Use the fleet's settings", Tune.USE_FLEET, "quiet"),
        ),
    ]
    model, own = find_model(settings.model), settings.own_controls()
    labels = {name: CHOICES[name].label for name in (*fleet.models(), model.name)}
    shortcut = None if model.name == Kalman.name else dcc.Link("Kalman sliders", href=kalman_link, id=Tune.KALMAN)
    choice = html.Label(
        [html.Span("Model", className="unseen"), picker(in_address("model"), labels, model.name)], className="field"
    )
    # Sliders first: they are what people come for.
    names = sorted(own, key=lambda name: {"log": 0, "age": 1}.get(own[name].scale, 2))
    groups = [
        card("Model", choice, html.P(model.caveat, className="hint"), aside=shortcut),
        group("Its settings", names, button("Auto-tune", Tune.AUTO, "small"), hidden=not names),
        group("Fault zone", ["threshold", "threshold_sd", "alert"]),
        group("Interval", ["interval_level", "intervals", "fan"]),
    ]
    return html.Div([html.Div(groups, className="groups"), html.Div(actions, className="actions")], className="panel")


def saved_message(asset: str, for_fleet: bool, exceptions: int) -> Component:
    if not for_fleet:
        return notice(f"Saved for {asset}.", "done")
    kept = f" Settings saved for {counted(exceptions, 'other asset')} still apply." if exceptions else ""
    return notice(f"Saved for the fleet.{kept}", "done")
