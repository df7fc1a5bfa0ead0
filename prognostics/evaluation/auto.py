"""`auto`, the default: the other models, weighed by their record and calibrated."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.special import ndtri

from prognostics.evaluation.blend import NAMES, Blend, fit_blend, opinions_on
from prognostics.evaluation.committee import Committee, committee_decides
from prognostics.evaluation.own_past import own_lives
from prognostics.models.draws import sample_draws
from prognostics.models.forecast import Status
from prognostics.models.from_fleet import OUTSIDE_EXPERIENCE, FromFleet, along_bent_paths, learned_run
from prognostics.models.kalman import Kalman
from prognostics.models.knowledge import Knowledge, Learner
from prognostics.models.learners.learner import can_learn
from prognostics.models.model import Model, OnsetSettings, Simulation
from prognostics.models.outlook import Outlook
from prognostics.models.peers import similar_runs
from prognostics.models.registry import LEARNERS, MODELS
from prognostics.models.run_model import Present, RunModel
from prognostics.models.series import Series

UNCHECKED = "The interval is unchecked: there are no past failures."
_STRANGE_SPREAD = 0.25  # of log life


class Auto(RunModel[OnsetSettings]):
    name = "auto"
    label = "Automatic"
    caveat = "Blends several models by their record: on past failures, or else on the asset's own past."
    settings = OnsetSettings

    def learn(self, knowledge: Knowledge) -> Blend:
        return fit_blend(knowledge)

    def outlook(
        self, present: Present, settings: OnsetSettings, knowledge: Knowledge, simulation: Simulation
    ) -> Outlook:
        if committee_decides(present.series, knowledge):
            return knowledge.of(Committee()).outlook(present, settings, knowledge, simulation)
        lessons = knowledge.of(FromFleet(), lasting=True) if knowledge.failures else None
        if lessons is None:
            return replace(_from_own_past(present, settings, knowledge, simulation), notes=(UNCHECKED,))
        run, status = learned_run(present, lessons, knowledge), present.status
        own_share = lessons.strangeness(run, status)
        if own_share == 1 and status is Status.STABLE:
            return replace(present.filter_outlook(simulation), notes=(OUTSIDE_EXPERIENCE,))
        blend, opinions = knowledge.of(self, lasting=True), opinions_on(run, settings.onset, lessons, knowledge)
        lives = blend.lives(opinions) * lessons.scale.life / run.time_unit
        weights = dict(zip(NAMES, blend.weights_for(opinions).tolist(), strict=True))
        outlook = along_bent_paths(present, run, lives, lessons, settings, simulation)
        outlook = replace(outlook, weights=weights, peers=similar_runs(run, knowledge))
        if own_share == 0:
            return outlook
        own = _from_own_past(present, settings, knowledge, simulation)
        draws = sample_draws(simulation.samples, simulation.seed)
        mixed = np.where(draws.strange_share < own_share, own.lives, outlook.lives)
        # The fleet has never gone this way, so even a clean trend may not hold.
        scores = ndtri((np.argsort(np.argsort(mixed)) + 0.5) / len(mixed))  # by rank, so that the median stays
        mixed = mixed * np.exp(_STRANGE_SPREAD * np.sqrt(own_share) * scores)
        weights = {name: (1 - own_share) * weights[name] + own_share * own.weights.get(name, 0.0) for name in NAMES}
        return replace(present.outlook_of(mixed), notes=(OUTSIDE_EXPERIENCE,), weights=weights, peers=outlook.peers)


def learn_everything(model: Model[Any], fleet: Sequence[Series], knowledge: Knowledge) -> None:
    """Learn now all that this model's forecasts could ask for."""
    knowledge.of(Kalman())
    if not isinstance(model, Auto):
        asked = [model] * (model.name not in LEARNERS or can_learn(knowledge))
    else:
        if any(committee_decides(series, knowledge) for series in fleet):
            knowledge.of(Committee())
        if all(committee_decides(series, knowledge) for series in fleet):
            return
        asked = [MODELS[name] for name in NAMES if name in MODELS]
        asked += [model] * bool(knowledge.failures and knowledge.of(FromFleet(), lasting=True))
    for each in asked:
        if hasattr(each, "learn"):
            knowledge.of(cast(Learner[object], each), lasting=True)


def _from_own_past(present: Present, settings: OnsetSettings, knowledge: Knowledge, simulation: Simulation) -> Outlook:
    if present.status is Status.STABLE:
        return present.filter_outlook(simulation)
    lives, weights = own_lives(present.run, settings, knowledge, simulation)
    return replace(present.outlook_of(lives), weights=weights)
