"""The Tune page's two columns: the settings, and the charts that follow them."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from components.charts.base import Figure, graph
from components.charts.estimates import sweep_chart
from components.ids import Tune
from components.sentences import interval_text, life_text
from components.sliders import Travel, setting_controls
from components.units import Units
from components.widgets import button, card, notice, row
from prognostics.fleet.sweep import Sweep
from prognostics.models.forecast import Forecast
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import find_model
from prognostics.readings.records import Record
from prognostics.wording import counted


def settings_panel(settings: ForecastSettings, travels: Mapping[str, Travel], units: Units) -> Component:
    def group(title: str, names: list[str], aside: Component | None = None) -> Component:
        return card(title, *setting_controls(names, settings, travels, units), aside=aside)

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


def charts_column(blank: Figure) -> Component:
    fan = graph(blank, "Readings, estimated level and forecast", 370, Tune.FAN)
    rate = graph(blank, "The estimated rate over time", 240, Tune.RATE)
    lives = graph(blank, "Simulated remaining lives and their Weibull", 240, Tune.LIVES)
    parts = [
        card("Forecast", fan, aside=html.P(id=Tune.STATE, className="hint state")),
        html.Div([card("Estimated rate", rate), card("Remaining life", lives)], className="pair"),
        html.Div(id=Tune.SWEEPS, className="pair"),
    ]
    return html.Div(parts, className="stack")


def sweep_cards(record: Record, sweeps: list[Sweep], units: Units) -> list[Component]:
    return [
        card(
            f"{sweep.control.label} sweep",
            graph(
                sweep_chart(record, sweep.tried, sweep.control, units),
                f"The {sweep.control.sweep} at three values",
                270,
            ),
            about=f"The {sweep.control.sweep} and the median life at a hundredth of it, at it, and at 100 times it.",
        )
        for sweep in sweeps
    ]


def tuning_state(settings: ForecastSettings, saved: Forecast | None, has_own: bool, units: Units) -> str:
    """`saved` is the saved forecast, if the settings differ from the saved ones."""
    model = find_model(settings.model).label
    how = f"Set by hand, which selects the {model}." if settings.fixed_by_hand else f"{model}, tuned to the readings."
    if saved is None:
        return f"{how} Saved for {'this asset' if has_own else 'the fleet'}."
    level = settings.interval_level
    median = life_text(saved.interval(level)[1], saved, units)
    return f"{how} Not saved. Saved forecast: {median} ({interval_text(saved, level, units)})."


def saved_message(asset: str, for_fleet: bool, exceptions: int) -> Component:
    if not for_fleet:
        return notice(f"Saved for {asset}.", "done")
    kept = f" Settings saved for {counted(exceptions, 'other asset')} still apply." if exceptions else ""
    return notice(f"Saved for the fleet.{kept}", "done")
