"""One signal as it is: for a ready-made indicator that only needs smoothing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from prognostics.core.data.notes import Note
from prognostics.core.data.records import Record, Signals
from prognostics.core.settings import Control
from prognostics.indicators.recipe import Measured, Recipe, TrainingSignals, Wear, blank_notes


class PlainRecipe(Recipe):
    """One signal, unchanged."""

    label = "One signal as it is"
    about = "A signal that already shows wear, in its own unit. Raw samples are averaged over each reading."

    kind: str = "plain"
    signal: Annotated[str | None, Control("Signal", "The signal that shows wear.", "signal")] = None
    wear: Wear = None

    def fit(self, training: TrainingSignals) -> "PlainTransform":
        training.require(self.signal)
        signal = self.signal or ("value" if "value" in training.names else training.names[0])
        return PlainTransform(self.model_copy(update={"signal": signal}), signal)


@dataclass(frozen=True)
class PlainTransform:
    """Picks that signal, and averages its raw samples."""

    recipe: PlainRecipe
    signal: str
    notes: tuple[Note, ...] = ()

    def measure(self, signals: Signals) -> Measured:
        readings = signals.averaged()
        column = readings.columns([self.signal])
        present = np.isfinite(column[:, 0])
        notes = blank_notes([self.signal], column, "those readings are skipped")
        return Measured(readings.times[present], column[present, 0], notes)

    def evidence(self, signals: Signals, time: float) -> None:
        """The signal is its own evidence."""


def is_ready_made(records: Iterable[Record]) -> bool:
    """One value for each reading, perhaps beside its conditions. `records` are from `split_signals`."""
    tables = [(record.signals, len(record.times)) for record in records if record.signals]
    raw = sum(len(signals.times) for signals, _ in tables) > 2 * sum(readings for _, readings in tables)
    return not raw and all("value" in signals.names or len(signals.names) == 1 for signals, _ in tables)
