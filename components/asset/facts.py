"""The figures and notes beside an asset's charts."""

import math

import pandas as pd
from dash import html
from dash.development.base_component import Component

from components.common.errors import in_page_words
from components.common.ids import AssetIds
from components.common.widgets import fact, field, row, text_box
from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.core.wording import counted
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import MODELS
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import interval_text, life_text, motion_figures
from prognostics.presentation.words.notes import note_text
from prognostics.presentation.words.watching import rate_change_text


def asset_facts(asset_risk: AssetRisk, settings: ForecastSettings, units: Units) -> Component | None:
    """Life counts from the fleet's today, as on the Fleet page."""
    record, forecast, lag = asset_risk.record, asset_risk.forecast, asset_risk.lag
    if forecast.rul is None or math.isnan(forecast.level):
        return None
    level = settings.interval_level
    interval = "" if forecast.status is Status.FAILED else f"{level:g}%: {interval_text(forecast, level, units, lag)}"
    tuning = "Set by hand" if settings.fixed_by_hand else "Tuned to the readings"
    facts = [
        fact("Median life left", life_text(asset_risk.interval(level)[1], forecast, units, lag), interval),
        fact("Limited by", forecast.limited_by, "The indicator that is likeliest to fail first")
        if forecast.shares
        else fact(
            "Estimated level",
            units.level(forecast.level, digits=3),
            f"The limit is {units.limit(settings.threshold, settings.threshold_sd)}",
        ),
        None
        if forecast.shares or math.isnan(forecast.rate)
        else fact("Estimated rate", units.rate(forecast.rate), rate_change_text(asset_risk.watch, units)),
        fact(
            "Last reading",
            units.moment(record.times[-1]) if len(record.times) else "None yet",
            f"{counted(len(record.times), 'reading')} in {units.duration(record.span, digits=4)}",
        ),
        fact("Model", MODELS[forecast.model].label, tuning),
    ]
    return html.Div(facts, className="facts")


def motion_line(forecast: Forecast, units: Units) -> Component | None:
    if forecast.motion is None:
        return None
    drift, volatility = motion_figures(forecast.motion, units)
    return html.P(f"The fitted motion has the drift {drift}, and the volatility {volatility}.", className="hint motion")


def notes_list(forecast: Forecast) -> Component | None:
    return (
        html.Ul([html.Li(in_page_words(note_text(note))) for note in forecast.notes], className="notes")
        if forecast.notes
        else None
    )


def deadline_box(forecast: ForecastSummary, usual_wait: float, units: Units) -> Component:
    if units.clock.dates:
        day = f"{units.clock.moment(forecast.last_time + usual_wait):%Y-%m-%d}"
        box = field("By the end of", text_box(AssetIds.BY, day, type="date", debounce=0.3))
    else:
        box = field(f"Within ({units.times})", text_box(AssetIds.BY, f"{usual_wait:g}", debounce=0.3))
    return row(box, html.Output(id=AssetIds.CHANCE), style="deadline")


def time_to_deadline(typed: str | None, last_time: float, units: Units) -> float:
    if units.clock.dates:
        day = pd.to_datetime(typed or "", format="%Y-%m-%d", errors="coerce")
        wait = 0 if pd.isna(day) else (day - units.clock.moment(last_time)) / pd.Timedelta(days=1) + 1
    else:
        wait = typed_number(typed, "The time")
    if not wait > 0:
        raise InputError("Pick a time after the last reading.")
    return wait
