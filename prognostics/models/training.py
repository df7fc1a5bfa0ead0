"""What a model learns from, and what it has learned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from prognostics.core.data.threshold import Threshold
from prognostics.core.hashing import fingerprint
from prognostics.estimators.level_filter import Noise
from prognostics.estimators.noise_tuning import pool_noise
from prognostics.models.peer_assets import PeerAssets
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series

Learned = TypeVar("Learned")

# By default a forecast looks as far as this many times the asset's record, or the longest past life.
_RECORDS_AHEAD, _PAST_LIVES_AHEAD = 10, 2


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """`runs` teach the shape and pace of wear. `series` teach only the noise, and may change without a refit."""

    runs: Sequence[Run] = ()
    series: Sequence[Series] = ()
    thresholds: Mapping[str, float] = field(default_factory=dict)  # that the runs were judged by, in the user's units
    learned_threshold: Threshold | None = None  # where none was given

    @cached_property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.life is not None]

    @cached_property
    def longest_life(self) -> float:
        """In the user's units."""
        return max((run.lasted for run in self.failures), default=0.0)

    @cached_property
    def noise(self) -> Noise | None:
        return pool_noise(self.series)

    @cached_property
    def version(self) -> str:
        """Of all that `Model.fit` may read."""
        return fingerprint(self.learned_threshold, [_contents(run) for run in self.runs])

    def without(self, assets: set[str]) -> Self:
        runs = [run for run in self.runs if run.asset not in assets]
        return replace(self, runs=runs, series=[each for each in self.series if each.asset not in assets])

    def folds(self, count: int) -> list[set[str]]:
        """The assets in groups, with short and long lives spread over all of them."""
        ordered = sorted(self.runs, key=lambda run: (run.life is None, round(np.log(run.age * run.time_unit), 6)))
        assets = list(dict.fromkeys(run.asset for run in ordered))
        return [set(assets[k::count]) for k in range(min(count, len(assets)))]


@dataclass(frozen=True)
class FleetFit(Generic[Learned]):
    """One model fitted to a training set, with what every model needs to know of that set. It holds no readings."""

    learned: Learned  # the model's own part
    noise: Noise | None  # of the whole fleet, in the user's units; an asset with few readings leans on it
    longest_life: float  # 0 if no asset has failed
    thresholds: Mapping[str, float]
    learned_threshold: Threshold | None
    peers: PeerAssets = field(default_factory=PeerAssets)  # given at each forecast, for a model that reads them

    def horizon(self, span: float) -> float:
        """How far to look, by default, for a record of this length. In the user's units."""
        return max(_RECORDS_AHEAD * span, _PAST_LIVES_AHEAD * self.longest_life)


def _contents(run: Run) -> tuple[object, ...]:
    placing = [run.start, run.age_at_start, run.threshold, run.life or -1, *vars(run.orientation).values()]
    return run.asset, np.concatenate([placing, run.times, run.values]), run.series.sensors
