"""A page's answer, and the badges and notices beside it."""

import math
from datetime import date

from dash import html
from dash.development.base_component import Component

from components.common.widgets import badge, notice
from prognostics.models.registry import MODELS
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.calendar import Calendar
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import URGENCY_LABELS, day_text, stopped_warning


def urgency_badge(asset_risk: AssetRisk) -> Component:
    """An asset has this one status, in this one colour, on every page."""
    return badge(URGENCY_LABELS[asset_risk.urgency][0], asset_risk.urgency.value)


def urgency_reason(asset_risk: AssetRisk, units: Units) -> Component | None:
    if not asset_risk.running:
        return None
    return html.Span(f"{percent(asset_risk.chance)} chance of failure within {units.duration(asset_risk.within, 6)}")


def risk_notices(asset_risk: AssetRisk, calendar: Calendar, level: float, units: Units) -> list[Component]:
    """What the forecast alone does not say: that the asset is out of service, has gone quiet, or has dates."""
    if asset_risk.removed:
        return [notice("Removed in working order. The forecast is of what it had left, and counts toward no risk.")]
    asset, stopped = asset_risk.asset, stopped_warning(calendar, date.today())
    notices = [notice(stopped, "warning")] if stopped else []
    if asset_risk.stale:
        silence = Units(calendar.days).duration(calendar.silences[asset])
        warning = f"No new reading has arrived for {silence}."
        if asset_risk.running and asset_risk.lag > 0:
            warning += f" The chance that it has reached the limit since is {percent(asset_risk.chance_within(0))}."
        notices.append(notice(warning, "warning"))
    early, median, late = (calendar.day_of(asset, life) for life in asset_risk.forecast.interval(level))
    if asset_risk.running and not calendar.clock.dates and math.isfinite(median):
        rate = units.duration(calendar.usage[asset], digits=4)
        end = f"and {day_text(late, calendar)}" if math.isfinite(late) else "and some later day"
        days = f"around {day_text(median, calendar)}; {level:g}% between {day_text(early, calendar)} {end}"
        notices.append(notice(f"At {rate} a day, that is {days}."))
    return notices


def stage_words(stage: str) -> str:
    """Training reports a model's name, and a recipe's search its own."""
    if stage in MODELS:
        return f"Training on past failures: {MODELS[stage].label}"
    return "Choosing how to accumulate, with one failure left out at a time" if stage == "accumulation" else stage


def headline(answer: str, doubt: str) -> list[Component]:
    return [html.H1(answer), html.P(doubt, className="lede")]
