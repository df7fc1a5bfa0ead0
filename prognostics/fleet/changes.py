"""What has got worse between two states of a fleet, and what someone has already seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from prognostics.fleet.standing import Standing, Urgency
from prognostics.models.forecast import Status


class Concern(StrEnum):
    FAILED = "failed"
    URGENT = "urgent"
    WEARING = "wearing"
    STALE = "stale"


@dataclass(frozen=True)
class Acknowledgement:
    note: str
    by: str
    at: datetime  # UTC
    concerns: frozenset[str]  # that the asset raised then

    def covers(self, standing: Standing) -> bool:
        """It lapses once there is something new to see."""
        return concerns(standing) <= self.concerns


def concerns(standing: Standing) -> frozenset[Concern]:
    raised = {
        Concern.FAILED: standing.urgency is Urgency.FAILED,
        Concern.URGENT: standing.urgency is Urgency.ACT,
        Concern.WEARING: standing.running and standing.forecast.status is Status.DEGRADING,
        Concern.STALE: standing.stale,
    }
    return frozenset(concern for concern, holds in raised.items() if holds)


def in_force(
    acknowledgements: Mapping[str, Sequence[Acknowledgement]], standings: Iterable[Standing]
) -> dict[str, Acknowledgement]:
    """Each asset's newest, if it has not lapsed."""
    newest = ((each, own[0]) for each in standings if (own := acknowledgements.get(each.asset)))
    return {each.asset: said for each, said in newest if said.covers(each)}


def new_concerns(before: Iterable[Standing], after: Iterable[Standing]) -> dict[str, list[Concern]]:
    """By asset, the gravest first. All of a new asset's concerns are new."""
    earlier = {standing.asset: concerns(standing) for standing in before}
    fresh = {standing.asset: concerns(standing) - earlier.get(standing.asset, frozenset()) for standing in after}
    return {asset: [concern for concern in Concern if concern in own] for asset, own in fresh.items() if own}
