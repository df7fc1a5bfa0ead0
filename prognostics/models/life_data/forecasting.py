"""A running part's forecast from its age alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.notes import Code, Note
from prognostics.models.life_data.age_risk import AgeRisk
from prognostics.models.life_data.stresses import Stress, stress_terms
from prognostics.models.life_data.study import Group

AGE_MODEL = "age"

# These figures are guesses.
_LIVES_AHEAD = 10  # a forecast looks as far as this many times the longest life seen
_FEW_FAILURES = 10  # with fewer, a note says so


@dataclass(frozen=True, eq=False)
class AgeForecaster:
    """What is kept of a group's fit. It holds no lives."""

    risk: AgeRisk
    stresses: tuple[Stress, ...]
    wears_out: bool
    longest: float  # of the ages seen

    @classmethod
    def of(cls, group: Group) -> Self:
        fit = group.fit
        young, old = fit.likeliest_hazards(group.lives.longest * np.array([0.1, 0.5]), fit.likelihood.centring.terms)[0]
        is_rising = fit.has_failures and fit.shape_from != "nowhere" and old > young * (1 + 1e-9)
        return cls(group.risk, tuple(fit.stresses), bool(is_rising), group.lives.longest)

    @property
    def usual_horizon(self) -> float:
        """With no failure, nothing is known of ages far beyond those seen."""
        return self.longest * (_LIVES_AHEAD if self.risk.failures else 1)

    def forecast(self, age: float, levels: Mapping[str, float], horizon: float) -> Forecast:
        """Remaining life counts from that age. `levels` are the part's own stresses."""
        rul = self.risk.rul(age, horizon, stress_terms(self.stresses, levels))
        return Forecast(self.status, AGE_MODEL, age, rul=rul, notes=self.notes)

    @property
    def status(self) -> Status:
        return Status.DEGRADING if self.wears_out else Status.STABLE

    @property
    def notes(self) -> tuple[Note, ...]:
        if not self.risk.failures:
            return (Note(Code.NO_FAILURE_YET),)
        is_thin = self.risk.failures < _FEW_FAILURES
        return (Note.of(Code.FEW_FAILURES, count=self.risk.failures),) if is_thin else ()
