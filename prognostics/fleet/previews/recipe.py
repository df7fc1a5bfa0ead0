"""A recipe tried on a fleet before it is saved: every asset's indicator, and how it came about."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.records import Record, Records
from prognostics.core.data.threshold import Threshold, threshold_from_failures
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.indicators.fitted import INDICATOR, Indicator, fit_recipe
from prognostics.indicators.recipe import HealthyRecipe, Recipe, between_restarts
from prognostics.indicators.recipes.fusion import FusionEvidence, FusionTransform
from prognostics.indicators.recipes.vibration import VibrationEvidence
from prognostics.indicators.sensors.ranking import STAGES, scores, staged
from prognostics.indicators.smoothing import Curve, fit_curve

# These figures are guesses.
_MOST_SCORED, _FEWEST_FAILURES = 300, 3  # lives; with fewer failures, running lives are scored too
_MOST_SPREADS = 1500  # readings drawn


@dataclass(frozen=True)
class IndicatorRun:
    """An indicator over one life, from new or from a logged repair."""

    asset: str
    ages: FloatArray
    values: FloatArray
    failed: bool


@dataclass(frozen=True)
class IndicatorScores:
    """As sensors are ranked, each from 0 to 1. The last two compare lives, so one life has neither."""

    monotonicity: float
    trendability: float | None
    prognosability: float | None
    lives: int
    to_failure: bool


@dataclass(frozen=True)
class Spread:
    """One signal's 5th, 50th and 95th percentiles in each reading. They are alike where a reading is one sample."""

    times: FloatArray
    low: FloatArray
    middle: FloatArray
    high: FloatArray


@dataclass(frozen=True)
class RecipePreview:
    """A fitted recipe, and every asset's indicator by it."""

    indicator: Indicator
    records: Records  # with the indicator as their values
    zone: Threshold | None  # from the failures

    @property
    def recipe(self) -> Recipe:
        """With the open settings filled in."""
        return self.indicator.recipe

    @cached_property
    def courses(self) -> list[IndicatorRun]:
        found = []
        for record in self.records.by_asset.values():
            starts = life_starts(record)
            for start, end in zip(starts, [*starts[1:], np.inf], strict=False):
                failure = min((time for time in record.failures if start < time <= end), default=np.inf)
                if (own := (record.times >= start) & (record.times < end) & (record.times <= failure)).any():
                    found.append(
                        IndicatorRun(record.asset, record.times[own] - start, record.values[own], failure < np.inf)
                    )
        return found

    @cached_property
    def merit(self) -> IndicatorScores | None:
        """Over the lives that ended in failure if there are enough, else over all."""
        long_enough = [course for course in self.courses if len(course.ages) >= STAGES]
        failures = [course for course in long_enough if course.failed]
        lives = failures if len(failures) >= _FEWEST_FAILURES else long_enough
        if not (scored := lives[:: 1 + len(lives) // _MOST_SCORED]):
            return None
        stages = np.array([staged(course.values[:, None]) for course in scored])
        steady, alike, same_end = scores(stages / (stages.std() or 1.0))[0].tolist()
        to_failure = lives is failures
        return IndicatorScores(
            steady, alike if len(scored) > 1 else None, same_end if to_failure else None, len(scored), to_failure
        )

    def unsmoothed(self, asset: str) -> Record | None:
        """None where nothing is smoothed."""
        record = self.records.by_asset[asset]
        if self.recipe.smoothing == "none" or len(record.times) == 0:
            return None
        parts = [self.indicator.transform.measure(signals) for signals in between_restarts(record)]
        return replace(record, values=np.concatenate([part.values for part in parts]))

    def smoothing_curves(self, asset: str) -> dict[str, Curve]:
        """Through the readings of its latest life: of the indicator, and of each sensor that is smoothed."""
        lives, form = list(between_restarts(self.records.by_asset[asset])), self.recipe.smoothing
        if form == "none" or not lives:
            return {}
        transform = self.indicator.transform
        measured = transform.measure(lives[-1])
        columns = {INDICATOR: measured.values}
        if isinstance(transform, FusionTransform) and transform.recipe.smoothed == "each sensor":
            unsmoothed = replace(transform, recipe=transform.recipe.model_copy(update={"smoothing": "none"}))
            if sensors := unsmoothed.measure(lives[-1]).sensors:
                columns |= dict(zip(transform.names, sensors.columns(transform.names).T, strict=True))
        ages = measured.times - measured.times[:1]
        return {name: curve for name, values in columns.items() if (curve := fit_curve(ages, values, form))}

    def healthy_periods(self, asset: str) -> list[tuple[float, float]]:
        """One for each of the asset's lives, in its own time."""
        if not isinstance(recipe := self.recipe, HealthyRecipe) or recipe.healthy_until is None:
            return []
        starts = life_starts(self.records.by_asset[asset])
        return [(start + recipe.healthy_from, start + recipe.healthy_until) for start in starts]

    def evidence(self, asset: str, time: float | None = None) -> object:
        return self.indicator.evidence(self.records.by_asset[asset], time)


def preview_recipe(
    signals: Records, recipe: Recipe, threshold: float | None, cache: Cache, progress: Progress
) -> RecipePreview:
    """`signals` are from `split_signals`, with their failures logged."""
    indicator, measured = fit_recipe(recipe, list(signals.by_asset.values()), threshold, cache, progress), {}
    for done, (asset, record) in enumerate(signals.by_asset.items()):
        progress(done / len(signals.by_asset), "Measuring each asset")
        measured[asset] = replace(indicator.record(record), sensors=None)  # only the learners need those
    return RecipePreview(indicator, replace(signals, by_asset=measured), threshold_from_failures(measured.values()))


def life_starts(record: Record) -> list[float]:
    """The first reading, and the first after each logged repair: a recipe counts ages from these."""
    return [float(part.times[0]) for part in between_restarts(record)]


def ages_between(record: Record, start: float, end: float) -> tuple[float, float]:
    """Two of the asset's times, as ages in the life that holds the middle of the two; no finer than a hand can pick."""
    starts = life_starts(record) or [start]
    born = max((time for time in starts if time <= (start + end) / 2), default=starts[0])
    digits = 1 - int(np.floor(np.log10(end - start or 1.0)))
    return round(max(start - born, 0.0), digits), round(max(end - born, 0.0), digits)


def signal_spread(record: Record, name: str) -> Spread:
    assert record.signals
    column = record.signals.columns([name])[:, 0]
    times, samples = record.signals.times[np.isfinite(column)], column[np.isfinite(column)]
    moments, firsts = np.unique(times, return_index=True)
    if len(moments) == len(times):
        return Spread(times, samples, samples, samples)
    kept = np.unique(np.linspace(0, len(moments) - 1, _MOST_SPREADS).round().astype(np.intp))
    readings = np.split(samples, firsts[1:])
    return Spread(moments[kept], *np.array([np.quantile(readings[k], [0.05, 0.5, 0.95]) for k in kept]).T)


def sensors_table(evidence: object) -> pd.DataFrame:
    fusion = _fusion(evidence)
    rows = [asdict(rank) | {"weight": fusion.weights.get(rank.name, 0.0)} for rank in fusion.ranking]
    return pd.DataFrame(rows).rename(columns={"name": "sensor"})


def regimes_table(evidence: object) -> pd.DataFrame:
    """Each regime's centre, and how many of one asset's readings fall in it."""
    fusion = _fusion(evidence)
    rows = [(k + 1, int((fusion.labels == k).sum()), *centre) for k, centre in enumerate(fusion.regimes.centres)]
    return pd.DataFrame(rows, columns=["regime", "readings", *(f"{name} centre" for name in fusion.regimes.columns)])


def search_table(evidence: object) -> pd.DataFrame:
    if not isinstance(evidence, VibrationEvidence):
        raise InputError("Only a vibration recipe searches its settings. Pick that kind on the Indicator page.")
    return evidence.search


def _fusion(evidence: object) -> FusionEvidence:
    if not isinstance(evidence, FusionEvidence):
        raise InputError("Only a recipe that fuses sensors has this table. Pick that kind on the Indicator page.")
    return evidence
