"""Assets in groups, by their attributes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from prognostics.fleet.risk import Count
from prognostics.fleet.standing import Standing, Urgency
from prognostics.readings.attributes import LIMIT, USAGE
from prognostics.readings.records import Record
from prognostics.wording import natural_order

Groupings = Mapping[str, Sequence[str]]  # an attribute's values, by its name
_MOST_GROUPINGS, _MOST_GROUPS = 5, 200


@dataclass(frozen=True)
class Group:
    name: str  # empty for the assets that lack the attribute
    running: int
    failures: Count  # within the horizon
    urgencies: Counter[Urgency]


def groupings(records: Iterable[Record]) -> Groupings:
    """The attributes that sort assets into groups. A serial number does not."""
    seen: dict[str, Counter[str]] = {}
    for record in records:
        for name, text in record.attributes.items():
            seen.setdefault(name, Counter())[text] += 1
    shared = {n: c for n, c in seen.items() if n not in (LIMIT, USAGE) and len(c) <= _MOST_GROUPS}
    best = sorted(shared, key=lambda name: len(shared[name]) == shared[name].total())[:_MOST_GROUPINGS]
    return {name: sorted(shared[name], key=natural_order) for name in best}


def risk_by(attribute: str, standings: Iterable[Standing], percent: float) -> list[Group]:
    """The highest first."""
    members: dict[str, list[Standing]] = {}
    for standing in standings:
        members.setdefault(standing.record.attributes.get(attribute, ""), []).append(standing)
    groups = [
        Group(name, sum(s.running for s in own), Count.within_horizon(own, percent), Counter(s.urgency for s in own))
        for name, own in members.items()
    ]
    return sorted(groups, key=lambda group: -group.failures.expected)
