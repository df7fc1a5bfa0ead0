"""A caller's tables and options become a Forecaster, with settings for each asset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from prognostics.errors import InputError
from prognostics.evaluation.choice import parse_settings
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.from_signals import SignalForecaster, teachers_among
from prognostics.fleet.zone import ending_in_failure, suggest_zone
from prognostics.indicators.plain import PlainRecipe, is_ready_made
from prognostics.indicators.recipe import Report, unreported
from prognostics.indicators.registry import RECIPES, Suggestion, parse_recipe, suggest_recipe
from prognostics.models.model import ForecastSettings
from prognostics.models.orientation import SIGNS, Direction, infer_direction
from prognostics.readings.attributes import LIMIT, numbers_named, parse_attributes, with_attributes
from prognostics.readings.events import with_events
from prognostics.readings.records import Record, Records
from prognostics.readings.splitting import require_columns, signal_columns, split_records, split_signals
from prognostics.wording import counted, listed

Threshold = float | Mapping[Any, float] | pd.Series | None
RecipeChoice = str | Mapping[str, object] | None

READY_MADE = Suggestion(PlainRecipe(), "The readings already hold one indicator.")


@dataclass(frozen=True)
class Assembly:
    forecaster: Forecaster
    settings: dict[str, ForecastSettings]  # an asset with no threshold has none
    notes: tuple[str, ...]  # about what was assumed, for every asset

    @property
    def own_settings(self) -> dict[str, ForecastSettings]:
        """Of the assets to forecast, without the history's."""
        return {asset: self.settings[asset] for asset in self.forecaster.records.by_asset if asset in self.settings}


def assemble(
    readings: pd.DataFrame,
    history: pd.DataFrame | None,
    events: pd.DataFrame | None,
    threshold: Threshold,
    direction: Direction | None,
    options: Mapping[str, object],
    *,
    readings_end_at_failure: bool = False,
    indicator: RecipeChoice = None,
    attributes: pd.DataFrame | None = None,
    report: Report = unreported,
) -> Assembly:
    if direction not in (None, *SIGNS):
        raise InputError(f'direction cannot be {direction!r}. Use "up" or "down", or leave it out to have it inferred.')
    described = {} if attributes is None else parse_attributes(attributes)
    own_limits = numbers_named(LIMIT, described)
    threshold = own_limits if threshold is None and own_limits else threshold
    by_recipe = indicator is not None or (threshold is None and has_several_signals(readings))
    split = split_signals if by_recipe else split_records
    records, past = load_records(
        split, readings, history, events, to_failure=(readings_end_at_failure, threshold is None)
    )
    records, past = (
        with_attributes(records, described),
        [replace(r, attributes=described.get(r.asset, {})) for r in past],
    )
    if own_limits:
        threshold = _with_own_limits(threshold, own_limits, [*records.by_asset.values(), *past])
    if by_recipe:
        return _from_signals(
            records,
            past,
            chosen_recipe(indicator, teachers_among(records, past), direction),
            threshold,
            options,
            report,
        )
    everyone, notes = [*records.by_asset.values(), *past], []
    if threshold is None:
        if (zone := suggest_zone(everyone)) is None:
            raise InputError("No threshold was given. Say at what level an asset fails, with threshold (--threshold).")
        threshold, options = zone.mean, {**options, "threshold_sd": options.get("threshold_sd") or zone.sd}
        notes.append(str(zone))
    settings = _settings_by_asset(threshold, everyone, options)
    limits = {asset: own.threshold for asset, own in settings.items()}
    if unused := [record for record in past if record.asset not in limits]:
        notes.append(f"{counted(len(unused), 'asset')} of the history went unused: threshold does not name them.")
    heading = direction or infer_direction(
        (record, limits[record.asset]) for record in everyone if record.asset in limits
    )
    forecaster = Forecaster(records, heading, limits, past)
    if direction is None and forecaster.all_improving():  # they look just like assets that began past the limit
        notes.append(
            f'Direction was inferred as "{heading}", and the readings move the other way: set it if that is wrong.'
        )
    return Assembly(forecaster, settings, tuple(notes))


def has_several_signals(readings: pd.DataFrame) -> bool:
    """And none that is named as the indicator."""
    require_columns(readings, "readings", ["time"])
    return "value" not in readings.columns and len(signal_columns(readings)) > 1


def load_records(
    split: Callable[[pd.DataFrame, str], Records],
    readings: pd.DataFrame,
    history: pd.DataFrame | None,
    events: pd.DataFrame | None,
    *,
    to_failure: tuple[bool, bool],
) -> tuple[Records, list[Record]]:
    """`to_failure` says, of the readings and of the history, whether each record ends at a failure."""

    def load(table: pd.DataFrame, name: str, ends_at_failure: bool) -> Records:
        records = split(table, name) if events is None else with_events(split(table, name), events)
        return ending_in_failure(records) if ends_at_failure else records

    records = load(readings, "readings", to_failure[0])
    if history is None or (isinstance(history, pd.DataFrame) and history.empty):
        return records, []
    earlier = load(history, "history", to_failure[1])
    if earlier.clock.dates != records.clock.dates:
        records.clock.require_same_kind(earlier.clock, "history")
    return records, list(earlier.by_asset.values())


def chosen_recipe(indicator: RecipeChoice, records: list[Record], direction: Direction | None = None) -> Suggestion:
    """The reason is empty unless the recipe was left to be suggested."""
    if indicator is None or (isinstance(indicator, str) and indicator == "auto"):
        recipe, reason = suggest_recipe(records)
    elif isinstance(indicator, Mapping) and indicator.get("kind") == "auto":
        recipe, reason = _suggested_with({k: v for k, v in indicator.items() if k != "kind"}, records)
    else:
        recipe, reason = parse_recipe(indicator), ""
    if direction and "wear" in recipe.controls():
        recipe = parse_recipe({**recipe.model_dump(), "wear": direction})
    elif direction == "down":
        raise InputError(f'A {recipe.kind} indicator always rises with wear. Leave direction out, or use "up".')
    return Suggestion(recipe, reason and f'{reason} So the indicator is "{recipe.kind}".')


def _suggested_with(settings: Mapping[str, object], records: list[Record]) -> Suggestion:
    """The likeliest kind that takes all these settings. A ready-made value keeps its unit, and so its limit."""
    others = [Suggestion(parse_recipe(kind), "The settings given are this kind's.") for kind in RECIPES]
    for recipe, reason in [*[READY_MADE] * is_ready_made(records), suggest_recipe(records), *others]:
        if settings.keys() <= recipe.controls().keys():
            return Suggestion(parse_recipe({**recipe.model_dump(), **settings}), reason)
    raise InputError(
        f"No kind of indicator takes all of {listed(settings)}. Name the kind, and give only its settings."
    )


def _from_signals(
    signals: Records,
    past: list[Record],
    choice: Suggestion,
    threshold: Threshold,
    options: Mapping[str, object],
    report: Report,
) -> Assembly:
    everyone = [*signals.by_asset.values(), *past]
    # Parsed first, so that a slip in the settings is not found only after a long fit.
    settings = _settings_by_asset(0.0 if threshold is None else threshold, everyone, options)
    limits = None if threshold is None else {asset: own.threshold for asset, own in settings.items()}
    forecaster = SignalForecaster(signals, choice.recipe, limits, past, report=report)
    if zone := forecaster.zone:
        spread = options.get("threshold_sd") or zone.sd
        settings = _settings_by_asset(zone.mean, everyone, {**options, "threshold_sd": spread})
    notes = (str(zone or ""), choice.reason, *forecaster.indicator.notes)
    return Assembly(forecaster, settings, tuple(filter(None, notes)))


def _with_own_limits(threshold: Threshold, own: dict[str, float], records: list[Record]) -> Threshold:
    """An asset's own limit overrules a single threshold, and gives way to one that names the asset."""
    if isinstance(threshold, Mapping | pd.Series):
        return own | {str(asset): limit for asset, limit in threshold.items()}
    return {record.asset: own.get(record.asset, threshold) for record in records}  # type: ignore[misc]


def _settings_by_asset(
    threshold: Threshold, records: list[Record], shared: Mapping[str, object]
) -> dict[str, ForecastSettings]:
    assets = [record.asset for record in records]
    if not isinstance(threshold, Mapping | pd.Series):
        return dict.fromkeys(assets, parse_settings({**shared, "threshold": threshold}))
    limits = {str(asset): limit for asset, limit in threshold.items() if not pd.isna(limit)}
    if limits.keys().isdisjoint(assets):
        raise InputError(f"threshold names none of the assets. Key it by their names: {listed(assets)}.")
    return {asset: parse_settings({**shared, "threshold": limits[asset]}) for asset in assets if asset in limits}
