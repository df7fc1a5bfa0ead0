"""`auto`, the default: three views of an asset's future, mixed by how far each can be trusted.

`population` is the base. `fleet` takes the share that its record on past failures has earned. The asset's own trend
takes a share while the fleet has shown too little.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Status
from prognostics.core.progress import Progress
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.process import Paces
from prognostics.models.ensemble.blend import LEAST_SHARE, earned_share, most_share
from prognostics.models.ensemble.learners import fit_learner_ensemble
from prognostics.models.ensemble.own_past import own_ruls
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.population.model import PlaceInFleet, Population, WithCycles
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import CurrentState, after_reset
from prognostics.models.similarity.model import (
    OUTSIDE_EXPERIENCE,
    Similarity,
    SimilarityFit,
    along_bent_paths,
    learned_run,
)
from prognostics.models.supervised.learner import LearnerFit
from prognostics.models.training import FleetFit, TrainingSet

UNCHECKED = "The interval is unchecked: there are no past failures, and few other assets to learn from."
_EXPERIENCE = 2.5  # of other runs, at which the own trend's share has fallen to 1/e: a little over one whole life
_AFTER_A_RESET = 0.5  # its least share just after a reset that nobody logged, which may have changed anything
_MOST_MIXED = 4_000  # samples


@dataclass(frozen=True)
class AutoFit:
    """What the members other than the population have learned. `learners` replace all the others."""

    paces: Paces = ()
    similarity: SimilarityFit | None = None
    similarity_share: float = 0.0
    learners: LearnerFit | None = None


class Auto(WithCycles[OnsetSettings, AutoFit]):
    """The default model."""

    name = "auto"
    label = "Automatic"
    caveat = "Blends the fleet's shape of wear, its past failures and the asset's own trend, by their record."
    settings = OnsetSettings
    forecasts_short_runs = True

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> AutoFit:
        if learners := fit_learner_ensemble(training, cache, progress):
            return AutoFit(learners=learners)
        population = training.population(cache)
        has_own_trends = population is None or _own_share(population.least_experience) > 0
        paces = Brownian().cached_fit(training, cache, progress) if has_own_trends else ()
        # A member that could earn no share is not even fitted.
        if most_share(training, population) < LEAST_SHARE:
            return AutoFit(paces)
        if (similarity := Similarity().cached_fit(training, cache, progress)) is None:
            return AutoFit(paces)
        return AutoFit(paces, similarity, earned_share(training, similarity, population))

    def describe(self, learned: AutoFit) -> dict[str, object]:
        if learned.learners:
            return {f"weight_{name}": share for name, share in learned.learners.shares.items()}
        share = learned.similarity_share
        return {f"weight_{Population.name}": 1 - share, f"weight_{Similarity.name}": share}

    def sample_rul(
        self, current: CurrentState, settings: OnsetSettings, fit: FleetFit[AutoFit], simulation: Simulation
    ) -> RulSamples:
        learned = fit.learned
        if learned.learners and not current.is_short:
            return learned.learners.sample_rul(current, settings, fit, simulation)
        place = PlaceInFleet.of(current, fit)
        if place and place.has_own_clock:
            return place.samples(settings, simulation)

        members: list[tuple[float, RulSamples]] = []
        left, notes = 1.0, []
        if (similarity := learned.similarity) and learned.similarity_share and not current.is_short:
            run = learned_run(current, similarity, fit.thresholds)
            novelty = similarity.novelty_share(run, current.status)
            if novelty > 0:
                notes.append(OUTSIDE_EXPERIENCE)
            if (share := learned.similarity_share * (1 - novelty)) >= LEAST_SHARE:
                samples = along_bent_paths(current, run, similarity.ruls(run), similarity, settings, simulation)
                members.append((share, replace(samples, weights={Similarity.name: 1.0})))
                left -= share
        own_share = _own_share(place.population.experience_beside(place.run)) if place else 1.0
        if own_share > 0.5 and not fit.longest_life:
            notes.append(UNCHECKED)
        if current.is_short:
            own_share = max(own_share, _AFTER_A_RESET if place and place.run.born == place.run.times[0] else 0.0)
        if settings.onset is not None:  # only the own trend starts from an onset, and the user has set one
            own_share = 1.0
        if left * own_share > 0:
            members.append((left * own_share, _own_trend(current, settings, learned.paces, simulation)))
        if place and left * (1 - own_share) > 0:
            members.append((left * (1 - own_share), place.samples(settings, simulation)))
        mixed = _mixed(members, current)
        if similarity and not current.is_short:
            mixed = replace(mixed, similar_assets=partial(similarity.curves.most_like, current.run))
        return replace(mixed, notes=(*notes, *mixed.notes))


def _own_share(experience: float) -> float:
    share = float(np.exp(-experience / _EXPERIENCE))
    return 0.0 if share < LEAST_SHARE else 1.0 if share > 1 - LEAST_SHARE else share


def _own_trend(current: CurrentState, settings: OnsetSettings, paces: Paces, simulation: Simulation) -> RulSamples:
    if current.is_short:
        return after_reset(current, simulation)
    if current.status is Status.STABLE:
        return current.filter_samples(simulation)
    ruls, weights = own_ruls(current.run, settings, paces, simulation)
    return replace(current.with_fan(ruls), weights=weights)


def _mixed(members: list[tuple[float, RulSamples]], current: CurrentState) -> RulSamples:
    """Each member gives its share of the futures, evenly from among its own."""
    if len(members) == 1:
        return members[0][1]
    weights: dict[str, float] = {}
    parts: list[FloatArray] = []
    for share, samples in members:
        count = max(round(share * _MOST_MIXED), 1)
        parts.append(np.sort(samples.ruls)[((np.arange(count) + 0.5) / count * len(samples.ruls)).astype(np.intp)])
        for name, weight in samples.weights.items():
            weights[name] = weights.get(name, 0.0) + share * weight
    notes = tuple(note for _, samples in members for note in samples.notes)
    return replace(current.with_fan(np.concatenate(parts)), weights=weights, notes=notes)
