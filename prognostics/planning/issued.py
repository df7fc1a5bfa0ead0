"""What was predicted at the time, and how it turned out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Cause


class Prediction(NamedTuple):
    """What was issued for one asset, and why it differed from the issue before."""

    issued_at: datetime
    asset_risk: AssetRisk
    level: float
    causes: Sequence[Cause]
    reconstructed: bool


class Outcome(StrEnum):
    """How an issued interval turned out."""

    HELD = "held"
    FAILED_EARLY = "failed early"
    OUTLIVED = "outlived"
    REPLACED = "replaced"  # or removed, before it could be judged
    OPEN = "open"


@dataclass(frozen=True)
class IssuedScore:
    """The issued forecasts against what then happened. Each asset counts once for each new reading."""

    level: float
    outcomes: Counter[Outcome]
    assets: int  # behind the forecasts that can be judged

    @property
    def judged(self) -> int:
        return sum(self.outcomes[each] for each in (Outcome.HELD, Outcome.FAILED_EARLY, Outcome.OUTLIVED))
