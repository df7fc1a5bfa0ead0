"""What every kind of failure mode provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Self, TypeVar

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.hand_calculation import HandCalculation
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Note
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted
from prognostics.fleet.data import FleetData
from prognostics.fleet.replay.base import NoReplay, Replay
from prognostics.fleet.request import FleetSettings, Request
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.preprocessing.data_health.findings import HealthFinding
from prognostics.preprocessing.series import Series

Fit = TypeVar("Fit")


class Question(NamedTuple):
    """When will this asset fail by this mode? It holds all that the answer needs but the fit, and can be pickled."""

    mode: str
    record: Record
    evidence: Any  # what the mode has made of the record
    settings: ForecastSettings
    horizon: float
    simulation: Simulation


@dataclass(frozen=True)
class Mode(ABC, Generic[Fit]):
    """One way to fail, with all that is decided about it. It holds no readings, so it applies to later ones too.

    What it derives from a fleet's data it keeps in that data's cache.
    """

    name: str
    label: str  # what it reads, in words
    settings: FleetSettings
    notes: tuple[Note, ...]  # one for each guess

    # Such a mode counts only for an asset that no other mode knows well, since it learns from the same failures.
    stands_in = False

    @classmethod
    @abstractmethod
    def resolve(cls, data: FleetData, request: Request, cache: Cache | None, progress: Progress) -> Self:
        """Raises InputError with the question, where only the user can decide."""

    @abstractmethod
    def records(self, data: FleetData) -> Records:
        """The assets that it knows."""

    @abstractmethod
    def version(self, data: FleetData) -> str:
        """Equal where a fit would learn the same."""

    @abstractmethod
    def fit(self, data: FleetData, model: str, cache: Cache, progress: Progress) -> Fit:
        """Frozen and picklable."""

    @abstractmethod
    def evidence(self, data: FleetData, asset: str, fit: Fit, tried: ForecastSettings | None) -> Any:
        """For a `Question`. `tried` are settings in place of the asset's own."""

    @abstractmethod
    def forecast(self, question: Question, fit: Fit) -> Forecast: ...

    @abstractmethod
    def age(self, data: FleetData, asset: str) -> float:
        """Of its part, when it was last known of."""

    @abstractmethod
    def typical_span(self, data: FleetData, fitted_on: FleetData) -> float:
        """The time over which an asset's story plays out, which sets the usual horizon."""

    def lives(self, data: FleetData) -> Lives:
        raise InputError(f"The mode {quoted(self.name)} has no lives of parts to fit.")

    def replay(self, data: FleetData, cache: Cache) -> Replay:
        return NoReplay(self.settings.of())

    def health(self, data: FleetData) -> list[HealthFinding]:
        return []

    def own_data(self, data: FleetData) -> FleetData:
        """The part of the data that it reads."""
        return data

    def knows_well(self, record: Record) -> bool:
        """Well enough that no mode needs to stand in."""
        return True

    def horizon(self, record: Record, fit: Fit) -> float:
        """How far to look, at the least."""
        return 0.0

    def applied_to(self, data: FleetData, fits: Mapping[str, Fit]) -> Mapping[str, Fit]:
        """The fits, with whatever they read of today's fleet."""
        return fits

    def basis(self, data: FleetData, asset: str) -> tuple[object, ...]:
        """All that this asset's forecast depends on, beside the fit."""
        return self.records(data).by_asset[asset].contents, self.settings.of(asset).model_dump_json()

    def series(self, data: FleetData) -> Mapping[str, Series]:
        """By asset, for measuring how far it wears together with other modes."""
        return {}

    def by_hand(self, data: FleetData, asset: str) -> HandCalculation | None:
        """None without a limit and two readings."""
        return None

    def is_in_doubt(self, fit: Fit) -> bool:
        """Whether it is worth a backtest before its figures are given."""
        return False

    def in_words(self, fit: Fit) -> str:
        """What is forecast. `str` says as much as is known before the fit."""
        return str(self)
