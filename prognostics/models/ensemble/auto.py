"""`auto`, the default: the other models, weighed by their record and calibrated."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Status
from prognostics.core.progress import Progress
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.process import Paces
from prognostics.models.ensemble.blend import NAMES, Blend, fit_blend, member_quantiles_of
from prognostics.models.ensemble.learners import fit_learner_ensemble
from prognostics.models.ensemble.own_past import own_ruls
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import CurrentState, RunModel
from prognostics.models.similarity.model import (
    OUTSIDE_EXPERIENCE,
    Similarity,
    SimilarityFit,
    along_bent_paths,
    learned_run,
)
from prognostics.models.supervised.learner import LearnerFit
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.simulation.draws import sample_draws

UNCHECKED = "The interval is unchecked: there are no past failures."
_NOVEL_SPREAD = 0.25  # of log life


@dataclass(frozen=True)
class AutoFit:
    """The members' fits. `similarity` and `blend` need past failures, and `learners` replace all the others."""

    paces: Paces = ()
    similarity: SimilarityFit | None = None
    blend: Blend | None = None
    learners: LearnerFit | None = None


class Auto(RunModel[OnsetSettings, AutoFit]):
    """The default model."""

    name = "auto"
    label = "Automatic"
    caveat = "Blends several models by their record: on past failures, or else on the asset's own past."
    settings = OnsetSettings

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> AutoFit:
        if learners := fit_learner_ensemble(training, cache, progress):
            return AutoFit(learners=learners)
        paces = Brownian().cached_fit(training, cache, progress)
        if (similarity := Similarity().cached_fit(training, cache, progress)) is None:
            return AutoFit(paces)
        return AutoFit(paces, similarity, fit_blend(training, paces))

    def describe(self, learned: AutoFit) -> dict[str, object]:
        if learned.learners:
            return {f"weight_{name}": share for name, share in learned.learners.shares.items()}
        weights = zip(NAMES, learned.blend.weights.mean(axis=0).tolist(), strict=True) if learned.blend else ()
        return {f"weight_{name}": weight for name, weight in weights}

    def sample_rul(
        self, current: CurrentState, settings: OnsetSettings, fit: FleetFit[AutoFit], simulation: Simulation
    ) -> RulSamples:
        if fit.learned.learners:
            return fit.learned.learners.sample_rul(current, settings, fit, simulation)
        paces, similarity, blend = fit.learned.paces, fit.learned.similarity, fit.learned.blend
        if similarity is None or blend is None:
            return replace(_from_own_past(current, settings, paces, simulation), notes=(UNCHECKED,))
        run, status = learned_run(current, similarity, fit.thresholds), current.status
        own_share = similarity.novelty_share(run, status)
        if own_share == 1 and status is Status.STABLE:
            return replace(current.filter_samples(simulation), notes=(OUTSIDE_EXPERIENCE,))
        member_quantiles = member_quantiles_of(run, settings.onset, similarity, paces)
        ruls = blend.ruls(member_quantiles) * similarity.scale.life / run.time_unit
        weights = dict(zip(NAMES, blend.weights_for(member_quantiles).tolist(), strict=True))
        samples = along_bent_paths(current, run, ruls, similarity, settings, simulation)
        samples = replace(samples, weights=weights, similar_assets=similarity.curves.most_like(run))
        if own_share == 0:
            return samples
        own = _from_own_past(current, settings, paces, simulation)
        draws = sample_draws(simulation.samples, simulation.seed)
        mixed = np.where(draws.novelty_share < own_share, own.ruls, samples.ruls)
        # The fleet has never gone this way, so even a clean trend may not hold.
        scores = ndtri((np.argsort(np.argsort(mixed)) + 0.5) / len(mixed))  # by rank, so that the median stays
        mixed = mixed * np.exp(_NOVEL_SPREAD * np.sqrt(own_share) * scores)
        weights = {name: (1 - own_share) * weights[name] + own_share * own.weights.get(name, 0.0) for name in NAMES}
        return replace(
            current.with_fan(mixed), notes=(OUTSIDE_EXPERIENCE,), weights=weights, similar_assets=samples.similar_assets
        )


def _from_own_past(current: CurrentState, settings: OnsetSettings, paces: Paces, simulation: Simulation) -> RulSamples:
    if current.status is Status.STABLE:
        return current.filter_samples(simulation)
    ruls, weights = own_ruls(current.run, settings, paces, simulation)
    return replace(current.with_fan(ruls), weights=weights)
