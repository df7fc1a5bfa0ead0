"""What a model learns from, and what it has learned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.threshold import Threshold
from prognostics.core.hashing import fingerprint
from prognostics.estimators.level_filter import Noise
from prognostics.estimators.noise_tuning import pool_noise
from prognostics.estimators.rate_laws import THOROUGH, Search
from prognostics.models.corrections import Corrections
from prognostics.models.life_data.age_risk import AgeRisk, fit_sudden_risk
from prognostics.models.peer_assets import PeerAssets
from prognostics.models.population.covariates import Law
from prognostics.models.population.fleet_wear import FleetWear, fit_fleet_wear
from prognostics.models.trend.fleet_trend import FleetTrend, PacesOf, fit_trend
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import FEWEST_READINGS, Series

Learned = TypeVar("Learned")

# These are guesses.
# By default a forecast looks as far as this many times the asset's record, or the longest past life.
_RECORDS_AHEAD, _PAST_LIVES_AHEAD = 10, 2
_MOSTLY = 0.55  # a fleet was run to failure if more than this share of its runs failed
_FEWEST_LEAPS = 3  # assets that ended suddenly, before a leap past the limit that nobody logged counts as a failure


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The runs teach the shape and pace of wear. `series` teach only the noise, and may change without a refit."""

    every_run: Sequence[Run] = ()
    series: Sequence[Series] = ()
    thresholds: Mapping[str, float] = field(default_factory=dict)  # that the runs were judged by, in the user's units
    learned_threshold: Threshold | None = None  # where none was given
    covariates: Mapping[str, Law | None] | None = None  # that the user named; with None they are found
    dated: bool = False
    search: Search = THOROUGH  # for the laws of its rates

    @cached_property
    def runs(self) -> list[Run]:
        """Those with readings enough for a trend of their own."""
        return [run for run in self.every_run if len(run.times) >= FEWEST_READINGS]

    @cached_property
    def all_failures(self) -> list[Run]:
        """By wear, or sudden."""
        return [run for run in self.runs if run.failed_after is not None]

    @cached_property
    def failures(self) -> list[Run]:
        """By wear."""
        return [run for run in self.runs if run.life is not None]

    @property
    def is_run_to_failure(self) -> bool:
        """Otherwise its failures are only the weakest parts."""
        return len(self.failures) > _MOSTLY * len(self.runs)

    @cached_property
    def longest_life(self) -> float:
        """In the user's units."""
        return max((run.lasted for run in self.failures), default=0.0)

    @cached_property
    def sudden_risk(self) -> AgeRisk | None:
        """To this risk every other run is a survivor. A leap in one or two assets' readings is a broken sensor."""
        ends = [run.sudden_end for run in self.every_run]
        leaps_count = len({run.asset for run in self.every_run if run.sudden_end}) >= _FEWEST_LEAPS
        failed = np.array([end is not None and (end.logged or leaps_count) for end in ends], dtype=bool)
        if not failed.any():
            return None
        entries = np.array([run.age_at_start * run.time_unit for run in self.every_run])
        watched = [
            (end.time if end else run.life or run.age) * run.time_unit
            for run, end in zip(self.every_run, ends, strict=True)
        ]
        return fit_sudden_risk(entries + watched, failed, entries)

    @cached_property
    def noise(self) -> Noise | None:
        return pool_noise(self.series)

    @cached_property
    def version(self) -> str:
        """Of all that `Model.fit` may read."""
        return fingerprint(self.learned_threshold, self.covariates, self.dated, [*map(_contents, self.every_run)])

    def corrected(self, cache: Cache) -> tuple[Corrections, Self]:
        """And the same runs, cleared of them."""

        def found() -> tuple[Corrections]:
            try:
                with np.errstate(over="raise", invalid="raise", divide="raise"):
                    return (Corrections.of(self.every_run, self.covariates, dated=self.dated),)
            except (ArithmeticError, np.linalg.LinAlgError):
                return (Corrections(),)

        corrections = cache.get(("corrections", self.version), found)[0]
        return corrections, replace(self, every_run=corrections.cleared_runs(self.every_run)) if corrections else self

    def population(self, cache: Cache) -> FleetWear | None:
        def fitted() -> tuple[FleetWear | None]:
            return (fit_fleet_wear(self.every_run, self.thresholds, self.covariates),)

        return cache.get(("population", self.version), fitted)[0]

    def trend(self, cache: Cache, clock: FleetWear | None, *, searching: bool) -> FleetTrend | None:
        """`clock` is the population whose covariates and idle spells set the usage."""
        search = self.search if searching else None

        def fitted() -> tuple[FleetTrend | None]:
            try:
                with np.errstate(over="raise", invalid="raise", divide="raise"):
                    return (fit_trend(self.every_run, paces_by(clock), search=search) if self.every_run else None,)
            except ArithmeticError:
                return (None,)

        is_clocked = clock is not None and bool(clock.fit.covariates or clock.idles)
        return cache.get(("trend", self.version, is_clocked, search), fitted)[0]

    def without(self, assets: set[str]) -> Self:
        runs = [run for run in self.every_run if run.asset not in assets]
        return replace(self, every_run=runs, series=[each for each in self.series if each.asset not in assets])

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
    population: FleetWear | None = None
    sudden_risk: AgeRisk | None = None
    trend: FleetTrend | None = None
    corrections: Corrections | None = None  # for a model that uses covariates
    is_of_one_asset: bool = False
    peers: PeerAssets = field(default_factory=PeerAssets)  # given at each forecast, for a model that reads them

    def usual_threshold(self, threshold: float) -> float:
        """The one that the fleet was fitted for, if this is it but for rounding."""
        if self.population is None:
            return threshold
        scale = self.population.fit.scale
        usual = self.population.sign * scale.usual_limit
        return usual if abs(threshold - usual) < 1e-6 * scale.usual_range else threshold

    def horizon(self, span: float) -> float:
        """How far to look, by default, for a record of this length. In the user's units."""
        return max(_RECORDS_AHEAD * span, _PAST_LIVES_AHEAD * self.longest_life)


def paces_by(population: FleetWear | None) -> PacesOf:
    def paces(series: Series) -> FloatArray | None:
        clock = population.usage_clock(series) if population else None
        return clock.past if clock else None

    return paces


def _contents(run: Run) -> tuple[object, ...]:
    placing = [run.start, run.age_at_start, run.threshold, run.life or -1, *vars(run.orientation).values()]
    record = run.series.record
    kinds = [service.kind for service in run.series.services if service.time <= run.start][-3:]
    around = record and (sorted(record.attributes.items()), kinds, run.series.least_noise)
    labels = repr((run.asset, run.sudden_end, around))  # as one text, which is far quicker to hash than its parts
    return labels, np.concatenate([placing, run.times, run.values]), run.series.sensors, record and record.covariates
