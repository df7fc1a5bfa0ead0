"""The map of risk as cells with a shade, for the Overview and the report."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.wording import counted
from prognostics.planning.digest import FleetLine, costs_compare, counted_lines
from prognostics.planning.plan import PlanSettings
from prognostics.planning.risk_map import MAP_DAYS, Branch, Spread
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import percent
from prognostics.presentation.words.forecast import date_text, expected_text, expected_within
from prognostics.presentation.words.plan import money

ABOUT_MAP = (
    "Expected failures in each period from the fleet's today, if nothing is replaced. Darker is more of them a day. "
    "The first period includes any since a last reading. + and ? mark periods that some forecasts do not reach."
)
_PERIODS = ("Week 1", "Weeks 2–4", "Months 2–3", "Months 4–12", "Years 2–5")
_MOST_ROWS = 200
# These figures are guesses.
_SLIGHT = 0.05  # expected failures, or a share of them, that are as good as none
_RECENT_WEEKS = 4


class MapRow(NamedTuple):
    """A fleet, a group in it, or an asset."""

    name: str
    remark: str
    fleet_id: int
    only: Mapping[str, str] | None  # the attributes that lead to it; None for an asset
    cells: Sequence[str]  # under the columns after the first
    shades: Sequence[float]  # of its periods, from 0 to 1; none where it has no dates


class RiskMap(NamedTuple):
    """The highest risk first."""

    columns: Sequence[str]
    rows: Sequence[MapRow]
    left_out: int = 0


def map_of_fleets(lines: Sequence[FleetLine]) -> RiskMap:
    spreads = {
        line.id: line.digest.spread
        for line in lines
        if line.digest and line.digest.spread and not line.digest.lacks_limit
    }
    lines = [line for line in lines if line.id in spreads]
    in_money = costs_compare(counted_lines(lines))
    # The demos have a scale of their own, so that they never pale a real fleet.
    darkest = {
        kind: _darkest(
            [spreads[line.id] for line in lines if line.simulated == kind and spreads[line.id].dated], MAP_DAYS
        )
        for kind in (False, True)
    }

    def rank(line: FleetLine) -> tuple[object, ...]:
        return line.simulated, line.stopped, -((line.expected_cost or 0.0) if in_money else spreads[line.id].expected)

    def row(line: FleetLine) -> MapRow:
        spread, flags = spreads[line.id], (("Simulated data", line.simulated), ("Data has stopped", line.stopped))
        remark = " · ".join(text for text, holds in flags if holds)
        shades = _shades(spread, MAP_DAYS, darkest[line.simulated]) if spread.dated else []
        return MapRow(line.name, remark, line.id, {}, _cells(spread, line, with_periods=spread.dated), shades)

    return RiskMap(_columns("Fleet", _PERIODS), [row(line) for line in sorted(lines, key=rank)])


def map_of_branches(
    line: FleetLine, level: str, branches: Sequence[Branch], ends: FloatArray, time_format: TimeFormat
) -> RiskMap:
    dated, usual = time_format.calendar.dated, line.failure_cost or PlanSettings().failure_cost
    spreads = [(branch, Spread.of(branch.asset_risks, ends, dated=dated)) for branch in branches]
    darkest = _darkest([spread for _, spread in spreads], ends)

    def rank(branch: Branch, spread: Spread) -> tuple[float, ...]:
        news = any(each.news for each in branch.asset_risks)
        return not news, -(spread.cost(usual) or 0.0) * (spread.expected >= 0.001), -float(_rates(spread, ends).sum())

    def row(branch: Branch, spread: Spread) -> MapRow:
        is_asset = branch.only is None
        unknown = sum(each.forecast.rul is None and not each.removed for each in branch.asset_risks)
        remarks = [] if is_asset else [counted(len(branch.asset_risks), "asset")]
        if unknown:
            remarks.append("No forecast" if is_asset else f"{unknown:,} with no forecast")
        cells = _cells(spread, line, as_chances=is_asset and not branch.asset_risks[0].forecast.recurrence)
        return MapRow(branch.name, ", ".join(remarks), line.id, branch.only, cells, _shades(spread, ends, darkest))

    periods = _PERIODS if dated else [f"To {time_format.span(end)}" for end in ends]
    shown = sorted(spreads, key=lambda pair: rank(*pair))[:_MOST_ROWS]
    return RiskMap(_columns(level.capitalize(), periods), [row(*pair) for pair in shown], len(spreads) - len(shown))


def trend_text(totals: Mapping[date, float]) -> str:
    if len(totals) < 2:
        return "There is no earlier week's forecast to compare with yet."
    *earlier, (last, now) = totals.items()
    recent = [pair for pair in earlier if (last - pair[0]).days <= 7 * _RECENT_WEEKS]
    monday, then = recent[0] if recent else earlier[-1]
    is_same = abs(now - then) < _SLIGHT * max(then, 2.0)
    move = "is about the same" if is_same else "has risen" if now > then else "has fallen"
    figures = f"{expected_text(now)} failures are expected within the horizon, against {expected_text(then)}"
    return f"The total risk {move}: {figures} in the week of {date_text(monday)}."


def _columns(first: str, periods: Sequence[str]) -> list[str]:
    return [first, "Failed", *periods, "In the horizon", "Expected cost"]


def _cells(spread: Spread, line: FleetLine, *, with_periods: bool = True, as_chances: bool = False) -> list[str]:
    assert line.digest is not None
    write, least = (percent, 0.001) if as_chances else (expected_text, _SLIGHT)

    horizon = line.digest.horizon
    within = f"{percent(spread.expected)} in {horizon}" if as_chances else expected_within(spread.expected, horizon)

    def period(place: int, expected: float) -> str:
        figure = write(expected) if expected >= least else ""
        if place < spread.foreseen:
            return figure
        return f"{figure}+" if figure else "?"

    periods = [period(*each) for each in enumerate(spread.by_period)]
    cost = spread.cost(line.failure_cost)
    return [
        f"{spread.failed:,}" if spread.failed else "",
        *(periods if with_periods else ["No dates", *[""] * (len(periods) - 1)]),
        within if spread.running else "–",
        money(cost, line.currency) if cost is not None and spread.running else "–",
    ]


def _rates(spread: Spread, ends: FloatArray) -> FloatArray:
    return np.asarray(np.array(spread.by_period).clip(min=0.0) / np.diff(ends, prepend=0.0))


def _darkest(spreads: Sequence[Spread], ends: FloatArray) -> float:
    """At least one failure by the second period's end, so that a calm fleet stays pale."""
    return max([1 / float(ends[1]), *(float(_rates(spread, ends).max()) for spread in spreads)])


def _shades(spread: Spread, ends: FloatArray, darkest: float) -> list[float]:
    """By the logarithm of the failures in a year or so, so that one large fleet does not pale the rest."""
    year = 13 * float(ends[1])
    shades: list[float] = (np.log1p(year * _rates(spread, ends)) / np.log1p(year * darkest)).round(2).tolist()
    return shades
