"""The models that `auto` chooses among, each asked for the life left of a bare run.

`geometric` is not among them: it depends on where zero is, and `auto` must not. Nor is `gamma`, which shares the fit
of `brownian` and would only vote for it twice.
"""

from typing import Any

from prognostics.arrays import FloatArray
from prognostics.models.brownian import Brownian
from prognostics.models.first_passage import sample_lives
from prognostics.models.kalman import Kalman, KalmanSettings
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.particle import Particle
from prognostics.models.runs import Run

_SHAPES: dict[str, Any] = {model.name: model for model in (Brownian(), Particle())}
_FILTER_READINGS = 100
_FAR = 100.0  # ages

CANDIDATES = (Kalman.name, *_SHAPES)


def candidate_lives(
    name: str, run: Run, shared: OnsetSettings, knowledge: Knowledge, simulation: Simulation
) -> FloatArray:
    """Samples of life until the run's limit. `shared` gives the fault zone's σ and the onset."""
    if name in _SHAPES:
        model = _SHAPES[name]
        settings = model.settings(threshold=run.limit, threshold_sd=shared.threshold_sd, onset=shared.onset)
        lives: FloatArray = model.run_outlook(run, settings, knowledge, simulation).lives
        return lives
    kalman, series = Kalman(), run.as_series(_FILTER_READINGS)
    tuned = kalman.tune(series, KalmanSettings(threshold=run.limit), Knowledge([]))
    state = kalman.estimate(series, tuned, _FAR)[1]
    return sample_lives(state, tuned.noise, run.limit, shared.threshold_sd, _FAR, simulation.samples, simulation.seed)
