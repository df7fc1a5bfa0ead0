"""The past failures that a run is most like, laid over its own chart."""

import numpy as np

from prognostics.models.cuts import curve_of, fleet_scale
from prognostics.models.forecast import Peer
from prognostics.models.knowledge import Knowledge
from prognostics.models.runs import Run

_SHOWN = 4
_MOST_COMPARED = 200


def similar_runs(run: Run, knowledge: Knowledge) -> tuple[Peer, ...]:
    """Each is shifted in time, so that it passes today's distance from the limit today."""
    scale = fleet_scale(knowledge.failures)
    own, found = curve_of(run, scale), []
    for past in knowledge.failures[:: 1 + len(knowledge.failures) // _MOST_COMPARED]:
        curve = curve_of(past, scale)
        early, late = curve.age_at(own.distances[-1] + np.array([0.01, -0.01]))
        ages = curve.ages + own.ages[-1] - np.clip(own.ages[-1], early, late)
        unlikeness = np.mean((np.interp(own.ages, ages, curve.distances) - own.distances) ** 2) + (ages[0] / 10) ** 2
        times, levels = ages * scale.life / run.time_unit, run.limit - curve.distances * scale.way / run.value_unit
        found.append((unlikeness, Peer(past.asset, run.start + times, levels)))
    return tuple(peer for _, peer in sorted(found, key=lambda pair: pair[0])[:_SHOWN])
