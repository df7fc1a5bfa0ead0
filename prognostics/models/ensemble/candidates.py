"""The models that `auto` chooses among, each asked for the life left of a bare run.

`geometric` is not among them: it depends on where zero is, and `auto` must not. Nor is `gamma`, which shares the fit
of `brownian` and would only vote for it twice.
"""

from typing import Any

from prognostics.core.arrays import FloatArray
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.kalman import KalmanSettings, estimate_state, tune_filter
from prognostics.models.degradation.particle import Particle, ParticleSettings
from prognostics.models.degradation.process import Paces, ProcessSettings
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.preprocessing.runs import Run
from prognostics.simulation.first_passage import sample_ruls

_FILTER_READINGS = 100  # a run is thinned to this many, for speed
_HORIZON = 100.0  # in ages of the run


def candidate_ruls(name: str, run: Run, shared: OnsetSettings, paces: Paces, simulation: Simulation) -> FloatArray:
    """Samples of life until the run's threshold. `shared` gives the fault zone's σ and the onset."""
    given: dict[str, Any] = {"threshold": run.threshold, "threshold_sd": shared.threshold_sd, "onset": shared.onset}
    if name == Brownian.name:
        return Brownian().sample_run(run, ProcessSettings(**given), paces, simulation).ruls
    if name == Particle.name:
        return Particle().sample_run(run, ParticleSettings(**given), simulation).ruls
    series = run.as_series(_FILTER_READINGS)
    tuned = tune_filter(series, KalmanSettings(threshold=run.threshold), None)
    state = estimate_state(series, tuned, _HORIZON)[1]
    return sample_ruls(
        state, tuned.noise, run.threshold, shared.threshold_sd, _HORIZON, simulation.samples, simulation.seed
    )
