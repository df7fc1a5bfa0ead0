"""What an asset's readings show with no limit to judge them by: its rate, and any reason to look at it."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Sign(StrEnum):
    """A way in which an asset is not itself, the gravest first. Stored issues hold the values."""

    TOO_FAST = "too fast"  # its rate, `now`, is past the limit, `usual`
    FASTER = "faster"  # its rate, against its own earlier one
    SHIFTED = "shifted"  # its level, against where its own past would have put it
    FASTER_THAN_PEERS = "faster than peers"
    APART_FROM_PEERS = "apart from peers"  # by its level


class Finding(NamedTuple):
    """In the user's units."""

    sign: Sign
    since: float
    now: float
    usual: float
    signal: str = ""  # empty for the fleet's own indicator


@dataclass(frozen=True)
class Watch:
    """The figures are of the fleet's own indicator, and the findings of any signal."""

    level: float = math.nan
    rate: float = math.nan
    earlier_rate: float = math.nan  # NaN unless the rate has clearly changed, either way
    findings: tuple[Finding, ...] = ()  # the gravest first
    borderline: bool = False  # it nearly has a finding, so an earlier one has not clearly passed
    too_fast_in: tuple[float, float, float] | None = None  # from its last reading: the 5%, 50% and 95% quantiles
    refilled: bool = False  # it is kept going by top-ups

    @property
    def too_fast(self) -> bool:
        return self.has(Sign.TOO_FAST)

    @property
    def has_changed(self) -> bool:
        """Against its own past or its peers."""
        return any(each.sign is not Sign.TOO_FAST for each in self.findings)

    def has(self, sign: Sign) -> bool:
        return any(each.sign is sign for each in self.findings)
