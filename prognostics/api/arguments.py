"""Checks of the arguments that several public functions take."""

from collections.abc import Iterable

import numpy as np

from prognostics.core.errors import InputError
from prognostics.models.model import Simulation

USUAL_QUANTILES = (0.05, 0.5, 0.95)


def parse_quantiles(quantiles: Iterable[float]) -> list[float]:
    try:
        levels = [float(level) for level in ([quantiles] if np.isscalar(quantiles) else quantiles)]  # type: ignore[arg-type]
    except (TypeError, ValueError):
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(f"quantiles cannot be {quantiles!r}. Give fractions between 0 and 1, such as 0.05, 0.5, 0.95.")
    return levels


def parse_simulation(**values: float | None) -> Simulation:
    simulation = Simulation.parse({**values, "with_curves": False})
    if simulation.horizon is not None and (simulation.within or 0) > simulation.horizon:
        raise InputError("within is beyond the horizon, where nothing is simulated. Raise horizon, or leave it out.")
    return simulation
