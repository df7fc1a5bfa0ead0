"""The covariates that a user names, and the future that a user gives them, checked against the fleet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from prognostics.core.data.clock import clock_times
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.models.model import FutureCovariate, Simulation
from prognostics.models.population.covariates import Law
from prognostics.models.registry import MODELS, find_model

Covariates = Mapping[str, Law | None] | Sequence[str] | None
GivenFuture = Mapping[str, float] | pd.DataFrame | None
_LONG_AGO = -1e300  # a value that holds from then holds from the last reading on


def named_covariates(
    given: Iterable[tuple[str, Law | None]] | None, records: Sequence[Record]
) -> dict[str, Law | None] | None:
    """By the names that the fleet has for them. None leaves them to be found."""
    if given is None:
        return None
    known = _numeric_names(records)
    named = {_matched(name, known, "covariates"): law for name, law in given}
    for name, law in named.items():
        if law == "power" and known[name] < 0:
            raise InputError(f'{quoted(name)} has negative values, so a power law does not apply. Use "linear".')
    return named


@dataclass(frozen=True)
class Future:
    """The covariates ahead: for every asset, or for each that a table names."""

    shared: tuple[FutureCovariate, ...] = ()
    by_asset: Mapping[str, tuple[FutureCovariate, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, given: GivenFuture, records: Records) -> Self:
        if given is None:
            return cls()
        if isinstance(given, Mapping):
            given = pd.DataFrame([given])
        if not isinstance(given, pd.DataFrame):
            raise InputError('future must be a mapping such as {"load": 1.2}, or a table of asset, time and columns.')
        known = _numeric_names(list(records.by_asset.values()))
        columns = {_matched(str(name), known, "future"): given[name] for name in given if name not in ("asset", "time")}
        table = pd.DataFrame({name: _numbers(column, name) for name, column in columns.items()}, index=given.index)
        times = np.full(len(given), _LONG_AGO)
        if "time" in given:
            clock, stated = clock_times(given["time"], "future")
            records.clock.require_same_kind(clock, "future")
            times = np.where(np.isnan(stated), _LONG_AGO, stated)
        if "asset" not in given:
            return cls(_schedules(table, times))
        names = given["asset"].astype(str).to_numpy()
        if strangers := sorted(set(names) - records.by_asset.keys()):
            raise InputError(f"future names {listed(strangers)}, which the readings lack. Check the names.")
        rows = pd.Series(np.arange(len(names))).groupby(names).indices
        return cls(by_asset={str(name): _schedules(table.iloc[own], times[own]) for name, own in rows.items()})

    def __bool__(self) -> bool:
        return bool(self.shared or self.by_asset)

    def simulation_for(self, asset: str, simulation: Simulation) -> Simulation:
        return simulation.model_copy(update={"future": self.by_asset.get(asset, self.shared)}) if self else simulation


def require_covariate_model(model: str, keyword: str) -> None:
    if not find_model(model).uses_covariates:
        able = [name for name, each in MODELS.items() if each.uses_covariates]
        raise InputError(f"The model {model} cannot use {keyword}. Leave that out, or use one of {listed(able)}.")


def what_if(simulation: Simulation, conditions: Mapping[str, float]) -> Simulation:
    """With these covariates steady from the last reading on."""
    future = tuple(FutureCovariate(name, (_LONG_AGO,), (float(value),)) for name, value in conditions.items())
    return simulation.model_copy(update={"future": future})


def _schedules(table: pd.DataFrame, times: np.ndarray) -> tuple[FutureCovariate, ...]:
    order = np.argsort(times, kind="stable")
    columns = {str(name): table[name].to_numpy()[order] for name in table}
    return tuple(
        FutureCovariate(name, tuple(times[order][known].tolist()), tuple(values[known].tolist()))
        for name, values in columns.items()
        if (known := ~np.isnan(values)).any()
    )


def _numbers(column: pd.Series, name: str) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if (faulty := column.notna() & ~np.isfinite(numbers)).any():
        raise InputError(
            f"future cannot give {quoted(name)} the value {quoted(column[faulty].iloc[0])}. Give a number."
        )
    return numbers


def _numeric_names(records: Sequence[Record]) -> dict[str, float]:
    """The columns and attributes that hold numbers, each with its lowest value."""
    lowest: dict[str, float] = {}
    for record in records:
        table = record.covariate_columns
        found = dict(zip(table.names, np.fmin.reduce(table.rows, initial=np.inf), strict=True)) if table else {}
        for name, text in record.attributes.items():
            try:
                found.setdefault(name, float(text))
            except ValueError:
                continue
        lowest |= {name: min(value, lowest.get(name, np.inf)) for name, value in found.items()}
    return lowest


def _matched(name: str, known: Mapping[str, float], keyword: str) -> str:
    alike = [each for each in known if each.casefold() == " ".join(name.casefold().split())]
    if name in known or alike:
        return name if name in known else alike[0]
    remedy = f"Use one of {listed(known)}." if known else 'Add it beside "value", or to the attributes.'
    raise InputError(f"{keyword} names {quoted(name)}, but no numeric column or attribute has that name. {remedy}")
