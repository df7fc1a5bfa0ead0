"""How a forecast by scenarios came about, as plain data in the user's units."""

from dataclasses import dataclass
from typing import Literal

from prognostics.core.arrays import FloatArray

Vector = tuple[float, ...]  # X: the outside conditions
Symptom = tuple[float, float, float]  # the trend is level + rate·t + bend·t², with t from the scenario's start
Outcome = Literal["first", "kept", "merged", "open"]  # "open": too young to test

READINGS_AHEAD = (1, 10, 100)
SIGNIFICANCE = 0.05  # of the test between two scenarios


@dataclass(frozen=True)
class Case:
    """A confirmed scenario, as the case base keeps it."""

    asset: str
    start: float
    end: float
    readings: int
    vector: Vector
    symptom: Symptom
    errors: Symptom  # standard errors
    came_from: Vector | None = None  # X just before it; None for an asset's first scenario
    level_before: float | None = None
    absorbed: tuple[Vector, ...] = ()  # of the candidates merged into it: conditions that changed nothing

    @property
    def key(self) -> str:
        return f"{self.start!r} {self.asset}"


@dataclass(frozen=True)
class Verdict:
    """The test of whether a candidate's symptom differs from the previous scenario's."""

    name: Literal["z", "t", "Wald"]
    statistic: float
    p_value: float
    shift: float  # the candidate's mean level, less what the previous symptom would have given
    sister: str | None = None  # who stood in for the previous scenario

    @property
    def significant(self) -> bool:
        return self.p_value < SIGNIFICANCE


@dataclass(frozen=True)
class Candidate:
    """A stretch over which X is constant."""

    start: float
    end: float
    readings: int
    vector: Vector
    cause: str  # what opened it, as a noun: "the alert"
    symptom: Symptom  # of its own readings alone
    verdict: Verdict | None
    outcome: Outcome


@dataclass(frozen=True)
class Retrieval:
    """The stored case that a forecast leans on, and how much."""

    case: Case
    exact: bool  # whether it met the same X
    reused: Symptom  # Bs: the case's symptom, as it applies to this asset
    weight: float  # α


@dataclass(frozen=True)
class Parts:
    """They add up to the readings that were used."""

    times: FloatArray
    trend: FloatArray
    seasons: FloatArray
    steps: FloatArray
    noise: FloatArray


@dataclass(frozen=True)
class PlainRisk:
    """The study's own sum: readings that are normal around the trend, independent, and held against a hard limit."""

    next_level: float  # the mean of the next reading
    limit: float
    chances: tuple[float, ...]  # within each of READINGS_AHEAD


@dataclass(frozen=True)
class Explanation:
    """The scenarios that were found, the tests between them, and the symptom that is forecast."""

    names: tuple[str, ...]  # of the entries of X
    candidates: tuple[Candidate, ...]
    parts: Parts
    period: float | None
    noise_sd: float
    correlation: float  # of the noise, from one reading to the next
    spacing: float  # the usual time between readings
    progression: Symptom  # Bp
    retrieval: Retrieval | None
    symptom: Symptom  # B: the blend that is forecast
    sisters: tuple[str, ...]
    plain: PlainRisk | None = None  # None once it has failed

    @property
    def spans(self) -> list[tuple[Candidate, float]]:
        """The scenarios after merging: the candidate that opened each, and when it ended."""
        openers = [candidate for candidate in self.candidates if candidate.outcome != "merged"]
        return list(zip(openers, [*(each.start for each in openers[1:]), self.candidates[-1].end], strict=True))
