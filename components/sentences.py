"""Forecasts said in plain sentences."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from dash import html
from dash.development.base_component import Component

from components.units import Units, percent
from components.widgets import badge, notice
from prognostics.evaluation.choice import CHOICES
from prognostics.fleet.calendar import Calendar
from prognostics.fleet.risk import Count
from prognostics.fleet.standing import Standing, Urgency
from prognostics.models.forecast import Forecast, Status
from prognostics.readings.clock import LAST_DAY
from prognostics.wording import counted

STATUS_LABELS = {
    Status.FAILED: "Failed",
    Status.DEGRADING: "Degrading",
    Status.STABLE: "Stable",
    Status.UNKNOWN: "No forecast",
}


def status_badge(forecast: Forecast) -> Component:
    return badge(STATUS_LABELS[forecast.status], forecast.status.value)


def life_text(life: float, forecast: Forecast, units: Units, lag: float = 0.0) -> str:
    if forecast.life is None:
        return "–"
    return units.duration(life) if math.isfinite(life) else f"more than {units.duration(forecast.life.horizon - lag)}"


def interval_text(forecast: Forecast, level: float, units: Units, lag: float = 0.0) -> str:
    """`lag` has passed since the last reading."""
    early, _, late = (max(life - lag, 0) for life in forecast.interval(level))
    if forecast.status in (Status.FAILED, Status.UNKNOWN):
        return "–"
    if math.isinf(early):
        return life_text(early, forecast, units, lag)
    if late == 0:
        return "overdue"
    start, end = units.duration(early), life_text(late, forecast, units, lag)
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
    if math.isinf(late):  # with no late end, "likely around" the median would claim too much
        answer = f"Even odds of reaching the limit {by} {when(median)}"
        lasting = percent(1 - forecast.life.chance_by_horizon)
        return answer, f"A {tail} chance of failing {by} {when(early)}; {lasting} of lasting more than {horizon}."
    answer = f"Likely to reach the limit {'around ' if units.clock.dates else ''}{when(median, 'in about ')}"
    if not units.clock.dates:
        return answer, f"{level:g}%: {interval_text(forecast, level, units)}."
    return answer, f"{level:g}% between {when(early)} and {when(late)}."


def fleet_answer(
    standings: Sequence[Standing], failures: Count, level: float, within: str, calendar: Calendar
) -> tuple[str, str]:
    counts, stale = Counter(each.urgency for each in standings), sum(each.stale for each in standings)
    alerted = sum(each.alerted and each.running for each in standings)
    running = counts.total() - counts[Urgency.FAILED] - counts[Urgency.UNKNOWN] - counts[Urgency.REMOVED]
    if running == 0:
        answer = "No running asset has a forecast" if standings else "No asset matches the filters"
    elif counts[Urgency.ACT]:
        verb = "is" if counts[Urgency.ACT] == 1 else "are"
        answer = f"{counts[Urgency.ACT]:,} of {counted(running, 'running asset')} {verb} likely to fail within {within}"
    else:
        answer = f"No running asset is likely to fail within {within}"
    failed, spread = counts[Urgency.FAILED], f"{level:g}%: {failures.low:,} to {failures.high:,}"
    asides = [
        f"Expect {failures.expected:,.1f} failures in all ({spread})." if failures.expected >= 0.05 else "",
        f"{alerted:,} {'is' if alerted == 1 else 'are'} past the alert." if alerted else "",
        f"{failed:,} {'has' if failed == 1 else 'have'} already failed." if failed else "",
        f"{stale:,} {'is' if stale == 1 else 'are'} stale." if stale else "",
        f"Time counts from {day_text(calendar.today, calendar)}."
        if calendar.usage
        else "Time counts from each asset's last reading.",
    ]
    return answer, " ".join(aside for aside in asides if aside)


def day_text(day: float, calendar: Calendar) -> str:
    stamp = calendar.days.moment(min(day, LAST_DAY))
    return f"{stamp.day} {stamp:%b %Y}"


def standing_notices(standing: Standing, calendar: Calendar, level: float, units: Units) -> list[Component]:
    """What the forecast alone does not say: that the asset is out of service, has gone quiet, or has dates."""
    if standing.removed:
        return [notice("Removed in working order. The forecast is of what it had left, and counts toward no risk.")]
    notices, asset = [], standing.asset
    if standing.stale:
        silence = Units(calendar.days).duration(calendar.silences[asset])
        unseen = f" The chance that it has reached the limit since is {percent(standing.chance_within(0))}."
        notices.append(
            notice(f"Stale: no new reading for {silence}.{unseen * (standing.running and standing.lag > 0)}", "warning")
        )
    early, median, late = (calendar.day_of(asset, life) for life in standing.forecast.interval(level))
    if standing.running and not calendar.clock.dates and math.isfinite(median):
        rate = units.duration(calendar.usage[asset], digits=4)
        end = f"and {day_text(late, calendar)}" if math.isfinite(late) else "and some later day"
        days = f"around {day_text(median, calendar)}; {level:g}% between {day_text(early, calendar)} {end}"
        notices.append(notice(f"At {rate} a day, that is {days}."))
    return notices


def signed(moment: datetime, by: str) -> str:
    return f"{moment.day} {moment:%b %Y, %H:%M}" + (f", by {by}" if by else "")


def stage_words(stage: str) -> str:
    """Training reports a model's name, and a recipe's search its own."""
    if stage in CHOICES:
        return f"Training on past failures: {CHOICES[stage].label}"
    return "Choosing how to accumulate, with one failure left out at a time" if stage == "accumulation" else stage


def headline(answer: str, doubt: str) -> list[Component]:
    return [html.H1(answer), html.P(doubt, className="lede")]
