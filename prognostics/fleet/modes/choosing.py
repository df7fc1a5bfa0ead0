"""The guesses that `WearMode.resolve` makes: the indicator, missing thresholds and the direction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record
from prognostics.core.data.threshold import (
    OPPOSITES,
    SIGNS,
    Direction,
    infer_direction,
    start_and_end,
    threshold_from_failures,
)
from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.fleet.data import FleetData, FleetRecords
from prognostics.fleet.modes.prepared import prepare
from prognostics.fleet.request import FleetSettings, RecipeChoice, Request
from prognostics.indicators.recipe import Recipe
from prognostics.indicators.recipes.plain import PlainRecipe, is_ready_made
from prognostics.indicators.registry import RECIPES, Suggestion, parse_recipe, suggest_recipe
from prognostics.preprocessing.data_health.times import NEWEST_FIRST
from prognostics.preprocessing.series import Series
from prognostics.readings.tables.merging import RAW_SAMPLES
from prognostics.readings.tables.splitting import signal_columns
from prognostics.readings.values.names import VALUE_WORDS, speaks_of

NO_THRESHOLD = (
    "The limit is missing: no threshold was given, and no asset has failed. "
    "Give the limit as threshold (--threshold), or past failures to learn it from."
)
READY_MADE = Suggestion(PlainRecipe(), "The readings already hold one indicator.")

# These figures are guesses.
_CLEARLY_FALLING = 0.99  # the p-value of a rising trend, above which the readings fall
_FEW_SIGNALS = 3  # among more, one that moves toward the threshold may do so by chance
_MOST_RANGES_AWAY = 10  # a signal heads for a threshold that it has covered a tenth of the way to
_PLAUSIBLE_SIZES = (1 / 20, 20)  # of a threshold, against the largest mean of raw samples


class IndicatorChoice(NamedTuple):
    """A column to take as it is, or else a recipe. It has a `reason` if that was a guess."""

    column: str | None = None
    recipe: Recipe | None = None
    reason: Note | None = None


def choose_indicator(data: FleetData, request: Request) -> IndicatorChoice:
    """The first step of `resolve`, which fits nothing.

    A threshold is a level of one column, unless the user names a recipe or the readings are raw samples.
    """
    if request.column is not None:
        return IndicatorChoice(request.column)
    if request.indicator is not None:
        return choose_recipe(data, request.indicator, request.direction)
    signals = ["value"] if "value" in data.readings else [str(name) for name in signal_columns(data.readings)]
    if len(signals) > 1:
        signals = [name for name in signals if name not in data.giveaways()] or signals
    threshold = replace(request.settings, own_thresholds=data.own_thresholds).typical_threshold
    if are_raw_samples(data):
        if len(signals) > 1 or threshold is None or not _could_be_a_mean(threshold, data):
            return choose_recipe(data, "auto", request.direction)
    elif len(signals) > 1:
        if threshold is None:
            return choose_recipe(data, "auto", request.direction)
        return _column_for(threshold, signals, data)
    return IndicatorChoice(signals[0] if signals else "value")


def choose_recipe(data: FleetData, choice: RecipeChoice, direction: Direction | None) -> IndicatorChoice:
    if isinstance(choice, Recipe):
        recipe, reason = choice, ""
    elif choice is None or (isinstance(choice, str) and choice == "auto"):
        recipe, reason = suggest_recipe(data.signals().for_a_recipe)
    elif isinstance(choice, Mapping) and choice.get("kind") == "auto":
        given = {name: value for name, value in choice.items() if name != "kind"}
        recipe, reason = _suggested_with(given, data.signals().for_a_recipe)
    else:
        recipe, reason = parse_recipe(choice), ""
    if direction and "wear" in recipe.controls():
        recipe = parse_recipe({**recipe.model_dump(), "wear": direction})
    elif direction == "down":
        raise InputError(f'A {recipe.kind} indicator always rises with wear. Leave direction out, or use "up".')
    return IndicatorChoice(
        None, recipe, Note.of(Code.SUGGESTED_RECIPE, reason=reason, kind=recipe.kind) if reason else None
    )


def column_named_for_wear(signals: Sequence[str]) -> str | None:
    """None unless exactly one has a name such as "level" or "wear"."""
    named = [name for name in signals if speaks_of(name, VALUE_WORDS)]
    return named[0] if len(named) == 1 else None


def _suggested_with(settings: Mapping[str, object], records: list[Record]) -> Suggestion:
    """The likeliest kind that takes all these settings. A ready-made value keeps its unit, and so its threshold."""
    candidates = [READY_MADE] if is_ready_made(records) else []
    candidates.append(suggest_recipe(records))
    candidates += [
        Suggestion(parse_recipe(kind), "The settings that you gave belong to one kind of indicator.")
        for kind in RECIPES
    ]
    for recipe, reason in candidates:
        if settings.keys() <= recipe.controls().keys():
            return Suggestion(parse_recipe({**recipe.model_dump(), **settings}), reason)
    raise InputError(
        f"No kind of indicator takes all of {listed(settings)}. Name the kind, and give only its settings."
    )


def are_raw_samples(data: FleetData) -> bool:
    rows = data.sample.readings
    if RAW_SAMPLES * len(rows["time"].unique()) > len(rows):  # the usual answer, and far quicker
        return False
    return RAW_SAMPLES * len(rows.filter(["asset", "time"]).drop_duplicates()) <= len(rows)


def _could_be_a_mean(threshold: float, data: FleetData) -> bool:
    """Repeated measurements share their threshold's scale. A pressure trace and a level of its shift do not."""
    largest = max(np.abs(record.values).max(initial=0) for record in data.sample.records("value").every)
    return threshold == 0 or bool(_PLAUSIBLE_SIZES[0] * largest <= abs(threshold) <= _PLAUSIBLE_SIZES[1] * largest)


def _column_for(threshold: float, signals: list[str], data: FleetData) -> IndicatorChoice:
    if named := column_named_for_wear(signals):
        return IndicatorChoice(named, reason=Note.of(Code.COLUMN_BY_NAME, name=named))
    heading = [name for name in signals if len(signals) <= _FEW_SIGNALS and _heads_for(threshold, name, data)]
    if len(heading) == 1:
        return IndicatorChoice(heading[0], reason=Note.of(Code.COLUMN_BY_TREND, name=heading[0]))
    raise InputError(
        f"The readings have several signals: {listed(signals)}. Pick the one that the limit is for with value_column "
        '(--value-column), or name it "value". To combine them, leave the limit out or give indicator (--indicator).'
    )


def _heads_for(threshold: float, column: str, data: FleetData) -> bool:
    def heads(values: FloatArray) -> bool:
        start, end = start_and_end(values, parts=5)
        return bool(_MOST_RANGES_AWAY * (end - start) * np.sign(threshold - start) > abs(threshold - start))

    votes = [heads(record.values) for record in data.sample.records(column).every if len(record.values)]
    return 2 * sum(votes) > len(votes)


def column_direction(
    data: FleetData, column: str, settings: FleetSettings, given: Direction | None
) -> tuple[Direction, list[Note]]:
    """As it was given, or else inferred; and the reasons to doubt it."""
    if data.times_across and settings.typical_threshold is not None:
        _refuse_levels_as_times(data.sample.records(column).every, settings.typical_threshold)
    if given:
        return given, doubts_of_direction(data, column, settings, given)
    sample, levels = data.sample, settings.threshold_of
    records = sample.records(column).every
    direction = infer_direction((record, level) for record in records if (level := levels(record.asset)) is not None)
    if not _all_improve(list(prepare(sample, column, direction, settings).series.values())):
        return direction, []
    doubts = [Note.of(Code.MOVES_AWAY, inferred=direction, opposite=OPPOSITES[direction])]
    if not data.clock.dates and any(each.what == NEWEST_FIRST for each in sample.health(column)):
        doubts.append(Note(Code.MAYBE_A_COUNTDOWN))
    return direction, doubts


def doubts_of_direction(data: FleetData, column: str, settings: FleetSettings, direction: Direction) -> list[Note]:
    """Assets start healthy, so a fleet that starts past its limit has most likely been given the wrong side."""
    read = [record for record in data.sample.records(column).every if len(record.values)]
    levels = [(np.median(record.values[:3]), settings.threshold_of(record.asset)) for record in read]
    margins = [SIGNS[direction] * (limit - first) for first, limit in levels if limit is not None]
    if not margins or max(margins) > 0 or settings.typical_threshold is None:
        return []
    return [Note.of(Code.STARTS_PAST_THE_LIMIT, direction=direction, threshold=settings.typical_threshold)]


def _refuse_levels_as_times(records: list[Record], threshold: float) -> None:
    """A limit that fits the first row, and none of the cells below it, shows that the two have changed places."""
    times, values = (np.concatenate([getattr(record, name) for record in records]) for name in ("times", "values"))
    rising = all((np.diff(record.values) > 0).all() for record in records)
    if rising and len(times) and times.min() < threshold <= 2 * times.max() and threshold < values.min():
        raise InputError(
            f"Every cell is past the limit of {threshold:g}, which fits the numbers in the first row. If those are "
            'levels, and each cell is the time at which one was reached, set the layout (--layout) to "levels". '
            'If they are times, set it to "asset-rows".'
        )


def with_missing_thresholds(
    settings: FleetSettings, records: FleetRecords, request: Request
) -> tuple[FleetSettings, Note | None]:
    """An asset with no threshold gets the zone of the logged failures. It never borrows another asset's limit."""
    lacking = [record for record in records.every if record.asset not in settings.named_thresholds]
    if lacking and request.may_learn_threshold:
        alike = (record for record in records.every if record.asset not in settings.own_thresholds)
        if learned := threshold_from_failures(alike):
            return replace(settings, learned=learned), learned.note
    if len(lacking) == len(records.every):
        names = listed(record.asset for record in lacking)
        mismatch = f"threshold names none of the assets. Use their names as its keys: {names}."
        raise InputError(NO_THRESHOLD if request.may_learn_threshold else mismatch)
    if unused := [record for record in records.history if record.asset not in settings.named_thresholds]:
        return settings, Note.of(Code.HISTORY_UNUSED, count=len(unused))
    return settings, None


def _all_improve(read: Sequence[Series]) -> bool:
    """Assets that improve look just like assets that began past the threshold, with wear going the other way."""
    falling = all(each.overall_trend.p_value > _CLEARLY_FALLING for each in read)
    return falling and 2 * sum(map(_improves_for_good, read)) > len(read)


def _improves_for_good(series: Series) -> bool:
    """A season can tilt a straight line too. But it comes back, and it swings further than the line falls."""
    values = max(np.split(series.values, series.starts[1:]), key=len)
    start, end = start_and_end(values, parts=10)
    low, high = np.quantile(values, [0.05, 0.95])
    ends_at_a_new_low = end < np.quantile(values[: max(len(values) // 2, 1)], 0.05)
    return bool(ends_at_a_new_low and start - end > (high - low) / 2)
