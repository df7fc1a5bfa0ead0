"""A fleet in brief, for a manager who has many."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from prognostics.planning.asset_risk import Urgency
from prognostics.planning.plan import PlanSettings
from prognostics.planning.risk_map import Spread

MOST_URGENT = 12  # assets that the Overview lists; so a digest need hold no more of one kind
MOST_FAILED = 4  # of them, so that there is room for the failures that can still be prevented


class UrgentAsset(NamedTuple):
    """One line of the Overview's list."""

    asset: str
    urgency: str
    chance: float
    days_left: float  # the median; infinite if unknown
    when: str
    site: str
    own_cost: float | None = None  # of its failure


@dataclass(frozen=True)
class Digest:
    """The little that the Overview needs of an issue, so that it reads fifty as fast as one."""

    counts: Mapping[str, int]  # by urgency
    expected: float  # failures within the horizon
    horizon: str  # in words
    urgent: list[UrgentAsset]
    newest_reading: str  # its date; for hours or cycles, that of its import
    patience: float  # days with no reading after which the data has stopped
    fixed_today: str  # the date from which the plan counts; empty if it follows the real calendar
    attention: int = 0  # assets that are not themselves
    lacks_limit: bool = False
    spread: Spread | None = None  # None in an issue of an earlier release

    def working_day(self, real_today: date) -> date:
        return date.fromisoformat(self.fixed_today) if self.fixed_today else real_today


@dataclass(frozen=True)
class FleetLine:
    """One fleet on the Overview."""

    id: int
    name: str
    simulated: bool
    real_today: date
    digest: Digest | None  # None until it has been forecast
    current: bool
    fault: str  # why it cannot be forecast, if it cannot
    record: Sequence[str] | None  # the backtest's verdict, its tone and its sentence
    checked: bool  # whether that verdict is the newest issue's own
    failure_cost: float | None  # None where no costs were saved
    overdue: int  # jobs
    currency: str = ""
    machine: str = ""  # the attribute that names its machines

    def count(self, urgency: Urgency) -> int:
        return self.digest.counts.get(urgency, 0) if self.digest else 0

    @property
    def attention(self) -> int:
        return self.digest.attention if self.digest else 0

    @property
    def settled(self) -> bool:
        """Nothing more is being worked out for it."""
        return bool(self.fault) or (self.current and self.checked)

    @property
    def silence(self) -> int:
        """Days since its newest reading, by the real calendar."""
        return (self.real_today - date.fromisoformat(self.digest.newest_reading)).days if self.digest else 0

    @property
    def stopped(self) -> bool:
        return self.digest is not None and self.silence > self.digest.patience

    @property
    def expected_cost(self) -> float | None:
        """Of the failures within its horizon, if nothing is replaced."""
        return self.digest.spread.cost(self.failure_cost) if self.digest and self.digest.spread else None


def counted_lines(lines: Sequence[FleetLine]) -> Sequence[FleetLine]:
    """Those that a total is of. Simulated fleets are never added to real ones."""
    return [line for line in lines if not line.simulated] or lines


def costs_compare(lines: Sequence[FleetLine]) -> bool:
    return all(line.failure_cost for line in lines) and len({line.currency for line in lines}) == 1


def most_urgent(lines: Sequence[FleetLine]) -> list[tuple[FleetLine, UrgentAsset]]:
    """Of all fleets. Those of a fleet whose data has stopped, and of the demos, give way to the rest.

    They go by chance × cost. Where the fleets' costs do not compare, each counts as a share of its fleet's usual one.
    """
    in_money = costs_compare([line for line in counted_lines(lines) if line.digest and line.digest.urgent])

    def rank(line: FleetLine, asset: UrgentAsset) -> tuple[object, ...]:
        usual = line.failure_cost or PlanSettings().failure_cost
        weight = (asset.own_cost or usual) / (1.0 if in_money else usual)
        stake = math.inf if asset.urgency == Urgency.FAILED else round(asset.chance, 2) * weight
        return line.simulated, line.stopped, -stake, list(Urgency).index(Urgency(asset.urgency)), asset.days_left

    every = [(line, asset) for line in lines if line.digest for asset in line.digest.urgent]
    every.sort(key=lambda pair: rank(*pair))
    failed = [place for place, (_, asset) in enumerate(every) if asset.urgency == Urgency.FAILED]
    left_out = set(failed[MOST_FAILED:])
    return [pair for place, pair in enumerate(every) if place not in left_out][:MOST_URGENT]
