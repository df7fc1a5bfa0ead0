"""A study of lives: the fit that was asked for, beside the other distributions and each failure mode."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from prognostics.core.data.lives import Lives
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.errors import InputError
from prognostics.core.settings import Settings, as_pairs
from prognostics.core.wording import listed, quoted
from prognostics.models.life_data.age_risk import AgeRisk, age_risk, averaged_risk
from prognostics.models.life_data.distributions import DISTRIBUTIONS, LOGNORMAL, WEIBULL, Distribution
from prognostics.models.life_data.fit import Bounds, Levels, LifeFit, fit_life
from prognostics.models.life_data.modes import CompetingModes
from prognostics.models.life_data.stresses import Stress, column_named, stress_terms
from prognostics.readings.tables.attributes import is_a_measure
from prognostics.readings.values.names import PART_WORDS, speaks_of

AUTO, ALL_PARTS, OTHER_MODES = "auto", "All parts", "Other modes"
CLEARLY_BETTER = 4.0  # in AIC; the usual reading of a difference as more than chance
# The rest are guesses.
MOST_GROUPS = 12  # that are offered or tried unasked
# The most groups that may be asked for, modes fitted apart, stresses in one fit, and columns tried.
_MOST_GROUPS_ASKED, _MOST_MODES, _MOST_STRESSES, _MOST_TRIED = 200, 6, 3, 12
_MEDIANS_AHEAD = 50  # a new part's life is followed for this many median lives
_FEWEST_TO_SPLIT = 10  # failures, before a group or a stress is looked for


class LifeSettings(Settings):
    """What is asked of a set of lives. "auto" leaves a choice to the lives."""

    distribution: Literal["weibull", "lognormal", "exponential", "auto"] = "weibull"
    mode: str | None = None
    by: str | None = None
    covariates: Literal["auto"] | tuple[tuple[str, str | None], ...] = ()  # names and laws
    at: tuple[tuple[str, float], ...] = ()
    shape: Annotated[float | None, Field(ge=0.1, le=50, title="Known shape")] = None
    level: Annotated[float, Field(ge=50, le=99.9, title="Bounds")] = 90.0
    bounds_by: Bounds = "likelihood-ratio"

    @field_validator("covariates", "at", mode="before")
    @classmethod
    def _as_pairs(cls, given: object) -> object:
        return given if isinstance(given, str) and given == AUTO else as_pairs(given) or ()

    @field_validator("mode", "by", mode="before")
    @classmethod
    def _as_text(cls, given: object) -> object:
        return f"{given:.12g}" if isinstance(given, int | float | np.number) else given


BEST_FIT = LifeSettings(distribution="auto", by=AUTO, covariates="auto")  # what a fleet is forecast by


@dataclass(frozen=True, eq=False)
class Group:
    """Parts of one kind. Nothing is fitted until it is asked for."""

    lives: Lives
    stresses: tuple[Stress, ...]
    settings: LifeSettings

    @cached_property
    def fit(self) -> LifeFit:
        name = self.settings.distribution
        return self.best if name == AUTO else self._fitted(self.lives, DISTRIBUTIONS[name])

    @cached_property
    def fits(self) -> dict[str, LifeFit]:
        """By distribution: those that the lives can tell apart."""
        fits = {}
        for name, distribution in DISTRIBUTIONS.items():
            with suppress(InputError):
                fit = self._fitted(self.lives, distribution)
                if fit.has_failures and fit.shape_from != "nowhere":
                    fits[name] = fit
        return fits

    @cached_property
    def best(self) -> LifeFit:
        """The Weibull, unless the lognormal is clearly better. The exponential is a Weibull, so it never is."""
        weibull, lognormal = self.fits.get(WEIBULL.name), self.fits.get(LOGNORMAL.name)
        if weibull and lognormal and lognormal.aic < weibull.aic - CLEARLY_BETTER and not self.settings.shape:
            return lognormal
        return weibull or self._fitted(self.lives, WEIBULL)

    @cached_property
    def modes(self) -> CompetingModes | None:
        """None with fewer than two, or where one of them cannot be fitted. The rarest of many are taken together."""
        names = list(self.lives.modes)
        if len(names) < 2:
            return None
        apart = names if len(names) <= _MOST_MODES else names[: _MOST_MODES - 1]
        members = {name: [name] for name in apart} | ({OTHER_MODES: names[len(apart) :]} if apart != names else {})
        with suppress(InputError):
            law = self.fit.distribution
            fits = {name: self._fitted(self.lives.failing_by(*own), law) for name, own in members.items()}
            if all(fit.has_failures for fit in fits.values()):
                return CompetingModes(fits)
        return None

    @cached_property
    def modes_fit_better(self) -> bool:
        """As where one mode strikes early and another late, which no single curve can follow."""
        return self.modes is not None and self.modes.aic(self.lives) < self.fit.aic

    @cached_property
    def risk(self) -> AgeRisk:
        if self.modes and self.modes_fit_better:
            return age_risk(list(self.modes.fits.values()))
        is_open = self.settings.distribution == AUTO and not self.settings.shape
        if is_open and self.fits.keys() >= {WEIBULL.name, LOGNORMAL.name}:
            return averaged_risk([self.fits[WEIBULL.name], self.fits[LOGNORMAL.name]])
        return age_risk([self.fit])

    def life_when_new(self, at: Levels) -> RulDistribution:
        """Far enough ahead that nearly every part has failed."""
        horizon = _MEDIANS_AHEAD * min(self.fit.quantiles(0.5, at).one()[0], 1e100)
        return self.risk.rul(0.0, horizon, stress_terms(self.fit.stresses, at))

    def _fitted(self, lives: Lives, distribution: Distribution) -> LifeFit:
        settings = self.settings
        shape = None if distribution is LOGNORMAL else settings.shape
        return fit_life(lives, distribution, self.stresses, shape, settings.level, settings.bounds_by)


@dataclass(frozen=True, eq=False)
class LifeStudy:
    """Lives under settings, with every open choice made."""

    lives: Lives
    settings: LifeSettings
    by: str | None
    stresses: tuple[Stress, ...]
    groups: Mapping[str, Group]
    notes: tuple[str, ...]

    def fits(self) -> dict[str, LifeFit]:
        """By group. Raises InputError where one cannot be made."""
        return {name: group.fit for name, group in self.groups.items()}

    def levels(self, at: Levels | None = None) -> dict[str, float]:
        """The stresses at which figures are given: those asked for, and else the median of the lives'."""
        asked = {column_named(self.lives, name): level for name, level in (*self.settings.at, *(at or {}).items())}
        if foreign := asked.keys() - {each.name for each in self.stresses}:
            raise InputError(f"{listed(sorted(foreign))} is not a stress in this fit. Name it among the covariates.")
        usual = {
            each.name: float(np.quantile(self.lives.numbers(each.name), 0.5, method="lower")) for each in self.stresses
        }
        return usual | asked


def study_lives(lives: Lives, settings: LifeSettings) -> LifeStudy:
    """Raises InputError for a column or a mode that the lives do not have."""
    notes = list(lives.notes)
    if settings.shape and settings.distribution in ("lognormal", "exponential"):
        raise InputError(f"A shape can be given for the Weibull, but not the {settings.distribution}. Leave one out.")
    if settings.mode is not None:
        lives = lives.failing_by(_mode_named(lives, settings.mode))
    if at_birth := round(float(lives.counts[lives.failed & (lives.ages == 0)].sum())):
        notes.append(f"{at_birth:,} of the failures came at age 0. The fit leaves them out.")
    by = telling_column(lives) if settings.by == AUTO else settings.by and column_named(lives, settings.by)
    if isinstance(settings.covariates, str):
        stresses = telling_stress(lives, by)
    else:
        stresses = tuple(Stress.of(lives, name, law) for name, law in settings.covariates)
    if len(stresses) > _MOST_STRESSES:
        raise InputError(f"Up to {_MOST_STRESSES} stresses can be fitted at once. Leave some out.")
    if by and (count := lives.table[by].nunique()) > _MOST_GROUPS_ASKED:
        raise InputError(f"Column {quoted(by)} makes {count:,} groups. Pick one with up to {_MOST_GROUPS_ASKED}.")
    parts = lives.grouped(by) if by else {ALL_PARTS: lives}
    if by and (unused := [name for name, own in parts.items() if not own.have_run]) and len(unused) < len(parts):
        notes.append(f"No part of {listed(unused)} has run for any time yet.")
        parts = {name: own for name, own in parts.items() if name not in unused}
    groups = {name: Group(replace(own, notes=()), stresses, settings) for name, own in parts.items()}
    return LifeStudy(lives, settings, by or None, stresses, groups, tuple(notes))


def group_columns(lives: Lives) -> list[str]:
    """Those that split the lives into a few groups."""
    return [name for name in lives.descriptions if 2 <= lives.table[name].nunique() <= MOST_GROUPS]


def offered_groups(lives: Lives) -> list[str]:
    """Of those, the ones that are no measurement and no exact date."""
    counts = {name: Counter(lives.table[name].dropna().astype(str)) for name in group_columns(lives)}
    return [name for name, own in counts.items() if not is_a_measure(own)]


def stress_columns(lives: Lives) -> list[str]:
    numeric = (name for name in lives.descriptions if pd.api.types.is_numeric_dtype(lives.table[name]))
    return [name for name in numeric if lives.table[name].notna().all() and lives.table[name].nunique() > 1]


def telling_column(lives: Lives) -> str | None:
    """One that names different parts; or else the one whose groups differ most, if by more than chance."""
    columns = group_columns(lives)
    if named := [name for name in columns if speaks_of(name, PART_WORDS)]:
        return named[0]
    if lives.failures < _FEWEST_TO_SPLIT:
        return None
    # A column of numbers with three levels or more is tried as a stress instead.
    graded = {name for name in stress_columns(lives) if lives.table[name].nunique() > 2}
    tried: list[str | None] = [None, *[name for name in columns if name not in graded][:_MOST_TRIED]]
    return min(tried, key=lambda name: _bic(lives, name, ())) if len(tried) > 1 else None


def telling_stress(lives: Lives, by: str | None) -> tuple[Stress, ...]:
    """The stresses that explain the lives by more than chance, taken one at a time."""
    kept: tuple[Stress, ...] = ()
    tried = [Stress.of(lives, name, None) for name in stress_columns(lives)[:_MOST_TRIED] if name != by]
    while tried and len(kept) < _MOST_STRESSES and lives.failures >= _FEWEST_TO_SPLIT * (1 + len(kept)):
        best = min([kept, *((*kept, each) for each in tried)], key=lambda stresses: _bic(lives, by, stresses))
        if best == kept:
            break
        kept = best
        tried.remove(best[-1])
    return kept


def _bic(lives: Lives, by: str | None, stresses: tuple[Stress, ...]) -> float:
    """Of Weibull fits, with the failures as the size of the sample. Infinite where they cannot be made."""
    try:
        groups = lives.grouped(by).values() if by else [lives]
        fits = [fit_life(own, WEIBULL, stresses) for own in groups if own.have_run]
    except InputError:
        return np.inf
    parameters = len(fits) * (2 + len(stresses))
    # One more parameter's worth for having looked, since several columns are tried.
    cost = np.log(lives.failures) * (parameters + bool(by) + len(stresses))
    return float(cost - 2 * sum(fit.log_likelihood for fit in fits if fit.has_failures))


def _mode_named(lives: Lives, wanted: str) -> str:
    for name in sorted(lives.modes, key=lambda name: name != wanted):
        if name.casefold() == wanted.strip().casefold():
            return name
    others = f"Pick one of {listed(lives.modes)}." if lives.modes else 'Add a column "mode" that names them.'
    raise InputError(f"No failure has the mode {quoted(wanted)}. {others}")
