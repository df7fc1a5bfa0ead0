"""The Tune page's panel of settings."""

from dash import html
from dash.development.base_component import Component

from components.ids import Tune
from components.sliders import setting_controls
from components.units import Units
from components.widgets import button, card, notice, row
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import find_model
from prognostics.wording import counted


def settings_panel(settings: ForecastSettings, units: Units) -> Component:
    def group(title: str, names: list[str], aside: Component | None = None) -> Component:
        return card(title, *setting_controls(names, settings, units), aside=aside)

    actions = [
        html.Div(id=Tune.MESSAGE),
        row(button("Save for this asset", Tune.SAVE_ASSET, "primary"), button("Save for the fleet", Tune.SAVE_FLEET)),
        row(
            button("Reset", Tune.RESET, "quiet", title="Back to what is saved for this asset"),
            button("Use the fleet's settings", Tune.USE_FLEET, "quiet"),
        ),
    ]
    groups = [
        group(find_model(settings.model).label, list(settings.own_controls()), button("Auto-tune", Tune.AUTO, "small")),
        group("Fault zone", ["threshold", "threshold_sd"]),
        group("Interval", ["interval_level", "intervals"]),
    ]
    return html.Div([html.Div(groups, className="groups"), html.Div(actions, className="actions")], className="panel")


def saved_message(asset: str, for_fleet: bool, exceptions: int) -> Component:
    if not for_fleet:
        return notice(f"Saved for {asset}.", "done")
    kept = f" Settings saved for {counted(exceptions, 'other asset')} still apply." if exceptions else ""
    return notice(f"Saved for the fleet.{kept}", "done")
