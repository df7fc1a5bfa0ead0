"""Forecasts said in plain sentences."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime

from prognostics.core.data.clock import LAST_DAY, Clock
from prognostics.core.data.forecast import ForecastSummary, Motion, Status
from prognostics.core.data.notes import Code
from prognostics.core.wording import counted
from prognostics.evaluation.outcomes import NO_FAILURES, TrackRecord
from prognostics.planning.asset_risk import LIKELY, POSSIBLE, AssetRisk, Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.changes import Change, Concern, concerns
from prognostics.planning.counts import Count
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.notes import notes_text

STATUS_LABELS = {
    Status.FAILED: "Failed",
    Status.DEGRADING: "Degrading",
    Status.STABLE: "No clear trend",
    Status.UNKNOWN: "No forecast",
}


def trend_text(asset_risk: AssetRisk) -> str:
    """An asset with no trend that is urgent all the same says why."""
    forecast = asset_risk.forecast
    if forecast.status is not Status.STABLE or asset_risk.urgency is not Urgency.ACT:
        return STATUS_LABELS[forecast.status]
    if not forecast.is_measured:
        reason = "it fails often" if forecast.recurrence else "old for its kind"
    elif asset_risk.lag > asset_risk.within:
        reason = "long unread"
    elif forecast.chances_by_cause(asset_risk.lag + asset_risk.within)[1] > asset_risk.chance / 2:
        reason = "may fail suddenly"
    elif any(note.code in (Code.NEAR_THE_LIMIT, Code.IN_THE_ZONE) for note in forecast.notes):
        reason = "near the limit"
    else:
        reason = "too little margin"
    return f"{STATUS_LABELS[Status.STABLE]}, but {reason}"


def life_text(life: float, forecast: ForecastSummary, units: Units, lag: float = 0.0) -> str:
    if forecast.rul is None:
        return "–"
    return units.duration(life) if math.isfinite(life) else f"more than {units.duration(forecast.rul.horizon - lag)}"


def interval_text(forecast: ForecastSummary, level: float, units: Units, lag: float = 0.0) -> str:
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
    if start == end:
        return start if number == "under" else f"about {start}"
    if number == "under":
        return f"0 to {end}"
    return f"{number if end.endswith(unit) else start} to {end}"


def asset_answer(forecast: ForecastSummary, level: float, units: Units, lag: float = 0.0) -> tuple[str, str]:
    """The answer, and the doubt that goes with it. Spans count from today, `lag` after the last reading."""
    if forecast.rul is None:
        return "No forecast for this asset", notes_text(forecast.notes)
    if forecast.status is Status.FAILED:
        return "This asset has failed", notes_text(forecast.notes[:1])
    early, median, late = forecast.interval(level)
    horizon, tail = units.duration(forecast.rul.horizon - lag), f"{(100 - level) / 2:g}%"

    # Dates that are far off, or on both sides of a new year, all get their year.
    furthest = max(filter(math.isfinite, (0.0, early, median, late)))
    with_year = units.clock.dates and (
        furthest > 365 / 2
        or units.clock.moment(forecast.last_time + furthest).year != units.clock.moment(forecast.last_time).year
    )

    def when(life: float, before_a_span: str = "") -> str:
        if units.clock.dates:
            return units.moment(forecast.last_time + life, seen_from=forecast.last_time, with_year=with_year)
        return f"{before_a_span}{units.duration(max(life - lag, 0))}".replace("about under", "under")

    by_age = not forecast.is_measured
    reach, reaching = (
        ("fail next" if forecast.recurrence else "fail", "failing")
        if by_age
        else ("reach the limit", "reaching the limit")
    )
    if lag > 0 and median <= lag and by_age:
        doubt = f"It was last known to work {units.duration(lag)} ago."
        return "It has probably failed by now", f"{doubt} The chance is {percent(forecast.chance_within(lag))}."
    if lag > 0 and median <= lag:
        chance = percent(forecast.chance_within(lag))
        doubt = f"Its last reading was {units.duration(lag)} ago. The chance that it has failed since is {chance}."
        return "It has probably reached the limit since its last reading", doubt
    if math.isinf(early):
        return f"No failure in sight: more than {horizon} left", f"The chance of failing sooner is under {tail}."
    by = "by" if units.clock.dates else "within"
    if math.isinf(median):
        return f"Likely to last more than {horizon}", f"There is a {tail} chance of failing {by} {when(early)}."
    if math.isinf(late):  # with no late end, "likely around" the median would claim too much
        answer = f"Even odds of {reaching} {by} {when(median)}"
        lasting = percent(1 - forecast.rul.chance_by_horizon)
        doubt = f"There is a {tail} chance of failing {by} {when(early)}."
        return answer, f"{doubt} The chance of lasting more than {horizon} is {lasting}."
    if median - lag < units.finest and not units.clock.dates:
        answer = f"Likely to {reach} at any moment"
    else:
        answer = f"Likely to {reach} {'around ' if units.clock.dates else ''}{when(median, 'in about ')}"
    if not units.clock.dates:
        return answer, f"{level:g}% likely: {interval_text(forecast, level, units, lag)}."
    if when(early) == when(late):
        return answer, f"{level:g}% likely on that day."
    return answer, f"{level:g}% likely between {when(early)} and {when(late)}."


def fleet_answer(
    asset_risks: Sequence[AssetRisk], failures: Count, level: float, within: str, calendar: Calendar
) -> tuple[str, str]:
    counts, stale = Counter(each.urgency for each in asset_risks), sum(each.stale for each in asset_risks)
    alerted = sum(each.alerted and each.running for each in asset_risks)
    running = counts.total() - counts[Urgency.FAILED] - counts[Urgency.UNKNOWN] - counts[Urgency.REMOVED]
    expected = f"Expect {count_text(failures, level)} in that time." if failures.expected >= 0.05 else ""
    if running == 0:
        answer = "No running asset has a forecast" if asset_risks else "No asset matches the filters"
    elif counts[Urgency.ACT]:
        verb = "is" if counts[Urgency.ACT] == 1 else "are"
        answer = f"{counts[Urgency.ACT]:,} of {counted(running, 'running asset')} {verb} likely to fail within {within}"
    elif failures.expected >= 1:  # small chances add up, and "none is likely to fail" would hide that
        answer = f"Expect about {counted(round(failures.expected), 'failure')} within {within}"
        expected = f"No single asset is likely to fail, but their chances add up to {count_text(failures, level)}."
    else:
        answer = f"No running asset is likely to fail within {within}"
    failed, faults = counts[Urgency.FAILED], sum(Concern.SENSOR in concerns(each) for each in asset_risks)
    by_age = bool(running) and not any(each.forecast.is_measured for each in asset_risks)
    changed = sum(each.needs_attention for each in asset_risks)
    asides = [
        expected,
        f"{changed:,} {'needs' if changed == 1 else 'need'} attention, for a change in the readings."
        if changed
        else "",
        f"{alerted:,} {'is' if alerted == 1 else 'are'} past the alert." if alerted else "",
        f"Apart from these, {failed:,} {'has' if failed == 1 else 'have'} already failed." if failed else "",
        f"{stale:,} {'has' if stale == 1 else 'have'} stopped sending readings." if stale else "",
        f"{faults:,} {'has' if faults == 1 else 'have'} a sensor fault." if faults else "",
        f"Time counts from {day_text(calendar.today, calendar)}."
        if calendar.usage
        else f"Time counts from each asset's {'last known age' if by_age else 'last reading'}.",
    ]
    return answer, " ".join(aside for aside in asides if aside)


def count_range(count: Count) -> str:
    return f"{count.low:,}" if count.low == count.high else f"{count.low:,} to {count.high:,}"


def expected_text(expected: float) -> str:
    """A tenth of a failure matters only beside a few."""
    return f"{expected:,.1f}" if expected < 9.95 else f"{expected:,.0f}"


def expected_within(expected: float, horizon: str) -> str:
    return f"{'None likely' if expected < 0.05 else expected_text(expected)} in {horizon}"


def count_text(count: Count, level: float) -> str:
    """'4.3 failures (90% likely: between 2 and 7)'."""
    if count.low == count.high > 0:
        return f"about {counted(count.low, 'failure')}"
    spread = f"between {count.low:,} and {count.high:,}" if count.high else "none"
    return f"{expected_text(count.expected)} failures ({level:g}% likely: {spread})"


def stopped_warning(calendar: Calendar, real_today: date) -> str:
    """Empty while data is coming in."""
    newest = calendar.date_at(calendar.newest - calendar.today)
    if (real_today - newest).days <= calendar.patience:
        return ""
    since = days_ago((real_today - newest).days)
    return f"The newest data is from {date_text(newest)}, {since}. These forecasts know nothing since then."


def days_ago(days: int) -> str:
    return f"{Units(Clock(dates=True)).duration(days, 3)} ago"


def failure_time_text(asset_risk: AssetRisk, calendar: Calendar, units: Units) -> str:
    """The median, as a date where the asset has dates."""
    forecast = asset_risk.forecast
    if not asset_risk.running:
        return "–"
    life = float(forecast.quantiles(0.5))
    if math.isfinite(day := calendar.day_of(asset_risk.asset, life)):
        return day_text(day, calendar)
    return f"In {life_text(max(life - asset_risk.lag, 0), forecast, units, asset_risk.lag)}"


def day_text(day: float, calendar: Calendar) -> str:
    return date_text(calendar.days.moment(min(day, LAST_DAY)))


def date_text(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def signed(moment: datetime, by: str) -> str:
    return f"{moment.day} {moment:%b %Y, %H:%M}" + (f", by {by}" if by else "")


URGENCY_LABELS = {
    Urgency.FAILED: ("Failed", "Past the limit, or logged as failed"),
    Urgency.ACT: ("Act", f"{LIKELY:.0%} chance or more"),
    Urgency.WATCH: ("Watch", f"{POSSIBLE:.0%} to {LIKELY:.0%} chance"),
    Urgency.LOW: ("Low risk", f"Under {POSSIBLE:.0%} chance"),
    Urgency.UNKNOWN: ("No forecast", "See each asset's note"),
    Urgency.REMOVED: ("Removed", "Taken out while still working"),
}

CONCERNS = {
    Concern.FAILED: ("Newly failed", "failed"),
    Concern.URGENT: ("Newly urgent", "act"),
    Concern.TOO_FAST: ("Passed the rate limit", "act"),
    Concern.UNUSUAL: ("Needs attention", "alert"),
    Concern.WEARING: ("Started to wear", "watch"),
    Concern.SENSOR: ("New sensor fault", "alert"),
    Concern.STALE: ("Readings stopped", "stale"),
}


def changes_summary(changes: Sequence[Change]) -> str:
    recovered = sum(
        each.needs_a_look and each.before is Urgency.FAILED and each.after is not Urgency.FAILED for each in changes
    )
    better = sum(not each.needs_a_look for each in changes)
    worse = len(changes) - better - recovered
    summary = f"{counted(worse, 'asset')} got worse" if worse else "Nothing has got much worse"
    summary += f", and {better:,} got better." if better else "."
    if recovered:
        summary += (
            f" {counted(recovered, 'asset')} that had failed {'needs' if recovered == 1 else 'need'} another look."
        )
    return summary


def move_text(change: Change) -> str:
    """'Was Watch, now Act', and any new concern that this does not already say."""
    after = URGENCY_LABELS[change.after][0]
    move = f"Was {URGENCY_LABELS[change.before][0]}, now {after}" if change.before else f"New asset: {after}"
    others = [CONCERNS[each][0] for each in change.concerns if each not in (Concern.FAILED, Concern.URGENT)]
    if change.chances:
        was, now = change.chances
        move = f"Still {after}, but its chance {'rose' if now > was else 'fell'} from {percent(was)} to {percent(now)}"
    return ". ".join([*([move] if change.chances or change.before is not change.after else []), *others])


def causes_text(causes: Sequence[str]) -> str:
    text = " and ".join(causes)
    return text[:1].upper() + text[1:]


_FEW_ASSETS = 5  # a record from fewer is "barely checked"


def record_words(record: TrackRecord | None, why_unchecked: str = NO_FAILURES) -> tuple[str, str, str]:
    """A verdict, its tone, and the sentence. `record` is None for a fleet with nothing to replay."""
    if record is None or not record.cases:
        return "Unchecked", "unknown", f"{record or why_unchecked}."
    verdict, tone, comment = "Checked", "low", ""
    if record.fails:
        verdict, tone, comment = "Fails its backtest", "act", "Do not rely on these intervals."
    elif record.assets < _FEW_ASSETS:
        verdict, tone, comment = "Barely checked", "watch", "That is too few to be sure."
    elif record.beaten_by:
        verdict, tone, comment = "Beaten by a simple rule", "watch", record.defeat
    return verdict, tone, " ".join(filter(None, [f"{record}.", comment, record.caveat]))


def share_sentence(name: str, asset_risk: AssetRisk, own: ForecastSummary, level: float, units: Units) -> str:
    """What one of several indicators adds to an asset's risk."""
    if own.rul is None:
        return "There is no forecast for this indicator."
    if own.status is Status.FAILED:
        return "This indicator has reached its limit."
    lag = asset_risk.lag + asset_risk.forecast.last_time - own.last_time
    life = life_text(max(float(own.quantiles(0.5)) - lag, 0), own, units, lag)
    alone = f"By this indicator alone, the asset has {life} left ({level:g}%: {interval_text(own, level, units, lag)})."
    if not asset_risk.running or not asset_risk.forecast.shares:
        return alone
    return f"Its share of the risk is {percent(asset_risk.forecast.shares.get(name, 0.0))}. {alone}"


def motion_figures(motion: Motion, units: Units) -> tuple[str, str]:
    """μ and σ, each with its unit."""
    unit = "of the level" if motion.relative else units.value_unit
    return (
        f"μ = {motion.drift:.4g} {unit} per {units.one_time}".replace("  ", " "),
        f"σ = {motion.volatility:.4g} {unit} per √{units.one_time}".replace("  ", " "),
    )
