"""`auto`, the default: three views of an asset's future, mixed by how far each can be trusted.

`population` is the base. `fleet` takes the share that its record on past failures has earned. The asset's own trend
takes a share while the fleet has shown too little.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Status
from prognostics.core.progress import Progress
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.process import Paces
from prognostics.models.ensemble.blend import earned_share, most_share, rounded_share
from prognostics.models.ensemble.learners import fit_learner_ensemble
from prognostics.models.ensemble.own_past import own_ruls
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.population.model import PlaceInFleet, Population, WithCycles
from prognostics.models.rul_samples import OUTSIDE_EXPERIENCE, RulSamples
from prognostics.models.run_model import CurrentState, after_reset
from prognostics.models.similarity.model import (
    Similarity,
    SimilarityFit,
    along_bent_paths,
    learned_run,
)
from prognostics.models.similarity.similar_assets import FailureCurves
from prognostics.models.supervised.learner import LearnerFit
from prognostics.models.training import FleetFit, TrainingSet

UNCHECKED = "The interval is unchecked: there are no past failures, and few other assets to learn from."
_EXPERIENCE = 2.5  # of other runs, at which the own trend's share has fallen to 1/e: a little over one whole life
_AFTER_A_RESET = 0.5  # its least share just after a reset that nobody logged, which may have changed anything
_IMPROVED = 0.3  # of the degradation range: a stable asset that has recovered this much is improving
_NOVEL_SPREAD = 0.25  # the deviation added to log life, for an asset wholly unlike the fleet
_MOST_MIXED = 4_000  # samples in a blend of members


@dataclass(frozen=True)
class AutoFit:
    """What the members other than the population have learned. `learners` replace all the others."""

    paces: Paces = ()
    curves: FailureCurves | None = None  # for the chart
    similarity: SimilarityFit | None = None
    similarity_share: float = 0.0
    learners: LearnerFit | None = None


class Auto(WithCycles[OnsetSettings, AutoFit]):
    """The default model."""

    name = "auto"
    label = "Automatic"
    caveat = "Combines how the whole fleet wears, any past failures, and this asset's own trend."
    settings = OnsetSettings
    forecasts_short_runs = True

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> AutoFit:
        if learners := fit_learner_ensemble(training, cache, progress):
            return AutoFit(learners=learners)
        population = training.population(cache)
        has_own_trends = population is None or _inexperience(population.least_experience) > 0
        paces = Brownian().cached_fit(training, cache, progress) if has_own_trends else ()
        curves = FailureCurves.of(training.failures) if training.failures else None
        # A member that could earn no share is not even fitted.
        similarity = Similarity().cached_fit(training, cache, progress) if most_share(training, population) else None
        if similarity is None:
            return AutoFit(paces, curves)
        return AutoFit(paces, curves, similarity, earned_share(training, similarity, population))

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
        place = PlaceInFleet.of(current, fit, simulation)
        if place and place.has_own_clock:
            return place.samples(settings, simulation)
        # Only the own trend can start from an onset that the user sets, or go away from the limit.
        if settings.onset is not None or _is_improving(current):
            return _own_trend(current, settings, learned.paces, simulation)

        similarity = None if current.is_short else learned.similarity
        members: list[tuple[float, RulSamples]] = []
        novelty, fleet_share = place.novelty if place else 0.0, 0.0
        if similarity and learned.similarity_share:
            run = learned_run(current, similarity, fit.thresholds)
            unlike_failures = similarity.novelty_share(run, current.status)
            novelty = max(novelty, learned.similarity_share * unlike_failures)
            if fleet_share := rounded_share(learned.similarity_share * (1 - unlike_failures)):
                samples = along_bent_paths(current, run, similarity.ruls(run), similarity, settings, simulation)
                members.append((fleet_share, replace(samples, weights={Similarity.name: 1.0})))
        inexperience = _inexperience(place.population.experience_beside(place.run)) if place else 1.0
        own_share = max(inexperience, rounded_share(novelty))
        if current.series.just_reset and place and place.run.born == place.run.times[0]:
            own_share = max(own_share, _AFTER_A_RESET)
        if share := (1 - fleet_share) * own_share:
            members.append((share, _own_trend(current, settings, learned.paces, simulation)))
        if place and (share := (1 - fleet_share) * (1 - own_share)):
            members.append((share, place.samples(settings, simulation)))

        mixed = _mixed(members, current)
        if novelty > 0:
            # Where the fleet has never gone, even a clean trend may not hold. By rank, so that the median stays.
            scores = ndtri((np.arange(len(mixed.ruls)) + 0.5) / len(mixed.ruls))
            widened = current.with_fan(np.sort(mixed.ruls) * np.exp(_NOVEL_SPREAD * np.sqrt(novelty) * scores))
            mixed = replace(widened, notes=(OUTSIDE_EXPERIENCE, *mixed.notes), weights=mixed.weights)
        elif inexperience > 0.5 and not fit.longest_life:
            mixed = replace(mixed, notes=(UNCHECKED, *mixed.notes))
        if learned.curves is None or current.is_short:
            return mixed
        return replace(mixed, similar_assets=partial(learned.curves.most_like, current.run))


def _inexperience(experience: float) -> float:
    return rounded_share(float(np.exp(-experience / _EXPERIENCE)))


def _is_improving(current: CurrentState) -> bool:
    """Steadily, and by a good part of its distance from the limit."""
    run = current.run
    gain = run.values[0] - current.state.level
    return (
        current.status is Status.STABLE and gain > _IMPROVED * (run.threshold - run.values[0]) > 0 > current.state.rate
    )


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
