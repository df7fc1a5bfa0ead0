"""The other assets of a fleet as they stand, or as they stood at a backtest's cut."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from prognostics.models.series import FEWEST_READINGS, Series, prepare_series
from prognostics.readings.records import Record

Found = TypeVar("Found")

_MOST_SHELVES = 6


class Company:
    """`own` are the fleet's assets and `past` a separate history, whose names may repeat theirs."""

    def __init__(
        self,
        own: Sequence[Series] = (),
        past: Sequence[Series] = (),
        limits: Mapping[str, float] | None = None,
        dated: bool = False,
    ) -> None:
        self.members, self._limits, self._dated = [*own, *past], limits or {}, dated
        self._places = {series.asset: place for place, series in enumerate(own)}
        self.cut = np.inf
        self._kept: dict[tuple[Hashable, Hashable], Any] = {}
        self._shelves: dict[Hashable, dict[Hashable, Any]] = {}

    @cached_property
    def version(self) -> str:
        return hashlib.sha256(repr((self._dated, len(self._places), self.fingerprints)).encode()).hexdigest()

    @cached_property
    def fingerprints(self) -> list[str]:
        """Of all that can be read about each member."""
        return [_fingerprint(series, self._limits.get(series.asset)) for series in self.members]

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
        return prepare_series(earlier, "up" if series.orientation.sign > 0 else "down", self._limits[series.asset])

    def remembered(self, shelf: Hashable, key: Hashable, find: Callable[[], Found]) -> Found:
        """Shared with every cut. Only the shelves used last are kept, as a slider makes a new one with each move."""
        kept = self._shelves[shelf] = self._shelves.pop(shelf, {})
        for old in list(self._shelves)[:-_MOST_SHELVES]:
            self._shelves.pop(old, None)
        if key not in kept:
            kept[key] = self._kept[shelf, key] if (shelf, key) in self._kept else find()
        found: Found = kept[key]
        return found

    def keep(self, shelf: Hashable, key: Hashable, found: object) -> None:
        """What was found on an earlier day. It is never forgotten."""
        self._kept[shelf, key] = found

    def _families(self, name: str) -> dict[str, list[int]]:
        families: dict[str, list[int]] = {}
        for place, series in enumerate(self.members):
            families.setdefault(record_of(series).attributes.get(name, ""), []).append(place)
        return families


def _fingerprint(series: Series, limit: float | None) -> str:
    record = record_of(series)
    around, logged = record.surroundings, (record.log, record.restarts, record.dismissed)
    facts = record.asset, limit, series.orientation.sign, logged, sorted(record.attributes.items())
    digest = hashlib.sha256(repr((facts, around and around.names)).encode(errors="replace"))
    for numbers in (record.times, record.values, *([around.times, around.rows] if around else [])):
        digest.update(numbers.tobytes())
    return digest.hexdigest()


def record_of(series: Series) -> Record:
    assert series.record, "only a series from prepare_series has company"
    return series.record
