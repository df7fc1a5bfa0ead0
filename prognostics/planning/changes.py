"""What has got worse between two states of a fleet, and what someone has already seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from prognostics.core.data.forecast import Status
from prognostics.planning.asset_risk import AssetRisk, Urgency


class Concern(StrEnum):
    """A reason to look at an asset, the gravest first."""

    FAILED = "failed"
    URGENT = "urgent"
    WEARING = "wearing"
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
        Concern.WEARING: asset_risk.running and asset_risk.forecast.status is Status.DEGRADING,
        Concern.STALE: asset_risk.stale,
    }
    return frozenset(concern for concern, holds in raised.items() if holds)


def in_force(
    acknowledgements: Mapping[str, Sequence[Acknowledgement]], asset_risks: Iterable[AssetRisk]
) -> dict[str, Acknowledgement]:
    """Each asset's newest, if it has not lapsed."""
    newest = ((each, own[0]) for each in asset_risks if (own := acknowledgements.get(each.asset)))
    return {each.asset: said for each, said in newest if said.covers(each)}


def new_concerns(before: Iterable[AssetRisk], after: Iterable[AssetRisk]) -> dict[str, list[Concern]]:
    """By asset, the gravest first. All of a new asset's concerns are new."""
    earlier = {asset_risk.asset: concerns(asset_risk) for asset_risk in before}
    fresh = {
        asset_risk.asset: concerns(asset_risk) - earlier.get(asset_risk.asset, frozenset()) for asset_risk in after
    }
    return {asset: [concern for concern in Concern if concern in own] for asset, own in fresh.items() if own}
