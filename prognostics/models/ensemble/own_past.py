"""`auto` with no past failures: the models, weighed by how well each would have foreseen this run's latest part."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from prognostics.core.arrays import FloatArray
from prognostics.core.scoring import CRPS_LEVELS, crps
from prognostics.models.degradation.process import Paces
from prognostics.models.ensemble.candidates import candidate_ruls
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.preprocessing.runs import Run
from prognostics.simulation.draws import sample_draws

_PRIOR = {"kalman": 0.2, "brownian": 0.4, "particle": 0.4}  # the weights before the run's own record
_REPLAY = Simulation(samples=300)  # enough to rank three models
_REPLAYED_FROM = 0.6  # of the readings since the onset
_SHARPNESS = 3.0  # a model's weight falls with its error to this power
_KNEES_PER_AGE = 0.5  # the expected number while the age grows by a factor of e
_KNEE_TIME = 0.25  # of the age at the knee: the rate then grows by a factor of e in this time


def own_ruls(
    run: Run, settings: OnsetSettings, paces: Paces, simulation: Simulation
) -> tuple[FloatArray, dict[str, float]]:
    """Samples of life for a run that shows wear, and each model's share of them."""
    weights = _weights(run, settings, paces)
    draws = sample_draws(simulation.samples, simulation.seed)
    picks = np.searchsorted(np.cumsum(weights)[:-1], draws.blend_share)
    ruls = np.choose(picks, [candidate_ruls(name, run, settings, paces, simulation) for name in _PRIOR])
    return _with_knees(ruls, run.age, draws.knee_share, draws.knee_score), dict(
        zip(_PRIOR, weights.tolist(), strict=True)
    )


def _weights(run: Run, settings: OnsetSettings, paces: Paces) -> FloatArray:
    prior, onset = np.array(list(_PRIOR.values())), run.onset(settings.onset) or 0
    count = onset + int(_REPLAYED_FROM * (len(run.times) - onset))
    if count - onset < 5:
        return prior
    end = slice(-max(1, (len(run.times) - onset) // 20), None)
    earlier, truth = (
        replace(run.first(count), threshold=float(run.values[end].mean())),
        run.times[end].mean() - run.times[count - 1],
    )
    sharp = settings.model_copy(update={"threshold_sd": 0.0})
    replays = [candidate_ruls(name, earlier, sharp, paces, _REPLAY) for name in _PRIOR]
    errors = crps(
        np.quantile(np.log(np.clip(np.divide(replays, truth), 0.1, 10)), CRPS_LEVELS, axis=1).T, np.zeros(len(prior))
    )
    return np.asarray(softmax(np.log(prior) - _SHARPNESS * np.log(errors + 0.05)))


def _with_knees(ruls: FloatArray, age: float, shares: FloatArray, scores: FloatArray) -> FloatArray:
    """No record shows a knee before it comes. So the further a forecast reaches, the likelier one is on the way."""
    knee_age = age * shares ** (-1 / _KNEES_PER_AGE)
    until, quickening = knee_age - age, knee_age * _KNEE_TIME * np.exp(0.6 * scores)
    return np.asarray(np.minimum(ruls, until) + quickening * np.log1p((ruls - until).clip(0) / quickening))
