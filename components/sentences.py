"""Forecasts said in plain sentences."""

import math
from collections import Counter

from dash import html
from dash.development.base_component import Component

from components.units import Units, percent
from components.widgets import badge
from prognostics.fleet.urgency import Urgency
from prognostics.models.forecast import Forecast, Status
from prognostics.wording import counted

STATUS_LABELS = {
    Status.FAILED: "Failed",
    Status.DEGRADING: "Degrading",
    Status.STABLE: "Stable",
    Status.UNKNOWN: "No forecast",
}


def status_badge(forecast: Forecast) -> Component:
    return badge(STATUS_LABELS[forecast.status], forecast.status.value)


def life_text(life: float, forecast: Forecast, units: Units) -> str:
    if forecast.life is None:
        return "–"
    return units.duration(life) if math.isfinite(life) else f"more than {units.duration(forecast.life.horizon)}"


def interval_text(forecast: Forecast, level: float, units: Units) -> str:
    early, _, late = forecast.interval(level)
    if forecast.status in (Status.FAILED, Status.UNKNOWN):
        return "–"
    if math.isinf(early):
        return life_text(early, forecast, units)
    start, end = units.duration(early), life_text(late, forecast, units)
    number, _, unit = start.partition(" ")
    return f"{number if end.endswith(unit) else start} to {end}"


def asset_answer(forecast: Forecast, level: float, units: Units) -> tuple[str, str]:
    """The answer, and the doubt that goes with it."""
    if forecast.life is None:
        return "No forecast for this asset", " ".join(forecast.notes)
    if forecast.status is Status.FAILED:
        return "This asset has failed", forecast.notes[0]
    early, median, late = forecast.interval(level)
    horizon, tail = units.duration(forecast.life.horizon), f"{(100 - level) / 2:g}%"

    def when(life: float, before_a_span: str = "") -> str:
        if units.clock.dates:
            return units.moment(
                forecast.last_time + life, seen_from=forecast.last_time, with_year=365 / 2 < late < math.inf
            )
        return f"{before_a_span}{units.duration(life)}"

    if math.isinf(early):
        return f"No failure in sight: more than {horizon} left", f"The chance of failing sooner is under {tail}."
    by = "by" if units.clock.dates else "within"
    if math.isinf(median):
        return f"Likely to last more than {horizon}", f"There is a {tail} chance of failing {by} {when(early)}."
    answer = f"Likely to reach the limit {'around ' if units.clock.dates else ''}{when(median, 'in about ')}"
    if math.isinf(late):
        lasting = percent(1 - forecast.life.chance_by_horizon)
        return answer, f"A {tail} chance of failing {by} {when(early)}; {lasting} of lasting more than {horizon}."
    if not units.clock.dates:
        return answer, f"{level:g}%: {interval_text(forecast, level, units)}."
    return answer, f"{level:g}% between {when(early)} and {when(late)}."


def fleet_answer(counts: Counter[Urgency], within: str) -> tuple[str, str]:
    running = counts.total() - counts[Urgency.FAILED] - counts[Urgency.UNKNOWN]
    if running == 0:
        answer = "No running asset has a forecast"
    elif counts[Urgency.ACT]:
        verb = "is" if counts[Urgency.ACT] == 1 else "are"
        answer = f"{counts[Urgency.ACT]:,} of {counted(running, 'running asset')} {verb} likely to fail within {within}"
    else:
        answer = f"No running asset is likely to fail within {within}"
    failed, watched = counts[Urgency.FAILED], counts[Urgency.WATCH]
    asides = [
        f"{watched:,} {'more ' if counts[Urgency.ACT] else ''}could." if watched else "",
        f"{failed:,} {'has' if failed == 1 else 'have'} already failed." if failed else "",
        "Time counts from each asset's last reading.",
    ]
    return answer, " ".join(aside for aside in asides if aside)


def headline(answer: str, doubt: str) -> list[Component]:
    return [html.H1(answer), html.P(doubt, className="lede")]
