"""What the fleet shares, as a linear model: the shape of wear, and how each kind of asset departs from it.

The mean path of run i is  μᵢ = base + X diag(aᵢ) b.  X is `columns`, (PATH_SIZE, effects), and aᵢ is `applying_to` its
attributes. The effects b are independent beforehand, bⱼ ~ N(0, σ²), with one σ² for each group of them.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.models.population import bands
from prognostics.models.population.wear_runs import WearRun

# All the figures here are guesses.
_MOST_KINDS = 30  # over all attributes
_MOST_SHAPED_KINDS = 8  # an attribute with more values changes the pace and the start only

# Each group of effects: its columns, its usual σ, and the prior deviation of log σ².
Group = tuple[FloatArray, float, float]
_SHARED: tuple[Group, ...] = (
    (bands.PACE, 3.0, 0.01),
    (bands.LEVEL_WHEN_NEW, 0.2, 0.01),
    (bands.LAWS, 0.5, 1.0),
    (bands.KNEES, 0.25, 0.7),
    (bands.LATE_KNEES, 0.7, 1.0),
    (bands.RIPPLES, 0.06, 0.7),
    (bands.ONSET, 0.4, 3.0),
)
_LAWS = 2  # the place of the smooth laws. The groups after it bend the shape more sharply.
_OF_A_KIND: tuple[Group, ...] = (
    (bands.PACE, 0.1, 3.0),
    (bands.LEVEL_WHEN_NEW, 0.01, 3.0),
    (np.hstack([bands.LAWS, 0.5 * bands.ONSET]), 0.05, 3.0),
)


@dataclass(frozen=True)
class Effects:
    """`kinds` holds, for each attribute that may matter, the values that several assets share."""

    kinds: Mapping[str, tuple[str, ...]]

    @cached_property
    def _blocks(self) -> list[tuple[Group, int, str, str]]:
        """Each block of columns, with the number of its group, and the attribute and value that it is for."""
        blocks = [(group, number, "", "") for number, group in enumerate(_SHARED)]
        for name, values in self.kinds.items():
            for group in _OF_A_KIND[: 3 if len(values) <= _MOST_SHAPED_KINDS else 2]:
                number = blocks[-1][1] + 1
                blocks += [(group, number, name, value) for value in values]
        return blocks

    @cached_property
    def columns(self) -> FloatArray:
        """How each effect moves the path of an asset that it applies to."""
        return np.hstack([group[0] for group, *_ in self._blocks])

    @cached_property
    def groups(self) -> IntArray:
        """Of each effect. The effects of a group share a variance."""
        return np.concatenate([np.full(group[0].shape[1], number) for group, number, *_ in self._blocks])

    @cached_property
    def variance_priors(self) -> FloatArray:
        """Two rows: the prior mean of each group's log σ², and its deviation."""
        return np.array(
            list({number: (2 * np.log(sd), log_sd) for (_, sd, log_sd), number, *_ in self._blocks}.values())
        ).T

    @cached_property
    def _owners(self) -> dict[tuple[str, str], IntArray]:
        owners: dict[tuple[str, str], list[int]] = {}
        labels = [(name, value) for group, _, name, value in self._blocks for _ in range(group[0].shape[1])]
        for place, label in enumerate(labels):
            owners.setdefault(label, []).append(place)
        return {label: np.array(places) for label, places in owners.items()}

    def applying_to(self, attributes: Mapping[str, str]) -> FloatArray:
        """1 for each effect that applies, and else 0."""
        applies = np.zeros(len(self.groups))
        for label in [("", ""), *((name, attributes.get(name, "")) for name in self.kinds)]:
            if label in self._owners:
                applies[self._owners[label]] = 1
        return applies

    def of_attributes(self, names: Collection[str]) -> BoolArray:
        """Which effects are those of these attributes."""
        owned = np.zeros(len(self.groups), dtype=bool)
        for (name, _), places in self._owners.items():
            owned[places] = name in names
        return owned

    def bending(self, *, keep_laws: bool) -> BoolArray:
        """Which effects bend the fleet's shape."""
        return np.isin(self.groups, range(_LAWS + 1 if keep_laws else _LAWS, len(_SHARED)))

    def unknown_for(self, attributes: Mapping[str, str]) -> list[int]:
        """Effects that stand for what is unknown of an asset of a kind that was not seen."""
        strange = [name for name, values in self.kinds.items() if attributes.get(name, "") not in values]
        return [place for name in strange for place in self._owners[name, self.kinds[name][0]].tolist()]


def find_kinds(runs: Sequence[WearRun], left_out: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The attributes that sort the assets into a few groups, those with the fewest first."""
    assets = {run.asset: run.attributes for run in runs}.values()
    found = []
    for name in sorted({name for attributes in assets for name in attributes} - set(left_out)):
        counts = Counter(attributes.get(name, "") for attributes in assets)
        shared = sorted(value for value, count in counts.items() if value and count > 1)
        if len(counts) > 1 and sum(counts[value] for value in shared) >= 0.7 * len(assets):
            found.append((name, tuple(shared)))
    found.sort(key=lambda kind: len(kind[1]))
    totals = np.cumsum([len(values) for _, values in found])
    return {name: values for (name, values), total in zip(found, totals, strict=True) if total <= _MOST_KINDS}
