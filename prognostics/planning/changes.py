"""What has changed between two issues of a fleet's forecasts, and what someone has already seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from prognostics.core.data.forecast import Status
from prognostics.planning.asset_risk import AssetRisk, Urgency


class Concern(StrEnum):
    """A reason to look at an asset, the gravest first."""

    FAILED = "failed"
    URGENT = "urgent"
    TOO_FAST = "too fast"
    UNUSUAL = "unusual"
    WEARING = "wearing"
    SENSOR = "sensor fault"
    STALE = "stale"


@dataclass(frozen=True)
class Acknowledgement:
    """A person's note that they have seen an asset's concerns."""

    note: str
    by: str
    at: datetime  # UTC
    concerns: frozenset[str]  # that the asset raised then

    def covers(self, asset_risk: AssetRisk) -> bool:
        """It lapses once there is something new to see."""
        return concerns(asset_risk) <= self.concerns


def concerns(asset_risk: AssetRisk) -> frozenset[Concern]:
    raised = {
        Concern.FAILED: asset_risk.urgency is Urgency.FAILED,
        Concern.URGENT: asset_risk.urgency is Urgency.ACT,
        Concern.TOO_FAST: asset_risk.watch.too_fast,
        Concern.UNUSUAL: asset_risk.watch.has_changed,
        Concern.WEARING: asset_risk.running and asset_risk.forecast.status is Status.DEGRADING,
        Concern.SENSOR: asset_risk.record.sensor_fault is not None and not asset_risk.removed,
        Concern.STALE: asset_risk.stale,
    }
    return frozenset(concern for concern, holds in raised.items() if holds)


def in_force(
    acknowledgements: Mapping[str, Sequence[Acknowledgement]], asset_risks: Iterable[AssetRisk]
) -> dict[str, Acknowledgement]:
    """Each asset's newest, if it has not lapsed."""
    noted = ((each, own[0]) for each in asset_risks if (own := acknowledgements.get(each.asset)))
    return {each.asset: newest for each, newest in noted if newest.covers(each)}


class Cause(StrEnum):
    """Why an asset's forecast changed between two issues."""

    READINGS = "new readings"
    WITHDRAWN = "readings taken back"
    LOG = "a log entry"
    SETTING = "a setting or attribute"
    FIT = "a new fit"
    HORIZON = "a new horizon"
    TIME = "time passing"
    UPGRADE = "a new version of Wearline"


@dataclass(frozen=True)
class Change:
    """How one asset stands against an earlier issue."""

    asset: str
    before: Urgency | None  # None for an asset that is new to the fleet
    after: Urgency
    concerns: list[Concern]  # the new ones, the gravest first
    causes: Sequence[Cause] = ()
    chances: tuple[float, float] | None = None  # before and after, if that is the news: its urgency is the same

    @property
    def needs_a_look(self) -> bool:
        """It got worse, or raised a new concern."""
        if self.chances and self.chances[1] > self.chances[0]:
            return True
        return bool(self.concerns) or _SEVERITY.get(self.after, 0) > _SEVERITY.get(self.before or Urgency.LOW, 0)


_SEVERITY = {Urgency.FAILED: 3, Urgency.ACT: 2, Urgency.WATCH: 1}
LARGE_MOVE = 0.10  # of a chance; half as much counts if the chance doubles or halves. A guess.


def change_of(before: AssetRisk | None, after: AssetRisk) -> Change | None:
    """None if there is nothing to tell. All of a new asset's concerns are new."""
    fresh = concerns(after) - (concerns(before) if before else frozenset())
    was = before.urgency if before else None
    chances = _moved_chances(before, after) if before and was is after.urgency and after.running else None
    if not (fresh or chances) and _SEVERITY.get(after.urgency, 0) == _SEVERITY.get(was or Urgency.LOW, 0):
        return None
    return Change(after.asset, was, after.urgency, [each for each in Concern if each in fresh], chances=chances)


def _moved_chances(before: AssetRisk, after: AssetRisk) -> tuple[float, float] | None:
    chances = before.chance_within(after.within), after.chance
    low, high = sorted(chances)
    return chances if high - low >= (LARGE_MOVE / 2 if high >= 2 * low else LARGE_MOVE) else None


class Shift(NamedTuple):
    """One asset by the saved settings, and by those that are being tried."""

    before: AssetRisk
    after: AssetRisk

    @property
    def medians(self) -> tuple[float, float]:
        return float(self.before.forecast.quantiles(0.5)), float(self.after.forecast.quantiles(0.5))

    @property
    def size(self) -> float:
        """The change in the median, as a share of the longer of the two."""
        shorter, longer = sorted(self.medians)
        return 1 - shorter / longer if shorter < longer else 0.0  # 0 also where either is unknown
