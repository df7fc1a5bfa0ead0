"""All fleets in words and rows, for the Overview page and the report."""

from collections.abc import Sequence
from datetime import date

from prognostics.core.wording import counted
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.digest import FleetLine, UrgentAsset, counted_lines
from prognostics.presentation.units import percent
from prognostics.presentation.words.forecast import URGENCY_LABELS, date_text, days_ago, expected_within
from prognostics.presentation.words.plan import money

COUNTED = (Urgency.FAILED, Urgency.ACT, Urgency.WATCH, Urgency.LOW)
FLEET_COLUMNS = (
    *(URGENCY_LABELS[urgency][0] for urgency in COUNTED),
    *("Needs attention", "Expected failures", "Their cost", "Overdue jobs", "Backtest", "Newest data"),
)
URGENT_COLUMNS = ("Asset", "Fleet", "Site", "Urgency", "Chance of failure", "Likely to fail")
ABOUT_FLEETS = (
    "Act is a chance of failure of 50% or more within the fleet's own horizon, and Watch 5% or more. "
    "An asset needs attention when it differs from its own past or its peers. "
    "Expected failures and their cost assume that nothing is replaced."
)


def overview_answer(every: Sequence[FleetLine]) -> tuple[str, str]:
    lines = counted_lines(every)
    demos = len(every) - len(lines)
    act, failed = (sum(line.count(urgency) for line in lines) for urgency in (Urgency.ACT, Urgency.FAILED))
    waiting, broken = sum(not (line.digest or line.fault) for line in lines), sum(bool(line.fault) for line in lines)
    overdue, stopped = sum(line.overdue for line in lines), sum(line.stopped for line in lines)
    outdated = sum(line.digest is not None and not (line.current or line.fault) for line in lines)
    attention = sum(line.attention for line in lines)
    attention_sentence = f"{counted(attention, 'asset')} {'needs' if attention == 1 else 'need'} attention"
    if not any(line.digest for line in lines):
        answer = "The first forecasts are being made" if waiting else "No fleet has a forecast"
    elif act:
        fleets = counted(sum(line.count(Urgency.ACT) > 0 for line in lines), "fleet")
        answer = f"{counted(act, 'asset')} in {fleets} {'is' if act == 1 else 'are'} likely to fail soon"
    elif attention or all(line.digest.lacks_limit for line in lines if line.digest):
        answer, attention = (attention_sentence if attention else "No asset has clearly changed"), 0
    else:
        answer = "No running asset is likely to fail soon" + (", so far" if waiting else "")
    asides = [
        f"{attention_sentence}, for a change in the readings." if attention else "",
        f"{counted(failed, 'asset')} {_has(failed)} already failed." if failed else "",
        f"{counted(overdue, 'job')} {'is' if overdue == 1 else 'are'} overdue." if overdue else "No job is overdue.",
        f"Data has stopped coming for {counted(stopped, 'fleet')}." if stopped else "",
        f"{counted(broken, 'fleet')} cannot be forecast." if broken else "",
        f"This leaves out {counted(waiting, 'fleet')} with no forecast yet." if waiting else "",
        f"The figures of {counted(outdated, 'fleet')} are being updated." if outdated else "",
        f"None of this counts the {counted(demos, 'simulated fleet').removeprefix('1 ')}." if demos else "",
        "All of this is simulated data." if all(line.simulated for line in every) else "",
    ]
    return answer, " ".join(aside for aside in asides if aside)


def fleet_cells(line: FleetLine) -> list[str]:
    """Under FLEET_COLUMNS."""
    if (digest := line.digest) is None:
        return ["–"] * len(FLEET_COLUMNS)
    return [
        *("–" if digest.lacks_limit else f"{line.count(urgency):,}" for urgency in COUNTED),
        f"{line.attention:,}",
        "No limit yet" if digest.lacks_limit else expected_within(digest.expected, digest.horizon),
        "Not set" if line.expected_cost is None else money(line.expected_cost, line.currency),
        f"{line.overdue:,}",
        "–" if digest.lacks_limit else line.record[0] if line.record else "Checking",
        reading_age(line),
    ]


def reading_age(line: FleetLine) -> str:
    if line.stopped:
        return f"Stopped {days_ago(line.silence)}"
    if line.digest and line.silence < 0:
        return date_text(date.fromisoformat(line.digest.newest_reading))
    return {0: "Today", 1: "Yesterday"}.get(line.silence, days_ago(line.silence))


def urgent_cells(line: FleetLine, asset: UrgentAsset) -> list[str]:
    """Under URGENT_COLUMNS."""
    failed = asset.urgency == Urgency.FAILED
    chance = "–" if failed or line.digest is None else f"{percent(asset.chance)} in {line.digest.horizon}"
    if asset.own_cost and not failed:
        chance += f", at a cost of {money(asset.own_cost, line.currency)}"
    return [
        asset.asset,
        line.name + (" (simulated)" if line.simulated else ""),
        asset.site,
        URGENCY_LABELS[Urgency(asset.urgency)][0],
        chance,
        "Has failed" if failed else asset.when,
    ]


def _has(count: int) -> str:
    return "has" if count == 1 else "have"
