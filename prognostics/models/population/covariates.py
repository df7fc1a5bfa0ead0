"""Covariates set the pace, as in an accelerated degradation model:  usage = ∫ exp(cᵀ z(t)) dt.

c holds the coefficients. Each term is z = (g(x) − g(usual)) / spread for the covariate's value x, where g(x) is x
under the linear law, log x under the power law, and −1 / (k T) under Arrhenius's, with T in kelvin.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.models.population.wear_runs import WearRun
from prognostics.models.temperature import BOLTZMANN, in_kelvin
from prognostics.preprocessing.offsets import is_a_count

Law = Literal["linear", "power", "arrhenius"]

_TEMPERATURE = re.compile(r"temp|celsius|kelvin|fahrenheit|°\s*[cf]|deg_?\s*[cf]\b", re.IGNORECASE)
# These are guesses.
_IDLE_LOAD = 1e-3  # of the usual load: a power law takes anything less as this
_MOST_CANDIDATES = 12  # columns and attributes that are tried
_TRIED_SHARE = 0.1  # of a usual record's span: a shorter run has put its conditions to no test
_WINDOWS = (1, 3, 10, 30, 100, 1000)  # readings that may stand for "recent conditions"


@dataclass(frozen=True)
class Covariate:
    """A column or an attribute under one law. Its term is 0 at the fleet's usual conditions, with a spread of 1."""

    name: str
    law: Law
    usual: float
    low: float  # of the values under which wear was watched
    high: float
    steady: bool  # within every run
    named: bool  # by the user, and so kept whatever the evidence
    spread: float = 1.0  # of the law's own term
    window: int = 1  # the latest readings whose conditions are taken to go on

    def term(self, values: FloatArray) -> FloatArray:
        """A blank counts as usual."""
        known = np.where(np.isfinite(values), values, self.usual)
        return (self._straightened(known) - self._straightened(np.array(self.usual))) / self.spread

    def value_of(self, term: float) -> float:
        """The inverse of `term`."""
        straight = float(self._straightened(np.array(self.usual))) + term * self.spread
        if self.law == "arrhenius":
            zero, one = in_kelvin(self.name, np.array([0.0, 1.0]))
            return float((-1 / (BOLTZMANN * straight) - zero) / (one - zero))
        return float(np.exp(straight)) if self.law == "power" else straight

    def _straightened(self, values: FloatArray) -> FloatArray:
        if self.law == "power":
            return np.log(np.maximum(values, _IDLE_LOAD * self.usual))
        if self.law == "arrhenius":
            return -1 / (BOLTZMANN * np.maximum(in_kelvin(self.name, values), 1.0))
        return values


def values_in(run: WearRun, name: str) -> FloatArray:
    """At each reading, and once for a part that has none."""
    if name in run.covariates and len(run.covariates[name]):
        return run.covariates[name]
    return np.full(max(len(run.times), 1), _number(run.attributes.get(name.casefold(), "")))


def candidate_covariates(runs: Sequence[WearRun], asked: Mapping[str, Law | None] | None) -> list[Covariate]:
    """Each column that varies, under each law that could apply. With None, every column and numeric attribute."""
    offered = dict.fromkeys(name for run in runs for name in (*run.covariates, *run.attributes))
    found: list[Covariate] = []
    for name, law in (offered if asked is None else asked).items():
        columns = [values_in(run, name) for run in runs]
        known = [column[np.isfinite(column)] for column in columns]
        known = [column for column in known if len(column)]
        if not known or (asked is None and len(known) < len(runs) / 2):
            continue
        values = np.concatenate([column[np.linspace(0, len(column) - 1, 20).astype(np.intp)] for column in known])
        low, high = float(min(column.min() for column in known)), float(max(column.max() for column in known))
        steady = all(np.ptp(column) == 0 for column in known)
        if np.ptp(values) == 0 or (asked is None and not steady and is_a_count(known)):
            continue
        for each in [law] if law else _laws_for(name, low):
            usual = float(np.median(values[values > 0] if each == "power" and high > 0 else values))
            covariate = Covariate(
                name, each, usual, *_range_tried(runs, columns) or (low, high), steady, asked is not None
            )
            # Idle readings would swamp the spread of the loads at work.
            terms = covariate.term(values)
            spread = float(np.std(terms.clip(-2) if each == "power" else terms))
            if spread > 0:
                found.append(replace(covariate, spread=spread, window=1 if steady else _best_window(known)))
    kept = list(dict.fromkeys(covariate.name for covariate in found))[:_MOST_CANDIDATES]
    return [covariate for covariate in found if covariate.name in kept]


def _range_tried(runs: Sequence[WearRun], columns: Sequence[FloatArray]) -> tuple[float, float] | None:
    """A part that has only just begun has put its conditions to no test. None if the others all had the same."""
    spans = np.array([np.ptp(run.times) for run in runs])
    is_tried = spans >= _TRIED_SHARE * np.quantile(spans, 0.75)
    values = np.concatenate(
        [column[np.isfinite(column)] for column, tried in zip(columns, is_tried, strict=True) if tried]
    )
    return (float(values.min()), float(values.max())) if len(values) and np.ptp(values) else None


def terms_of(run: WearRun, covariates: Sequence[Covariate]) -> FloatArray:
    """A row per reading, a column per covariate."""
    terms = np.empty((max(len(run.times), 1), len(covariates)))
    for k, covariate in enumerate(covariates):
        terms[:, k] = covariate.term(values_in(run, covariate.name))
    return terms


def paces(terms: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Usage per unit of time."""
    return np.asarray(np.exp((terms @ coefficients).clip(-20, 20)))


def _laws_for(name: str, lowest: float) -> list[Law]:
    if _TEMPERATURE.search(name) and in_kelvin(name, np.array(lowest)) > 100:
        return ["arrhenius"]
    return ["power", "linear"] if lowest >= 0 else ["linear"]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _best_window(columns: Sequence[FloatArray]) -> int:
    """How many of the latest readings best foretell the mean of the next tenth of a record."""
    errors = np.zeros(len(_WINDOWS))
    for column in columns[:50]:
        ahead, sums = max(len(column) // 10, 1), np.r_[0, np.cumsum(column - column[0])]
        cuts = np.arange(1, len(column) - ahead + 1)
        firsts = (cuts - np.array(_WINDOWS)[:, None]).clip(0)
        misses = (sums[cuts] - sums[firsts]) / (cuts - firsts) - (sums[cuts + ahead] - sums[cuts]) / ahead
        errors += np.abs(misses).sum(axis=1)
    return _WINDOWS[int(np.argmin(errors))]
