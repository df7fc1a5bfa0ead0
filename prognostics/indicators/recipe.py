"""What every recipe shares: its settings, the past that it is fitted on, and what it measures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Signals
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.core.settings import Control, Settings
from prognostics.core.wording import listed, quoted

Wear = Annotated[
    Literal["up", "down"] | None,
    Control("Wear moves it", "The way that wear moves the indicator. If you leave it, the readings decide.", "choice"),
]

# These figures are guesses.
_HEALTHY_SHARE = 0.15  # of a typical record
_FEWEST_HEALTHY = 3  # readings that count as healthy, however short the record


@dataclass(frozen=True)
class Measured:
    """An indicator's readings. Those that could not be measured are left out."""

    times: FloatArray
    values: FloatArray
    notes: tuple[Note, ...] = ()
    sensors: Signals | None = None  # what else the learners should see, at the same times


class IndicatorTransform(Protocol):
    """A recipe's own part, fitted. Each reading's value depends on that reading and earlier ones only."""

    @property
    def recipe(self) -> "Recipe":
        """With the open settings filled in."""

    @property
    def notes(self) -> tuple[Note, ...]: ...

    def measure(self, signals: Signals) -> Measured: ...

    def evidence(self, signals: Signals, time: float) -> object:
        """Plain data that shows how the indicator came about, at the reading nearest to `time` where that matters."""


@dataclass(frozen=True)
class SignalRun:
    """An asset's signals from new, or from a logged repair, to its failure or its last reading."""

    signals: Signals
    failed: bool

    @property
    def ages(self) -> FloatArray:
        return np.asarray(self.signals.times - self.signals.times[0])


@dataclass(frozen=True)
class TrainingSignals:
    """All that a recipe may learn from."""

    runs: Sequence[SignalRun]
    progress: Progress = no_progress

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for each in self.runs for name in each.signals.names))

    @cached_property
    def typical_life(self) -> float:
        failures = [each for each in self.runs if each.failed]
        return float(np.median([each.ages[-1] for each in failures or self.runs]))

    def require(self, *names: str | None) -> None:
        for name in names:
            if name is not None and name not in self.names:
                raise InputError(f"There is no signal {quoted(name)}. Use one of {listed(self.names)}.")


class Recipe(Settings):
    """How signals become one indicator. A setting that is None is chosen from the readings."""

    label: ClassVar[str]
    about: ClassVar[str]

    kind: str
    smoothing: Annotated[
        Literal["none", "power", "exponential"],
        Control(
            "Monotone smoothing", "Fit A + B·t^C or A + B·e^(Ct), so that clear wear never runs backward.", "choice"
        ),
    ] = "none"

    def fit(self, training: TrainingSignals) -> IndicatorTransform:
        raise NotImplementedError


class HealthyRecipe(Recipe):
    """One that compares each reading with healthy ones."""

    healthy_from: Annotated[
        float,
        Field(ge=0),
        Control("Healthy from", "The age at which the healthy period begins, after any running-in.", "age", 0, 1),
    ] = 0.0
    healthy_until: Annotated[
        float | None,
        Field(ge=0),
        Control("Healthy until", "The age up to which every asset counts as healthy.", "age", 0, 1),
    ] = None

    def healthy_end(self, training: TrainingSignals) -> float:
        if self.healthy_until is not None:
            return self.healthy_until
        ages = np.unique(max((each.ages for each in training.runs), key=len))
        fewest = ages[ages >= self.healthy_from][:_FEWEST_HEALTHY].max(initial=0)
        return float(max(self.healthy_from + _HEALTHY_SHARE * training.typical_life, fewest))

    def healthy(self, ages: FloatArray, end: float) -> BoolArray:
        slack = 1e-9 * end  # so that the unit of time never decides
        return (ages >= self.healthy_from - slack) & (ages <= end + slack)

    def healthy_rows(self, training: TrainingSignals, names: Sequence[str]) -> FloatArray:
        """Those with none of the named signals blank."""
        end = self.healthy_end(training)
        rows = np.vstack([each.signals.columns(names)[self.healthy(each.ages, end)] for each in training.runs])
        return require_healthy(rows[np.isfinite(rows).all(axis=1)])


def require_healthy(rows: FloatArray) -> FloatArray:
    if len(rows) < _FEWEST_HEALTHY:
        raise InputError("The healthy period holds fewer than 3 complete readings. Lengthen it, or pick other signals.")
    return rows


def between_restarts(record: Record) -> list[Signals]:
    if record.signals is None:
        raise InputError("A recipe needs the table's signals. Load them all, not one value column.")
    edges = pairwise([-np.inf, *record.restarts, np.inf])
    parts = [record.signals.between(start, np.nextafter(end, -np.inf)) for start, end in edges]
    return [part for part in parts if len(part.times)]


def signal_runs(records: Iterable[Record]) -> list[SignalRun]:
    runs = []
    for record in records:
        parts = between_restarts(record)
        for k, part in enumerate(parts):
            start, end = part.times[0], parts[k + 1].times[0] if k + 1 < len(parts) else np.inf
            failure = min((time for time in record.failures if start < time <= end), default=np.inf)
            runs.append(SignalRun(part.between(start, failure), bool(failure < np.inf)))
    return runs


def reading_at(signals: Signals, time: float) -> Signals:
    """The samples of the reading nearest to this time."""
    nearest = signals.times[np.argmin(np.abs(signals.times - time))]
    return signals.between(nearest, nearest)


def names_where(names: Iterable[str], marks: ArrayLike) -> list[str]:
    return [name for name, marked in zip(names, np.asarray(marks), strict=True) if marked]


def blank_notes(names: Sequence[str], columns: FloatArray, remedy: str) -> tuple[Note, ...]:
    """`remedy` says what was done about the blanks."""
    blanks = np.isnan(columns)
    missing = names_where(names, blanks.all(axis=0))
    gappy = names_where(names, blanks.any(axis=0) & ~blanks.all(axis=0))
    found = {Code.MISSING_SIGNALS: missing, Code.GAPPY_SIGNALS: gappy}
    return tuple(Note.of(code, names=tuple(which), remedy=remedy) for code, which in found.items() if which)
