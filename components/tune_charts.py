"""The part of the Tune page that follows the sliders."""

from dash import html
from dash.development.base_component import Component

from components.charts.base import graph, legend, nothing_to_show
from components.charts.estimates import rate_chart, sweep_chart
from components.charts.fan import fan_chart
from components.charts.lives import lives_chart
from components.ids import Tune
from components.scenario_cards import ScenarioIds
from components.scenario_words import reasoning_text
from components.sentences import asset_answer, interval_text, life_text
from components.units import Units
from components.widgets import card
from prognostics.evaluation.choice import find_model
from prognostics.fleet.trial import Sweep, Trial


def live_headline() -> list[Component]:
    return [html.H1(id=Tune.HEADLINE), html.P(id=Tune.DOUBT, className="lede")]


def charts_column() -> Component:
    blank = nothing_to_show("")
    fan = graph(blank, "Readings, estimated level and forecast", 340, Tune.FAN)
    rate = graph(blank, "The estimated rate over time", 215, Tune.RATE)
    lives = graph(blank, "Simulated remaining lives and their Weibull", 215, Tune.LIVES)
    parts = [
        card(
            "Forecast",
            fan,
            html.P(id=ScenarioIds.REASONING, className="finding"),
            aside=html.P(id=Tune.STATE, className="hint state"),
        ),
        html.Div([card("Estimated rate", rate), card("Remaining life", lives)], className="pair"),
        html.Div(id=Tune.SWEEPS, className="pair"),
    ]
    return html.Div(parts, className="stack")


def live_parts(trial: Trial, units: Units, drag_frame: int | None) -> dict[str, object]:
    """What to redraw, by id. During a drag the two small charts take turns, and the rest waits for the hand to stop."""
    forecast, settings, level = trial.forecast, trial.settings, trial.settings.interval_level
    figures = {Tune.FAN: fan_chart(trial.record, forecast, settings, units, saved=trial.saved, live=True)}
    if drag_frame is None or drag_frame % 3 == 0:
        figures[Tune.RATE] = rate_chart(forecast, level, units)
    if drag_frame is None or drag_frame % 3 == 1:
        figures[Tune.LIVES] = lives_chart(forecast, units, trial.saved)
    answer, doubt = asset_answer(forecast, level, units)
    texts: dict[str, str] = {Tune.HEADLINE: answer, Tune.DOUBT: doubt, Tune.STATE: _state(trial, units)}
    texts[ScenarioIds.REASONING] = reasoning_text(forecast.story, units) if forecast.story else ""
    children: dict[str, list[Component]] = {}
    if drag_frame is None:
        children = {f"{chart}-legend": legend(figure) for chart, figure in figures.items()}
        children[Tune.SWEEPS] = [_sweep_card(trial, sweep, units) for sweep in trial.sweeps()]
    return {"figures": figures, "texts": texts, "children": children}


def refusal(reason: str) -> dict[str, object]:
    stale = "The charts show the last usable settings."
    return {"texts": {Tune.HEADLINE: "These settings cannot be used", Tune.DOUBT: reason, Tune.STATE: stale}}


def _sweep_card(trial: Trial, sweep: Sweep, units: Units) -> Component:
    label, estimate = sweep.control.label, sweep.control.sweep
    chart = graph(sweep_chart(trial.record, sweep.tried, sweep.control, units), f"The {estimate} at three values", 240)
    return card(
        f"{label} sweep", chart, about=f"The {estimate} and median life with {label} 100 times lower and higher."
    )


def _state(trial: Trial, units: Units) -> str:
    model, level = find_model(trial.settings.model).label, trial.settings.interval_level
    how = f"{model}, {'set by hand' if trial.settings.fixed_by_hand else 'tuned to the readings'}."
    if trial.saved is None:
        return f"{how} Saved for {'this asset' if trial.has_own_settings else 'the fleet'}."
    median = life_text(trial.saved.interval(level)[1], trial.saved, units)
    refit = "; saving refits the fleet to this limit" * trial.saving_refits
    return f"{how} Not saved{refit}. Saved forecast: {median} ({interval_text(trial.saved, level, units)})."
