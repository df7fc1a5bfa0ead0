"""The Tune page's panel of settings."""

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import TuneIds
from components.common.shell import in_address
from components.common.widgets import button, card, notice, picker, row
from components.tune.sliders import setting_controls
from prognostics.core.wording import counted
from prognostics.fleet.prepared import PreparedFleet
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import MODELS, find_model
from prognostics.presentation.units import Units


def settings_panel(settings: ForecastSettings, fleet: PreparedFleet, units: Units, kalman_link: str) -> Component:
    known = {"condition": fleet.covariate_names(), "attribute": fleet.attribute_names()}

    def group(title: str, names: list[str], aside: Component | None = None, *, hidden: bool = False) -> Component:
        return card(
            title, *setting_controls(names, settings, units, known), aside=aside, style=("absent" if hidden else "")
        )

    actions = [
        html.Div(id=TuneIds.MESSAGE),
        row(
            button("Save for this asset", TuneIds.SAVE_ASSET, "primary"),
            button("Save for the fleet", TuneIds.SAVE_FLEET),
            style="edits",
        ),
        row(
            button("Reset", TuneIds.RESET, "quiet", title="Back to what is saved for this asset"),
            button("Use the fleet's settings", TuneIds.USE_FLEET, "quiet"),
        ),
    ]
    model, own = find_model(settings.model), settings.own_controls()
    labels = {name: MODELS[name].label for name in (*fleet.models(), model.name)}
    shortcut = None if model.name == Kalman.name else dcc.Link("Kalman sliders", href=kalman_link, id=TuneIds.KALMAN)
    choice = html.Label(
        [html.Span("Model", className="unseen"), picker(in_address("model"), labels, model.name)], className="field"
    )
    # Sliders first: they are what people come for.
    names = sorted(own, key=lambda name: {"log": 0, "age": 1}.get(own[name].scale, 2))
    groups = [
        card("Model", choice, html.P(model.caveat, className="hint"), aside=shortcut),
        group("Its settings", names, button("Auto-tune", TuneIds.AUTO, "small"), hidden=not names),
        group("Fault zone", ["threshold", "threshold_sd", "alert"]),
        group("Interval", ["interval_level", "intervals", "fan"]),
    ]
    return html.Div([html.Div(groups, className="groups"), html.Div(actions, className="actions")], className="panel")


def saved_message(asset: str, for_fleet: bool, exceptions: int) -> Component:
    if not for_fleet:
        return notice(f"Saved for {asset}.", "done")
    kept = f" Settings saved for {counted(exceptions, 'other asset')} still apply." if exceptions else ""
    return notice(f"Saved for the fleet.{kept}", "done")
