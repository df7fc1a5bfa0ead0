"""A stress, such as heat or load, shortens every life by the same factor: an accelerated failure time model.

log scale = a + Σⱼ slopeⱼ termⱼ, where the term is the level itself, its logarithm, or 1 / (k T) with T in kelvin.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self, get_args

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.lives import Lives
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.models.population.covariates import Law
from prognostics.models.temperature import BOLTZMANN, in_kelvin
from prognostics.readings.values.names import speaks_of, split_unit

_HEAT_WORDS = {"temperature", "temp", "celsius", "kelvin", "fahrenheit", "degc", "degf", "degrees", "temperatur"}


@dataclass(frozen=True)
class Stress:
    """Log life is linear in `term`. Its slope is the activation energy in eV, the exponent, or the change per unit."""

    name: str
    law: Law

    @classmethod
    def of(cls, lives: Lives, wanted: str, law: str | None) -> Self:
        """With no law, a temperature follows Arrhenius, and any other stress a power law if it is above 0."""
        name = column_named(lives, wanted)
        if not pd.api.types.is_numeric_dtype(lives.table[name]):
            raise InputError(f"Column {quoted(name)} is not all numbers, so it cannot be a stress. Group by it (by).")
        levels = lives.numbers(name)
        if np.isnan(levels).any():
            raise InputError(f"Column {quoted(name)} has blanks. Give every life its stress, or leave the column out.")
        if law is None:
            is_heat = speaks_of(name, _HEAT_WORDS) or "°" in name
            return cls(name, "arrhenius" if is_heat else "power" if levels.min() > 0 else "linear")
        if law not in get_args(Law):
            raise InputError(f"There is no law {quoted(law)}. Use one of {listed(get_args(Law))}.")
        return cls(name, law)  # type: ignore[arg-type]

    def term(self, levels: FloatArray) -> FloatArray:
        if self.law == "linear":
            return levels
        absolute = in_kelvin(self.name, levels) if self.law == "arrhenius" else levels
        if not (absolute > 0).all():
            least = "absolute zero" if self.law == "arrhenius" else "0"
            raise InputError(f'The {self.law} law needs {quoted(self.name)} to be above {least}. Use "linear".')
        return 1 / (BOLTZMANN * absolute) if self.law == "arrhenius" else np.log(absolute)


def stress_terms(stresses: Sequence[Stress], levels: Mapping[str, float] | pd.DataFrame) -> FloatArray:
    """A column for each stress, and a row for each life; one row for one set of levels."""
    rows = len(levels) if isinstance(levels, pd.DataFrame) else 1
    columns = [each.term(np.asarray(levels[each.name], dtype=float).reshape(rows)) for each in stresses]
    return np.array(columns).reshape(len(stresses), rows).T


def column_named(lives: Lives, wanted: str) -> str:
    """In any case, and with or without its unit."""
    for spelled in (str, str.casefold, lambda name: split_unit(name)[0].casefold()):
        if found := [name for name in lives.descriptions if spelled(name) == spelled(str(wanted))]:
            return found[0]
    others = f"Pick one of {listed(lives.descriptions)}." if lives.descriptions else "Add it to the table."
    raise InputError(f"The lives have no column {quoted(wanted)}. {others}")
