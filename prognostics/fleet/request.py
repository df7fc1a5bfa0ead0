"""What a user asks of a fleet."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple, Self

import pandas as pd

from prognostics.core.data.threshold import SIGNS, Direction, Threshold
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.indicators.recipe import Recipe
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import AUTO, any_model, parse_settings
from prognostics.models.studies import find_study

Chosen = Mapping[str, Any]  # settings by name, as far as they were given
Thresholds = float | Mapping[Any, float] | pd.Series | None
RecipeChoice = str | Mapping[str, object] | Recipe | None


class IndicatorLimit(NamedTuple):
    """A column, and the level at which it fails an asset. A band is two of these."""

    column: str | None  # None for a recipe, which reads every signal
    threshold: float | None  # None where it is learned from the failures
    direction: Direction | None = None


@dataclass(frozen=True)
class FleetSettings:
    """Each asset's settings. Its own overrule its attribute `limit`, that the fleet's, and those a learned zone."""

    shared: Chosen
    by_asset: Mapping[str, Chosen] = field(default_factory=dict)  # only what differs, so that the rest follows
    own_thresholds: Mapping[str, float] = field(default_factory=dict)  # from the assets' attributes
    learned: Threshold | None = None

    def of(self, asset: str | None = None) -> ForecastSettings:
        """The fleet's, for no asset. An asset with no threshold shows a typical one, which no forecast uses."""
        return self._merged(asset, self.by_asset[asset]) if asset and asset in self.by_asset else self.inherited(asset)

    def inherited(self, asset: str | None) -> ForecastSettings:
        """What the asset would have with no settings of its own."""
        return self._merged(asset, {}) if asset in self.own_thresholds else self._of_the_fleet

    def threshold_of(self, asset: str) -> float | None:
        learned = self.learned.mean if self.learned else None
        threshold = self.named_thresholds.get(asset, self.shared.get("threshold", learned))
        return None if threshold is None else float(threshold)

    @cached_property
    def named_thresholds(self) -> dict[str, float]:
        chosen = {asset: own["threshold"] for asset, own in self.by_asset.items() if "threshold" in own}
        return {**self.own_thresholds, **chosen}

    @cached_property
    def thresholds_key(self) -> Hashable:
        """Equal where every asset has the same threshold."""
        return self.shared.get("threshold"), self.learned, frozenset(self.named_thresholds.items())

    @cached_property
    def typical_threshold(self) -> float | None:
        """Of those that were given."""
        named = self.named_thresholds.values()
        typical: float | None = self.shared.get("threshold", median(named) if named else None)
        return typical

    @cached_property
    def implied(self) -> Chosen:
        """What stands in where the fleet has no threshold of its own."""
        if self.learned:
            return {"threshold": self.learned.mean, "threshold_sd": self.learned.sd}
        return {} if "threshold" in self.shared else {"threshold": self.typical_threshold or 0.0}

    @property
    def models(self) -> list[str]:
        """The fleet's first."""
        return list(dict.fromkeys(each["model"] for each in (self.shared, *self.by_asset.values()) if "model" in each))

    @cached_property
    def _of_the_fleet(self) -> ForecastSettings:
        return self._merged(None, {})

    def _merged(self, asset: str | None, own: Chosen) -> ForecastSettings:
        attribute = {"threshold": self.own_thresholds[asset]} if asset and asset in self.own_thresholds else {}
        merged = {**self.implied, **self.shared, **attribute, **own}
        known = any_model(merged["model"]).settings.model_fields  # the fleet's model may not be the asset's
        return parse_settings({name: value for name, value in merged.items() if name in known})


@dataclass(frozen=True)
class Request:
    """The user's choices for one failure mode. `resolve` decides whatever is None."""

    settings: FleetSettings
    direction: Direction | None = None
    indicator: RecipeChoice = None
    column: str | None = None
    may_learn_threshold: bool = True  # from the failures, for the assets that have none
    kind: str = "wear"
    name: str = ""
    among: Mapping[str, IndicatorLimit] = field(default_factory=dict)  # its own and the others, of several limits
    may_lack_limit: bool = False  # its readings are then only watched
    renews: bool | None = None  # for a mode of age: whether a repair leaves a machine as new

    @classmethod
    def of(
        cls,
        threshold: Thresholds = None,
        direction: Direction | None = None,
        indicator: RecipeChoice = None,
        study: object = None,
        **options: object,
    ) -> Self:
        """From the keywords of `forecast_fleet`. They are checked here, before any long fit."""
        if direction not in (None, *SIGNS):
            raise InputError(
                f'direction cannot be {direction!r}. Use "up" or "down", or leave it out to have it inferred.'
            )
        if study is not None:
            indicator, options = _by_study(study, indicator, options)
        is_named = isinstance(threshold, Mapping | pd.Series)
        has_shared = threshold is not None and not is_named
        shared = parse_settings({**options, "threshold": threshold if has_shared else 0.0}).model_dump()
        if not has_shared:
            del shared["threshold"]
            if not shared["threshold_sd"]:  # a learned zone then brings its own
                del shared["threshold_sd"]
        by_asset = {}
        if isinstance(threshold, Mapping | pd.Series):
            named = ((str(asset), level) for asset, level in threshold.items() if not pd.isna(level))
            by_asset = {asset: {"threshold": parse_settings({"threshold": level}).threshold} for asset, level in named}
        return cls(FleetSettings(shared, by_asset), direction, indicator, may_learn_threshold=not is_named)


def _by_study(name: object, indicator: RecipeChoice, options: Chosen) -> tuple[RecipeChoice, dict[str, object]]:
    """What the user gives overrules the study's own setup."""
    study, given = find_study(name), {key: value for key, value in options.items() if value is not None}
    model = given.pop("model", AUTO)
    if model not in (AUTO, study.settings["model"]):
        raise InputError(
            f"The study {quoted(name)} uses the model {study.settings['model']}, not {model}. Leave one of them out."
        )
    return indicator or study.indicator, {**study.settings, **given}
