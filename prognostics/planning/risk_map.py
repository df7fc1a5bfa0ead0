"""Where a fleet's risk lies and when, and whether it has risen."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple, Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar

MAP_DAYS = np.array([7.0, 28.0, 91.0, 365.0, 1826.0])  # the ends of the map's periods
_MAP_HORIZONS = np.array([0.2, 0.5, 1.0, 2.0, 3.0])  # and for a fleet with no dates
_SETTLED = 0.99  # a chance from which it does not matter how much further a forecast looks
TREND_WEEKS = 12
_FIRST_MONDAY = date(1970, 1, 5)


def map_ends(calendar: Calendar, within: float) -> FloatArray:
    return MAP_DAYS if calendar.dated else within * _MAP_HORIZONS


class Spread(NamedTuple):
    """The failures of some assets, if none is replaced. Expected failures add up, whether or not they are linked."""

    running: int
    failed: int
    expected: float  # within the horizon
    costed: float  # of those, the failures of assets that have their own cost
    own_costs: float  # and what they are expected to cost
    by_period: Sequence[float]
    foreseen: int  # periods that every forecast reaches; the figures of later ones are the least to expect
    dated: bool

    @classmethod
    def of(cls, asset_risks: Sequence[AssetRisk], ends: FloatArray, *, dated: bool) -> Self:
        running, by_end, reach = [each for each in asset_risks if each.running], np.zeros(len(ends)), np.inf
        for each in running:
            by_end += each.expected_by(ends)
            if (rul := each.forecast.rul) and rul.chance_by_horizon < _SETTLED and not each.forecast.recurrence:
                reach = min(reach, (rul.horizon - each.lag) / each.pace)
        costed = [(each.expected_failures, each.own_cost) for each in running if each.own_cost]
        return cls(
            running=len(running),
            failed=sum(each.urgency is Urgency.FAILED for each in asset_risks),
            expected=sum(each.expected_failures for each in running),
            costed=sum(expected for expected, _ in costed),
            own_costs=sum(expected * cost for expected, cost in costed),
            by_period=np.diff(by_end, prepend=0.0).tolist(),
            foreseen=int(np.count_nonzero(ends <= reach * (1 + 1e-9))),
            dated=dated,
        )

    def cost(self, usual: float | None) -> float | None:
        """Of the failures within the horizon. None if it needs the `usual` cost of one, and there is none."""
        if usual is None:
            return self.own_costs if self.costed and self.expected - self.costed < 1e-9 else None
        return self.own_costs + usual * max(self.expected - self.costed, 0.0)


class Branch(NamedTuple):
    """Some assets, and the attributes that single them out. A lone asset has none."""

    name: str
    only: Mapping[str, str] | None
    asset_risks: Sequence[AssetRisk]


def branches(
    asset_risks: Sequence[AssetRisk], levels: Sequence[str], only: Mapping[str, str]
) -> tuple[str, list[Branch]]:
    """The next level under `only`, and its groups. Where no level is left that groups them, the assets themselves."""
    own = [each for each in asset_risks if only.items() <= each.record.attributes.items()]
    for level in (name for name in levels if name not in only):
        groups: dict[str, list[AssetRisk]] = {}
        for each in own:
            groups.setdefault(each.record.attributes.get(level, ""), []).append(each)
        loose = groups.pop("", [])
        if len(groups) + bool(loose) > 1 and len(groups) + len(loose) < len(own):
            named = [Branch(name, {**only, level: name}, members) for name, members in groups.items()]
            return level, named + _alone(loose)
    return "asset", _alone(own)


def _alone(asset_risks: Iterable[AssetRisk]) -> list[Branch]:
    return [Branch(each.asset, None, [each]) for each in asset_risks]


def week_number(day: float) -> int:
    """Of days since 1970. Weeks begin on Monday."""
    return int((day - 4) // 7)


def weekly_totals(by_fleet: Iterable[Mapping[int, float]]) -> dict[date, float]:
    """The expected failures of these fleets, by the Monday of each of the last weeks in which any was issued.

    A fleet keeps its last figure, and has its first one before that, so that adding a fleet is no rise.
    """
    fleets = [own for own in by_fleet if own]
    weeks = sorted({week for own in fleets for week in own})[-TREND_WEEKS:]
    changing = [week for own in fleets if len(own) > 1 for week in own]

    def at(own: Mapping[int, float], week: int) -> float:
        return own[max((each for each in own if each <= week), default=min(own))]

    return {
        _FIRST_MONDAY + timedelta(weeks=week): sum(at(own, week) for own in fleets)
        for week in weeks
        if changing and week >= min(changing)
    }
