"""The one place where several forecasts become that of their first failure."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code, Note, Severity, by_severity, shared_notes
from prognostics.fleet.modes.dependence import Dependence
from prognostics.simulation.first_failure import first_failure


def combine(forecasts: Mapping[str, ForecastSummary], dependence: Dependence | float) -> ForecastSummary:
    """The life counts from the latest of their times. The level and the rate are of the one that limits it.

    They are an asset's modes, or a machine's parts, whose `dependence` is one correlation for every pair.
    """
    whole = _first_failure(forecasts, dependence)
    limiting = forecasts.get(whole.limited_by) or next(iter(forecasts.values()))
    return replace(whole, level=limiting.level, rate=limiting.rate)


def _first_failure(forecasts: Mapping[str, ForecastSummary], dependence: Dependence | float) -> ForecastSummary:
    first, every = next(iter(forecasts.values())), forecasts.values()
    last_time = max((each.last_time for each in every if np.isfinite(each.last_time)), default=np.nan)
    whole = ForecastSummary(
        Status.UNKNOWN, first.model, last_time, notes=_notes(forecasts), alerted=any(each.alerted for each in every)
    )
    if failed := [name for name, each in forecasts.items() if each.status is Status.FAILED]:
        shares = dict.fromkeys(failed, 1 / len(failed))
        return replace(whole, status=Status.FAILED, rul=forecasts[failed[0]].rul, shares=shares)
    if not (ruls := {name: each.rul for name, each in forecasts.items() if each.rul}):
        return whole
    lags = [last_time - forecasts[name].last_time for name in ruls]
    correlation = dependence if isinstance(dependence, float) else dependence.between(ruls)
    rul, chances = first_failure(list(ruls.values()), lags, correlation)
    shares = dict(zip(ruls, (chances / chances.sum()).tolist(), strict=True)) if chances.any() else {}
    wearing = any(each.status is Status.DEGRADING for each in every)
    return replace(whole, status=Status.DEGRADING if wearing else Status.STABLE, rul=rul, shares=shares)


def _notes(forecasts: Mapping[str, ForecastSummary]) -> tuple[Note, ...]:
    """Each under its mode's name, unless all say it."""
    shared = shared_notes(each.notes for each in forecasts.values())
    own = [note._replace(mode=name) for name, each in forecasts.items() for note in each.notes if note not in shared]
    unknown = tuple(name for name, each in forecasts.items() if each.rul is None)
    if 0 < len(unknown) < len(forecasts):
        # The asset has a forecast all the same, so why one mode has none comes after that warning.
        others = by_severity([Note.of(Code.MODES_UNKNOWN, modes=unknown), *shared, *own])
        return tuple(sorted(others, key=lambda note: note.severity is Severity.NO_FORECAST))
    return by_severity([*shared, *own])
