"""What a fitted population has learned, in the user's units: the typical path, and each covariate's effect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import interval_quantiles
from prognostics.models.population import bands
from prognostics.models.population.covariates import Covariate, Law, values_in
from prognostics.models.population.fit import PopulationFit
from prognostics.models.population.forecast import forecast_run, path_prior
from prognostics.models.population.futures import unit_draws
from prognostics.models.population.posterior import cholesky
from prognostics.models.population.wear_runs import WearRun

Interval = tuple[float, float, float]  # the low end, the estimate and the high end

_COEFFICIENTS = {"arrhenius": "activation_energy_ev", "power": "exponent", "linear": "log_pace_per_unit"}
_AGES = 80  # at which the typical path is given
_DRAWS = 2_000  # paths for a typical life; a guess


@dataclass(frozen=True)
class CovariateEffect:
    """The coefficient is an activation energy in eV, the exponent of a power law, or the log pace per unit."""

    name: str
    law: Law
    coefficient: Interval
    usual: float
    seen: tuple[float, float]  # the lowest and highest value
    step: float  # a round rise from the usual value
    life_ratio: Interval  # what that rise multiplies life by


@dataclass(frozen=True)
class TypicalLife:
    """Of a new part, by wear alone."""

    median: Interval  # with the uncertainty of the fit
    parts: Interval  # with the scatter between parts as well
    outside: tuple[str, ...]  # covariates whose value lies beyond those seen


@dataclass(frozen=True, eq=False)
class TypicalPath:
    """A new part's level by age, apart from any cycle."""

    ages: FloatArray
    low: FloatArray
    median: FloatArray
    high: FloatArray
    limit: float
    reached: float  # the level that several assets have reached; the shape beyond it is an extrapolation


@dataclass(frozen=True)
class PopulationSummary:
    """`conditions` give covariates' values and kinds by name; the rest are as usual. `level` is in percent."""

    fit: PopulationFit
    sign: int  # 1 for an indicator that rises with wear, and -1 for one that falls

    @property
    def kinds(self) -> Mapping[str, tuple[str, ...]]:
        """The attributes, other than covariates, whose values differ in life by a tenth or more."""
        covariates, telling = {covariate.name.casefold() for covariate in self.fit.covariates}, {}
        for name, values in self.fit.effects.kinds.items():
            lives = [self.typical_life({name: value}).median[1] for value in values]
            if name not in covariates and max(lives) > 1.1 * min(lives):
                telling[name] = values
        return telling

    def facts(self) -> dict[str, object]:
        """By name, for a table. Each `_low` and `_high` ends a 95% interval."""
        facts: dict[str, object] = {"typical_life": self.typical_life().median[1]}
        for effect in self.effects(95.0):
            name, (low, estimate, high) = f"{effect.name}_{_COEFFICIENTS[effect.law]}", effect.coefficient
            facts |= {f"{effect.name}_law": effect.law, name: estimate, f"{name}_low": low, f"{name}_high": high}
        for name, values in self.kinds.items():
            facts |= {f"typical_life_{name}={value}": self.typical_life({name: value}).median[1] for value in values}
        return facts

    def effects(self, level: float = 90.0) -> list[CovariateEffect]:
        sds = np.sqrt(np.diag(self.fit.covariance)[len(self.fit.effects.groups) :])
        effects = []
        for covariate, estimate, sd in zip(self.fit.covariates, self.fit.coefficients, sds, strict=True):
            coefficients, step = estimate + sd * ndtri(_ends(level)), _round_step(covariate)
            ratios = np.exp(-coefficients * covariate.term(np.array(covariate.usual + step)))
            coefficient, seen = _interval(coefficients / covariate.spread), (covariate.low, covariate.high)
            effects.append(
                CovariateEffect(
                    covariate.name, covariate.law, coefficient, covariate.usual, seen, step, _interval(ratios)
                )
            )
        return effects

    def typical_life(self, conditions: Mapping[str, float | str] | None = None, level: float = 90.0) -> TypicalLife:
        run = self._new_part(conditions or {})
        values = np.array([values_in(run, covariate.name)[0] for covariate in self.fit.covariates])
        terms = np.array([covariate.term(value) for covariate, value in zip(self.fit.covariates, values, strict=True)])
        mean, of_the_mean = path_prior(self.fit, run.attributes, terms)
        of_the_mean += self.fit.unseen_covariance
        draws = unit_draws(_DRAWS, bands.PATH_SIZE, 0)[0][:, : bands.PATH_SIZE]

        def lives(covariance: FloatArray) -> Interval:
            paths = mean + draws @ cholesky(covariance + bands.JITTER).T
            crossed = (np.minimum(1 - paths[:, [bands.START]], [*bands.EDGES[1:-1], np.inf]) - bands.EDGES[:-1]).clip(0)
            usage = np.sum(np.exp(paths[:, : bands.BANDS]) * crossed, axis=1)
            return _interval(
                np.quantile(usage, _ends(level)) * self.fit.scale.age / np.exp(terms @ self.fit.coefficients)
            )

        pairs = zip(self.fit.covariates, values, strict=True)
        outside = tuple(covariate.name for covariate, value in pairs if value < covariate.low or value > covariate.high)
        return TypicalLife(lives(of_the_mean), lives(of_the_mean + self.fit.variances.part), outside)

    def typical_path(self, conditions: Mapping[str, float | str] | None = None, level: float = 90.0) -> TypicalPath:
        run, (_, median, late) = self._new_part(conditions or {}), self.typical_life(conditions, level).parts
        ages = np.linspace(0, min(late, 3 * median), _AGES)
        levels = np.quantile(self.sign * forecast_run(self.fit, run).wear_ahead(ages), _ends(level), axis=0)
        reached = run.limit + (min(self.fit.furthest, 1.0) - 1) * self.fit.scale.degradation_range(run)
        return TypicalPath(ages, levels[0], levels[1], levels[2], self.sign * run.limit, self.sign * reached)

    def _new_part(self, conditions: Mapping[str, float | str]) -> WearRun:
        """A covariate may also be a kind. The part is then of the nearest kind, and the law takes it from there."""
        attributes = {name.casefold(): str(value) for name, value in conditions.items()}
        covariates = {}
        for covariate in self.fit.covariates:
            name = covariate.name.casefold()
            value = float(attributes.get(name, covariate.usual))
            covariates[covariate.name] = np.array([value])
            if kinds := self.fit.effects.kinds.get(name):
                attributes[name] = _nearest(kinds, value)
        return WearRun("", 0.0, np.empty(0), np.empty(0), self.fit.scale.usual_limit, attributes, covariates)


def _nearest(kinds: Sequence[str], value: float) -> str:
    distances = np.abs(pd.to_numeric(np.array(kinds), errors="coerce") - value)
    return kinds[int(np.argmin(np.nan_to_num(distances, nan=np.inf)))]


def _ends(level: float) -> FloatArray:
    return np.array(interval_quantiles(level))


def _interval(three: FloatArray) -> Interval:
    low, middle, high = sorted(three.tolist())
    return low, middle, high


def _round_step(covariate: Covariate) -> float:
    """1, 2 or 5 times a power of ten, near a quarter of the range seen."""
    wanted = (covariate.high - covariate.low) / 4
    steps = 10 ** np.floor(np.log10(wanted)) * np.array([1, 2, 5, 10])
    return float(steps[np.argmin(np.abs(np.log(steps / wanted)))])
