"""`auto`, the default: a few views of an asset's future, mixed by a table of weights."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from prognostics.core.cache import Cache
from prognostics.core.progress import Progress
from prognostics.models.current_state import CurrentState
from prognostics.models.ensemble.earning import earned_weights, prior_weights
from prognostics.models.ensemble.learners import fit_learner_ensemble
from prognostics.models.ensemble.members import Members
from prognostics.models.ensemble.replay import Replay
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel
from prognostics.models.similarity.similar_assets import FailureCurves
from prognostics.models.supervised.learner import LearnerFit
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.models.weighing import OWN_TREND, Share, mixture, support_for, weigh

UNCHECKED = "The interval is unchecked: there are no past failures, and few other assets to learn from."


@dataclass(frozen=True)
class AutoFit:
    """The members and their weights in the fleet. `learners` replace them all."""

    members: Members = field(default_factory=Members)
    earned: Mapping[str, Share] = field(default_factory=dict)
    is_checked: bool = True
    curves: FailureCurves | None = None  # for the chart
    learners: LearnerFit | None = None


class Auto(RunModel[OnsetSettings, AutoFit]):
    """The default model."""

    name = "auto"
    label = "Automatic"
    caveat = "Weighs this asset's own trend, the fleet's shape of wear, and what came next for assets like it."
    settings = OnsetSettings
    uses_covariates = True
    forecasts_short_runs = True

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> AutoFit:
        if learners := fit_learner_ensemble(training, cache, progress):
            return AutoFit(learners=learners)
        fit = self.shared_fit(training, cache)
        prior = prior_weights(training, fit.population)
        replay = Replay.of(training, list(prior), partial(self.shared_fit, cache=cache), cache, progress)
        earned = earned_weights(prior, replay)
        curves = FailureCurves.of(training.failures) if training.failures else None
        return AutoFit(Members.of(training, fit, list(earned), cache), earned, bool(replay or curves), curves)

    def describe(self, learned: AutoFit) -> dict[str, object]:
        weights = {name: share.weight for name, share in learned.earned.items()}
        return {f"weight_{name}": each for name, each in (learned.learners.shares if learned.learners else weights).items()}

    def weighed(
        self, current: CurrentState, settings: OnsetSettings, fit: FleetFit[AutoFit], simulation: Simulation
    ) -> RulSamples:
        learned = fit.learned
        if learned.learners and not current.is_short:
            return learned.learners.sample_rul(current, settings, fit, simulation)
        views = {OWN_TREND: current.own_trend(simulation)}
        for name, share in learned.earned.items():
            is_wanted = name != OWN_TREND and (share.weight or simulation.with_curves)
            if is_wanted and (view := learned.members.view(name, current, settings, fit, simulation)):
                views[name] = view
        support = {name: support_for(view, current) if name != OWN_TREND else 1.0 for name, view in views.items()}
        mixed = mixture(weigh(learned.earned, support), views)
        if not learned.is_checked:
            mixed = replace(mixed, notes=(UNCHECKED, *mixed.notes))
        if learned.curves is None or current.is_short:
            return mixed
        return replace(mixed, similar_assets=partial(learned.curves.most_like, current.run))

    sample_rul = weighed
