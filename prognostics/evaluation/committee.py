"""`auto` with many signals and no threshold: the learners, averaged by their errors on unseen assets."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from prognostics.models.knowledge import Knowledge
from prognostics.models.learners.examples import SIGHT
from prognostics.models.learners.learner import Learner, Lesson, can_learn
from prognostics.models.registry import LEARNERS, MODELS
from prognostics.models.series import Series

_EVEN_FAILURES = 60  # with as many failures, the weights are half way from even to the best on record


class Committee:
    name = "committee"

    def learn(self, knowledge: Knowledge) -> Lesson:
        lessons = [knowledge.of(learner, lasting=True) for learner in LEARNERS.values()]
        truths, guesses = lessons[0].truths, np.column_stack([lesson.guesses for lesson in lessons])
        known = truths.failed | (truths.remaining >= SIGHT)
        best = nnls(guesses[known], truths.remaining[known].clip(max=SIGHT))[0] + 1e-9
        trust = truths.failures / (truths.failures + _EVEN_FAILURES)
        weights = trust * best / best.sum() + (1 - trust) / len(lessons)
        members = [
            (member, float(weight * own))
            for lesson, weight in zip(lessons, weights, strict=True)
            for member, own in lesson.members
        ]
        shares = dict(zip(LEARNERS, weights.tolist(), strict=True))
        chosen = {name: choice for lesson in lessons for name, choice in lesson.chosen.items()}
        return Lesson(lessons[0].features, truths, members, guesses @ weights, shares, chosen)


def learners_behind(model: str, fleet: Sequence[Series], knowledge: Knowledge) -> list[Learner]:
    """Those that this model's forecasts will ask."""
    if model in LEARNERS:
        return [LEARNERS[model]] * can_learn(knowledge)
    return list(LEARNERS.values()) * (model not in MODELS and bool(fleet) and committee_decides(fleet[0], knowledge))


def committee_decides(series: Series, knowledge: Knowledge) -> bool:
    """A limit that the user gave defines failure on the indicator, and the models of the indicator then do better."""
    several = series.sensors is not None and len(series.sensors.names) > 1
    return several and knowledge.zone_sd is not None and can_learn(knowledge)
