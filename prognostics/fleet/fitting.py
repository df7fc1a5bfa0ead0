"""Fit once: a fleet's data and its spec become a fleet model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.records import Record
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress, step_of
from prognostics.fleet.data import FleetData
from prognostics.fleet.prepared import prepare
from prognostics.fleet.spec import FleetSpec
from prognostics.models.life_data.model import AGE_MODELS
from prognostics.models.model import Simulation
from prognostics.models.registry import find_model
from prognostics.models.training import FleetFit


@dataclass(frozen=True)
class FleetModel:
    """All that is learned from a fleet. It is frozen, holds no readings, and can be pickled."""

    spec: FleetSpec
    fits: Mapping[str, FleetFit[Any]]  # by the model's name
    version: str  # equal where the same settings give the same forecasts

    def horizon(self, record: Record, simulation: Simulation) -> float:
        usual = next(iter(self.fits.values())).horizon(record.span)
        return simulation.horizon or max(simulation.within or 0.0, usual)


def fit_models(
    data: FleetData, spec: FleetSpec, cache: Cache, progress: Progress = no_progress, models: Sequence[str] = ()
) -> FleetModel:
    """Those that the spec's settings name, unless `models` names others."""
    training, names = prepare(data, spec).training, models or spec.settings.models
    if data.by_age:
        lives = data.parts.lives
        version = fingerprint(list(lives.table), pd.util.hash_pandas_object(lives.table, index=False).to_numpy())
        learned = {name: cache.get(("fit", name, version), partial(AGE_MODELS[name].learn, lives)) for name in names}
        return FleetModel(spec, {name: FleetFit(own, None, 0.0, {}, None) for name, own in learned.items()}, version)
    fits = {
        name: find_model(name).fleet_fit(training, cache, step_of(progress, step, len(names)))
        for step, name in enumerate(names)
    }
    return FleetModel(spec, fits, fingerprint(training.version, training.noise, spec.direction))
