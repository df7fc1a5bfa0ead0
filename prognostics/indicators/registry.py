"""The kinds of recipe by name, and the one that suits a table's shape."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted
from prognostics.indicators.recipe import Recipe, TrainingSignals, signal_runs
from prognostics.indicators.recipes.fusion import FusionRecipe
from prognostics.indicators.recipes.plain import PlainRecipe
from prognostics.indicators.recipes.ratio import RatioRecipe
from prognostics.indicators.recipes.residual import ResidualRecipe
from prognostics.indicators.recipes.shift import ShiftRecipe
from prognostics.indicators.recipes.vibration import VibrationRecipe

_ALL: list[type[Recipe]] = [FusionRecipe, ShiftRecipe, RatioRecipe, ResidualRecipe, VibrationRecipe, PlainRecipe]
RECIPES = {recipe.model_fields["kind"].default: recipe for recipe in _ALL}

# These figures are guesses.
_RAW = 8  # samples in a typical reading
_SMALL_FLEET = 3  # fewer runs cannot show which sensors follow wear


class Suggestion(NamedTuple):
    """A recipe, and why it suits the readings."""

    recipe: Recipe
    reason: str


def parse_recipe(values: Mapping[str, object] | str) -> Recipe:
    """From a kind's name, or from plain settings such as `recipe.model_dump(mode="json")` gives."""
    if not isinstance(values, Mapping | str):
        raise InputError(f'indicator cannot be {quoted(values)}. Give a kind, or settings such as {{"kind": "shift"}}.')
    given = {"kind": values} if isinstance(values, str) else {k: v for k, v in values.items() if v is not None}
    if not isinstance(kind := given.get("kind"), str) or kind not in RECIPES:
        raise InputError(f"There is no kind of indicator {quoted(kind)}. Use one of {listed(RECIPES)}.")
    return RECIPES[kind].parse(given)


def suggest_recipe(records: Iterable[Record]) -> Suggestion:
    """`records` are from `split_signals`, with their failures if any are known."""
    training = training_signals(records)
    longest = max(training.runs, key=lambda each: len(each.signals.times))
    samples, signals = len(longest.signals.times) // len(longest.signals.firsts), counted(len(training.names), "signal")
    if samples >= _RAW:
        return _for_raw_samples(TrainingSignals([longest]), f"Each reading holds about {samples:,} samples")
    if len(training.names) == 1:
        return Suggestion(FusionRecipe(), "There is one signal, so it only needs comparing with its healthy level.")
    if len(training.runs) < _SMALL_FLEET and not any(each.failed for each in training.runs):
        reason = f"With {signals} and no past failure, a departure from healthy behaviour is the sign to watch."
        return Suggestion(ResidualRecipe(), reason)
    return Suggestion(FusionRecipe(), f"Each reading has {signals}, and the fleet shows which of them follow wear.")


def training_signals(records: Iterable[Record]) -> TrainingSignals:
    if not (runs := signal_runs(records)):
        raise InputError("Every row is blank. Give at least three readings of one asset.")
    return TrainingSignals(runs)


def _for_raw_samples(training: TrainingSignals, shape: str) -> Suggestion:
    signals = training.runs[0].signals
    columns = {name: own[np.isfinite(own)] for name, own in zip(signals.names, signals.rows.T, strict=True)}
    varying = {name: own for name, own in columns.items() if len(own) and np.ptp(own) > 0} or columns
    if axes := [name for name, own in varying.items() if len(own) and abs(own.mean()) < own.std() / 2][:2]:
        recipe = VibrationRecipe(horizontal=axes[0], vertical=axes[-1])
        return Suggestion(recipe, f"{shape} that swing around zero, as vibration does.")
    if len(names := list(varying)) > 1:
        ratio = RatioRecipe(numerator=names[0], denominator=names[1])
        if 2 * len(ratio.fit(training).measure(signals).times) > len(signals.firsts):
            return Suggestion(ratio, f"{shape} of two signals that are steady for a while, so their ratio compares.")
    return Suggestion(ShiftRecipe(signal=names[0]), f"{shape}, whose distribution can be compared with healthy ones.")
