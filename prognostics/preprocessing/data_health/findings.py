"""The rules by name, what each finds, and how a user overrules one."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted

OVERRULE = "overrule"  # in a table's `attrs` and a stored fleet's mapping, as in the options


class Rule(NamedTuple):
    """One kind of trouble, in the user's words. Without `instead`, nothing was done that could be overruled."""

    title: str
    action: str
    instead: str = ""


_ASIDE, _COUNT = "Set aside. Nothing is learned from them.", "Count them"
_BOUND = "Set aside, unless they are past the limit or show that wear is still too small to measure."
RULES = {
    "flag": Rule("Readings flagged as bad", _ASIDE, _COUNT),
    "code": Rule("Error codes", _ASIDE, _COUNT),
    "impossible": Rule("Impossible values", _ASIDE, _COUNT),
    "stuck": Rule("A stuck or saturated sensor", "Set aside, unless wear took them past the limit.", _COUNT),
    "under": Rule('Values given as "under"', _BOUND, "Count them as exact"),
    "over": Rule('Values given as "over"', _BOUND, "Count them as exact"),
    "unit": Rule("A change of unit", "Converted.", "Keep them as written"),
    "scale": Rule("What may be a change of unit", "Set aside, unless they are past the limit.", _COUNT),
    "typo": Rule("Mistyped times", _ASIDE, _COUNT),
    "restart": Rule("A counter that starts again", "Taken as a new part. Time is a running total.", "Sort by time"),
    "meter": Rule("A meter that rolled over or was replaced", "Time goes on as a running total.", "Sort by time"),
    "order": Rule("Time that steps back", "Sorted by time."),
    "giveaway": Rule("A column that gives the answer away", "Left out.", "Use it as a sensor"),
    "name": Rule("Names written another way", "Matched to the asset.", "Keep them apart"),
    "stranger": Rule("Names that match no asset", "Not used until an asset has that name."),
    "lookalike": Rule("Assets with nearly the same name", "Kept apart. If they are one, name them alike."),
    "direction": Rule("Limits that lie the other way", "Each heads for its own limit.", "Use the fleet's direction"),
    "new-assets": Rule("Most assets are new", "The import asks first.", "Never ask"),
    "few-assets": Rule("Most assets have no reading", "The import asks first.", "Never ask"),
}


@dataclass(frozen=True, eq=False)
class HealthFinding:
    """What one rule found in one asset, or in one column."""

    rule: str
    subject: str  # the asset, the column, or the name in a log
    what: str  # such as "the error code -9999"
    rows: IntArray = field(default_factory=lambda: np.zeros(0, np.intp))  # positions in the table
    times: FloatArray = field(default_factory=lambda: np.zeros(0))  # of those rows, as they were written
    overruled: bool = False
    near: str | None = None  # the asset that a name may stand for

    @property
    def key(self) -> str:
        """As an overruling names it."""
        return f"{self.rule}:{self.subject}"


class Overrulings(frozenset[str]):
    """Each is a rule, such as "stuck", or a rule for one asset, such as "stuck:P-3"."""

    @classmethod
    def of(cls, given: str | Iterable[str] | None) -> "Overrulings":
        keys = cls([given] if isinstance(given, str) else map(str, given or ()))
        known = [name for name, rule in RULES.items() if rule.instead]
        for key in keys:
            if key.partition(":")[0] not in known:
                raise InputError(
                    f"There is no rule {quoted(key)} to overrule. Use one of {listed(known[:9])}, {listed(known[9:])}, "
                    'alone or for one asset, as in "stuck:P-3".'
                )
        return keys

    def covers(self, rule: str, subject: str = "") -> bool:
        return rule in self or f"{rule}:{subject}" in self
