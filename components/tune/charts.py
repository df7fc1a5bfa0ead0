"""The part of the Tune page that follows the sliders."""

from dash import html
from dash.development.base_component import Component

from components.asset.scenario_cards import ScenarioIds
from components.charts.lives import lives_caption, lives_chart
from components.common.graph import graph, legend
from components.common.ids import TuneIds
from components.common.widgets import card, toggle
from components.tune.evidence import map_card, review_card
from prognostics.core.data.forecast import Status
from prognostics.fleet.previews.settings import SettingsPreview, Sweep
from prognostics.models.registry import find_model
from prognostics.presentation.charts.estimates import rate_chart, sweep_chart
from prognostics.presentation.charts.fan import fan_chart
from prognostics.presentation.charts.figures import nothing_to_show
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import asset_answer, interval_text, life_text, motion_figures
from prognostics.presentation.words.scenario import reasoning_text


def live_headline() -> list[Component]:
    return [html.H1(id=TuneIds.HEADLINE), html.P(id=TuneIds.DOUBT, className="lede")]


def charts_column() -> Component:
    blank = nothing_to_show("")
    fan = graph(blank, "Readings, estimated level and forecast", 330, TuneIds.FAN)
    lives = graph(blank, "Simulated remaining lives and their Weibull", 330, TuneIds.LIVES)
    rate = graph(blank, "The estimated rate over time", 300, TuneIds.RATE)
    caption = html.P(id=TuneIds.LIVES_CAPTION, className="hint state")
    forecast = card(
        "Forecast",
        fan,
        html.P(id=TuneIds.STATE, className="hint state"),
        html.P(id=ScenarioIds.REASONING, className="finding"),
        aside=toggle("Show the whole record", id=TuneIds.WHOLE),
    )
    parts = [
        review_card(),
        html.Div([forecast, card("Remaining life", lives, caption)], className="live"),
        html.Div(
            [map_card(), card("Estimated rate", rate, about="How fast the level was changing at each reading.")],
            className="pair",
        ),
        html.Div(id=TuneIds.SWEEPS, className="pair"),
    ]
    return html.Div(parts, className="stack")


def live_parts(preview: SettingsPreview, units: Units, *, moving: bool, whole: bool) -> dict[str, object]:
    """What to redraw, by id. During a drag only the fan and the histogram are, and the rest waits for its end."""
    forecast, settings, level = preview.forecast, preview.settings, preview.settings.interval_level
    figures = {
        TuneIds.FAN: fan_chart(preview.record, forecast, settings, units, saved=preview.saved, live=True, whole=whole),
        TuneIds.LIVES: lives_chart(forecast, units, preview.saved),
    }
    answer, doubt = asset_answer(forecast, level, units)
    if forecast.status is Status.FAILED and preview.saved and preview.saved.status is not Status.FAILED:
        answer = "With these settings, this asset counts as failed"
    texts: dict[str, str] = {TuneIds.HEADLINE: answer, TuneIds.DOUBT: doubt, TuneIds.STATE: _state(preview, units)}
    texts[TuneIds.LIVES_CAPTION] = lives_caption(forecast, units, preview.saved)
    texts[ScenarioIds.REASONING] = reasoning_text(forecast.explanation, units) if forecast.explanation else ""
    children: dict[str, list[Component]] = {}
    if not moving:
        figures[TuneIds.RATE] = rate_chart(forecast, level, units)
        children = {f"{chart}-legend": legend(figure) for chart, figure in figures.items()}
        children[TuneIds.SWEEPS] = [_sweep_card(preview, sweep, units) for sweep in preview.sweeps()]
    return {"figures": figures, "texts": texts, "children": children}


def refusal(reason: str) -> dict[str, object]:
    stale = "The charts show the last usable settings."
    return {"texts": {TuneIds.HEADLINE: "These settings cannot be used", TuneIds.DOUBT: reason, TuneIds.STATE: stale}}


def _sweep_card(preview: SettingsPreview, sweep: Sweep, units: Units) -> Component:
    label, estimate = sweep.control.label, sweep.control.sweep
    chart = graph(
        sweep_chart(preview.record, sweep.tried, sweep.control, units), f"The {estimate} at three values", 240
    )
    return card(
        f"{label} sweep", chart, about=f"The {estimate} and median life with {label} 100 times lower and higher."
    )


def _state(preview: SettingsPreview, units: Units) -> str:
    model, level = find_model(preview.settings.model).label, preview.settings.interval_level
    how = f"{model}, {'set by hand' if preview.settings.fixed_by_hand else 'tuned to the readings'}."
    if motion := preview.forecast.motion:
        how += " Drift {}, and volatility {}.".format(*motion_figures(motion, units))
    if preview.saved is None:
        return f"{how} Saved for {'this asset' if preview.has_own_settings else 'the fleet'}."
    median = life_text(preview.saved.interval(level)[1], preview.saved, units)
    refit = "; saving refits the fleet to this limit" if preview.saving_refits else ""
    by = (
        ""
        if preview.saved.model == preview.settings.model
        else f", by the model “{find_model(preview.saved.model).label}”"
    )
    interval = interval_text(preview.saved, level, units)
    return f"{how} Not saved{refit}. The dotted lines are the saved forecast{by}: {median} ({interval})."
