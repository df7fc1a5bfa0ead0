"""The other assets of a fleet as they stand, or as they stood at a backtest's cut."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from prognostics.core.cache import Cache
from prognostics.core.data.records import Record
from prognostics.core.hashing import fingerprint
from prognostics.preprocessing.series import FEWEST_READINGS, Series, prepare_series

Found = TypeVar("Found")

_MOST_GROUPS = 6  # of remembered results, such as the cases under one set of rules; a guess


class PeerAssets:
    """`own` are the fleet's assets and `past` a separate history, whose names may repeat theirs."""

    def __init__(
        self,
        own: Sequence[Series] = (),
        past: Sequence[Series] = (),
        thresholds: Mapping[str, float] | None = None,
        dated: bool = False,
    ) -> None:
        self.members, self._thresholds, self._dated = [*own, *past], thresholds or {}, dated
        self._places = {series.asset: place for place, series in enumerate(own)}
        self.cut = np.inf
        self._kept: dict[tuple[Hashable, Hashable], Any] = {}
        self._groups = Cache(_MOST_GROUPS)

    @cached_property
    def version(self) -> str:
        return fingerprint(self._dated, len(self._places), self.fingerprints)

    @cached_property
    def fingerprints(self) -> list[str]:
        """Of all that can be read about each member."""
        return [
            fingerprint(record_of(series).contents, series.orientation.sign, self._thresholds.get(series.asset))
            for series in self.members
        ]

    def at_cut(self, time: float) -> Self:
        earlier = copy(self)
        earlier.cut = time
        return earlier

    def place_of(self, asset: str) -> int | None:
        return self._places.get(asset)

    def sisters_of(self, series: Series, attribute: str | None) -> list[int]:
        """The places of the assets that share this attribute's value."""
        name = " ".join((attribute or "").casefold().split())
        if not (value := record_of(series).attributes.get(name)):
            return []
        families = self.remembered(("sisters", name), None, lambda: self._families(name))
        return [place for place in families.get(value, []) if self.members[place].asset != series.asset]

    def seen_until(self, place: int, sisters: Sequence[int]) -> float:
        """The time of a member's last known reading, or minus infinity.

        Dates are one clock for all, and sisters always share one. Other assets' cycles and hours are ages of their
        own, so those records count as past lives and are known whole, as they are for every other model.
        """
        times = record_of(self.members[place]).times
        known = times[: np.searchsorted(times, self.cut, side="right")] if self._dated or place in sisters else times
        return float(known[-1]) if len(known) else -np.inf

    def until(self, place: int, time: float) -> Series | None:
        """A member as it stood then: even its spikes and resets are found again."""
        series = self.members[place]
        if time >= (record := record_of(series)).times[-1]:
            return series
        if len((earlier := record.until(time)).times) < FEWEST_READINGS:
            return None
        return prepare_series(earlier, "up" if series.orientation.sign > 0 else "down", self._thresholds[series.asset])

    def remembered(self, group: Hashable, key: Hashable, find: Callable[[], Found]) -> Found:
        """Shared with every cut. Only the groups used last are kept, as a slider makes a new one with each move."""
        known: dict[Hashable, Found] = self._groups.get(group, dict)
        if key not in known:
            known[key] = self._kept[group, key] if (group, key) in self._kept else find()
        return known[key]

    def keep(self, group: Hashable, key: Hashable, found: object) -> None:
        """What was found on an earlier day. It is never forgotten."""
        self._kept[group, key] = found

    def _families(self, name: str) -> dict[str, list[int]]:
        families: dict[str, list[int]] = {}
        for place, series in enumerate(self.members):
            families.setdefault(record_of(series).attributes.get(name, ""), []).append(place)
        return families


def record_of(series: Series) -> Record:
    assert series.record, "only a series from prepare_series has a record"
    return series.record
