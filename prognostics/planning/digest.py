"""A fleet in brief, for a manager who has many."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from prognostics.planning.asset_risk import Urgency

MOST_URGENT = 12  # assets that the Overview lists; so no digest need hold more
MOST_FAILED = 4  # of them, so that there is room for the failures that can still be prevented


class UrgentAsset(NamedTuple):
    """One line of the Overview's list."""

    asset: str
    urgency: str
    chance: float
    days_left: float  # the median; infinite if unknown
    when: str
    site: str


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
        return self.digest.expected * self.failure_cost if self.digest and self.failure_cost else None


def most_urgent(lines: Sequence[FleetLine]) -> list[tuple[FleetLine, UrgentAsset]]:
    """Of all fleets. Those of a fleet whose data has stopped, and of the demos, give way to the rest."""

    def rank(line: FleetLine, asset: UrgentAsset) -> tuple[object, ...]:
        chance = 0.0 if math.isnan(asset.chance) else round(asset.chance, 2)
        return line.simulated, line.stopped, list(Urgency).index(Urgency(asset.urgency)), -chance, asset.days_left

    every = [(line, asset) for line in lines if line.digest for asset in line.digest.urgent]
    every.sort(key=lambda pair: rank(*pair))
    failed = [place for place, (_, asset) in enumerate(every) if asset.urgency == Urgency.FAILED]
    left_out = set(failed[MOST_FAILED:])
    return [pair for place, pair in enumerate(every) if place not in left_out][:MOST_URGENT]
