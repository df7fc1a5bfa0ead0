"""Why an asset needs attention, and what its rate is doing, in plain sentences."""

import math
from collections.abc import Sequence
from dataclasses import replace

from prognostics.core.data.watch import Finding, Sign, Watch
from prognostics.core.wording import counted
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.units import Units
from prognostics.readings.values.names import split_unit

SIGN_LABELS = {
    Sign.TOO_FAST: "Past the rate limit",
    Sign.FASTER: "Its rate has risen",
    Sign.SHIFTED: "Out of its range",
    Sign.FASTER_THAN_PEERS: "Unlike its peers",
    Sign.APART_FROM_PEERS: "Unlike its peers",
}
NO_FAILURE_LEVELS = "They show what is unusual here. They are not failure levels, and give no forecast."
_READINGS_NEEDED = "It takes three for a rate, and about ten to see a change."
_NEGLIGIBLE = 0.1  # of today's rate: an earlier one this small was as good as steady
_MOST_OTHERS = 3  # signals that a reason names beside its first


def units_of(finding: Finding, units: Units) -> Units:
    if not finding.signal:
        return units
    label, unit = split_unit(finding.signal)
    return replace(units, value_label=label, value_unit=unit)


def finding_text(finding: Finding, fleet_units: Units) -> str:
    """One sentence: why, and since when."""
    units, (sign, since, now, usual, _) = units_of(finding, fleet_units), finding
    what = "its reading" if units.value_label.casefold() == "value" else units.value_label
    start = f"Since {'' if units.clock.dates or units.time_unit else 'time '}{units.moment(since)}, {what}"
    if sign in (Sign.SHIFTED, Sign.APART_FROM_PEERS):
        side, level = "above" if now > usual else "below", units.level(now, 3)
        against = "its own range" if sign is Sign.SHIFTED else "its peers"
        return f"{start} has been {side} {against}: {level}, against about {units.level(usual, 3)}."
    moving, (pace, other) = "rising" if now > 0 else "falling", units.rates(abs(now), abs(usual))
    if sign is Sign.TOO_FAST:
        return f"{start} has been {moving} faster than the limit of {other}: now by {pace}."
    was_steady = abs(usual) < _NEGLIGIBLE * abs(now) or usual * now < 0
    if sign is Sign.FASTER_THAN_PEERS:
        return f"{start} has been {moving} by {pace}, {'unlike' if was_steady else f'against {other} for'} its peers."
    if was_steady:
        return f"{start} has been {moving}, now by {pace}."
    return f"{start} has been {moving} faster: now by {pace}, against {other} before."


def reason_text(watch: Watch, units: Units) -> str:
    """The gravest finding, with the names of any other signals that have one. Empty if there is none."""
    if not watch.findings:
        return ""
    first, *rest = watch.findings
    others = list(dict.fromkeys(units_of(each, units).value_label for each in rest if each.signal != first.signal))
    more = f" and {len(others) - _MOST_OTHERS:,} more" if len(others) > _MOST_OTHERS else ""
    also = f" (also changed: {', '.join(others[:_MOST_OTHERS])}{more})" if others else ""
    return f"{finding_text(first, units).removesuffix('.')}{also}."


def rate_change_text(watch: Watch, units: Units) -> str:
    """Under a rate."""
    if math.isnan(watch.rate):
        return ""
    if math.isnan(watch.earlier_rate):
        return "No clear change"
    is_steady = abs(watch.earlier_rate) < _NEGLIGIBLE * abs(watch.rate)
    return "Was about steady" if is_steady else f"Was {units.rates(watch.rate, watch.earlier_rate)[1]}"


def rate_limit_text(asset_risk: AssetRisk, limit: float, units: Units) -> str:
    """Whether it is passed, or when it will be."""
    watch, last = asset_risk.watch, asset_risk.forecast.last_time
    if math.isnan(watch.rate):
        return "It has too few readings for a rate."
    pace, most = units.rates(abs(watch.rate), limit)
    if watch.too_fast:
        return f"Its rate of {pace} is past the limit of {most}, since {units.moment(watch.findings[0].since)}."
    within = f"Its rate of {pace} is within the limit of {most}"
    if watch.too_fast_in is None:
        return f"{within}, and is not clearly rising{' any further' if watch.has(Sign.FASTER) else ''}."
    early, median, late = (units.moment(last + time, seen_from=last, with_year=True) for time in watch.too_fast_in)
    return f"{within}, but is rising. At this pace it passes the limit around {median} (90% likely: {early} to {late})."


def attention_text(count: int) -> str:
    return f"{count:,} {'needs' if count == 1 else 'need'} attention"


def watch_answer(asset_risks: Sequence[AssetRisk]) -> tuple[str, str]:
    """For a fleet with no limit."""
    count = sum(each.needs_attention for each in asset_risks)
    about = "Each is compared with its own past and with its peers."
    if count:
        verb = "needs" if count == 1 else "need"
        return f"{count:,} of {counted(len(asset_risks), 'asset')} {verb} attention", about
    if asset_risks and all(math.isnan(each.watch.rate) for each in asset_risks):
        return "There are too few readings to watch", _READINGS_NEEDED
    return "No asset has clearly changed" if asset_risks else "No asset matches the filters", about


def watched_answer(asset_risk: AssetRisk, units: Units) -> tuple[str, str]:
    """For an asset with no limit."""
    if (watch := asset_risk.watch).findings:
        return f"It needs attention: {SIGN_LABELS[watch.findings[0].sign].lower()}", reason_text(watch, units)
    if math.isnan(watch.rate):
        return "It has too few readings to watch", _READINGS_NEEDED
    return "Nothing has clearly changed", "It is compared with its own past and with its peers."


def usual_range_text(usual: Sequence[float] | None, units: Units) -> str:
    if usual is None:
        return "There are too few readings to suggest an alert level."
    low, high = (units.level(each, 3) for each in usual)
    return f"The fleet's quiet readings suggest alert levels of {low} and {high}. {NO_FAILURE_LEVELS}"
