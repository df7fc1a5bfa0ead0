"""A fleet of raw signals, ready to be forecast: a recipe makes its indicator, and its failures can give the limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from prognostics.errors import InputError
from prognostics.evaluation.replay import Replay, replayed_forecast
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.zone import Zone, suggest_zone
from prognostics.indicators.fitted import Indicator, fingerprint, fit_recipe
from prognostics.indicators.recipe import Recipe, Report, unreported
from prognostics.indicators.registry import suggest_recipe
from prognostics.models.forecast import Forecast, Status
from prognostics.models.knowledge import Knowledge, Memory, remember_recent
from prognostics.models.model import ForecastSettings
from prognostics.readings.records import Record, Records

NO_LIMIT = "No threshold was given, and no asset has failed. Give threshold (--threshold), or past failures."

Limit = float | Mapping[str, float] | None


def teachers_among(signals: Records, history: Sequence[Record]) -> list[Record]:
    """What a recipe is fitted on. Beside a history, readings with no failure are left out: they reuse the fit."""
    own = list(signals.by_asset.values())
    return [*history, *own] if not history or any(record.failures for record in own) else list(history)


def telling_limit(recipe: Recipe, limit: float | None) -> float | None:
    """A limit only tells the way of wear, so most recipes need no new fit when it moves."""
    return limit if getattr(recipe, "wear", "up") is None else None


def remembered_fit(
    recipe: Recipe, teachers: Sequence[Record], limit: float | None, memory: Memory, report: Report
) -> Indicator:
    hint = telling_limit(recipe, limit)
    key = f"recipe {recipe.model_dump_json()} {hint} {fingerprint(teachers)}"
    fitted: Indicator = memory(key, lambda: fit_recipe(recipe, teachers, hint, report))
    return fitted


class SignalForecaster(Forecaster):
    def __init__(
        self,
        signals: Records,
        recipe: Recipe | None = None,
        limit: Limit = None,
        history: Sequence[Record] = (),
        memory: Memory = remember_recent,
        report: Report = unreported,
    ) -> None:
        """`signals` and `history` come from `split_signals`, with their failures logged.

        With no `recipe`, the suggested one is used. With no `limit`, `zone` is from the failures, and only logged
        failures count. A mapping gives each asset its own limit. `report` follows the recipe's own search.
        """
        teachers = teachers_among(signals, history)
        self.signals, self.history, self._limit = signals, history, limit
        self.recipe = recipe or suggest_recipe(teachers).recipe
        hint = next(iter(limit.values()), None) if isinstance(limit, Mapping) else limit
        self.indicator = remembered_fit(self.recipe, teachers, hint, memory, report)
        records, past = self.indicator.records(signals), [self.indicator.record(record) for record in history]
        everyone = [*records.by_asset.values(), *past]
        self.zone: Zone | None = None
        if limit is None:
            if (zone := suggest_zone(everyone)) is None:
                raise InputError(NO_LIMIT)
            self.zone, limit = zone, zone.mean
        limits = limit if isinstance(limit, Mapping) else dict.fromkeys((record.asset for record in everyone), limit)
        zone_sd = self.zone.sd if self.zone else None
        super().__init__(records, self.indicator.direction, limits, past, memory, zone_sd)
        self._folds: dict[frozenset[str], SignalForecaster | None] = {}

    def replay(self) -> Replay:
        return _SignalReplay(self._usable, self.direction, self.knowledge, self)

    def refitted(self, records: Sequence[Record]) -> "SignalForecaster | None":
        """Recipe, zone and fleet model from these records alone. None if they are too little to go on."""
        signals = replace(self.signals, by_asset={record.asset: record for record in records})
        try:
            return SignalForecaster(signals, self.recipe, self._limit, self.history, self.memory)
        except InputError:
            return None

    def without(self, assets: set[str]) -> "SignalForecaster | None":
        if (key := frozenset(assets)) not in self._folds:
            self._folds[key] = self.refitted([r for r in self.signals.by_asset.values() if r.asset not in assets])
        return self._folds[key]


@dataclass(frozen=True)
class _SignalReplay(Replay):
    """The recipe and the zone are learned too, so each fold fits its own, without the assets that it forecasts."""

    fleet: SignalForecaster

    def knowledge_without(self, fold: set[str]) -> Knowledge:
        others = self.fleet.without(fold)
        return others.knowledge if others else Knowledge([])

    def forecast(self, record: Record, settings: ForecastSettings, knowledge: Knowledge) -> Forecast:
        fold = next(fold for fold in self.folds if record.asset in fold)
        # A lone asset has only its own readings up to the cut to learn from.
        others = self.fleet.without(fold) or self.fleet.refitted([record])
        if others is None:
            return Forecast(Status.UNKNOWN, settings.model, notes=("Too little came before to fit the indicator.",))
        zone = {"threshold": self.knowledge.limits[record.asset]}
        if others.zone and self.fleet.zone:  # whatever the user has added to the σ stays added
            added = settings.threshold_sd - self.fleet.zone.sd
            zone = {"threshold": others.zone.mean, "threshold_sd": max(others.zone.sd + added, 0.0)}
        return replayed_forecast(
            others.indicator.record(record), others.direction, settings.model_copy(update=zone), knowledge
        )
