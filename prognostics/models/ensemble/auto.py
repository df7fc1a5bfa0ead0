"""`auto`, the default: a few views of an asset's future, mixed by a table of weights."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prognostics.core.cache import Cache
from prognostics.core.cores import map_on_cores
from prognostics.core.data.notes import Code, Note
from prognostics.core.progress import Progress
from prognostics.models.current_state import CurrentState
from prognostics.models.ensemble.earning import IN_SERVICE, earned_weights, inexperience, prior_weights
from prognostics.models.ensemble.learners import fit_learner_ensemble
from prognostics.models.ensemble.members import Members
from prognostics.models.ensemble.replay import MemberScores, Scored, replay_rounds, replayed
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel, Views
from prognostics.models.similarity.similar_assets import FailureCurves
from prognostics.models.supervised.learner import LearnerFit
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.models.weighing import OWN_TREND, Share

_DOUBTFUL = 0.8  # a 90% fan that held less than this of the replayed readings calls for a backtest; a guess
_SLOW_FIT = 200  # runs; the fit then takes about a second, which is worth another core from the start


@dataclass(frozen=True)
class AutoFit:
    """The members and their weights in the fleet. `learners` replace them all."""

    members: Members = field(default_factory=Members)
    earned: Mapping[str, Share] = field(default_factory=dict)
    held: float | None = None  # the share of later readings that their 90% fan held, in the replay
    is_unchecked: bool = False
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
        rounds = replay_rounds(training)

        @functools.cache
        def whole_fleet() -> tuple[FleetFit[Any], dict[str, float]]:
            fit = self.shared_fit(training, cache)
            return fit, prior_weights(training, fit)

        def step(number: int) -> list[Scored]:
            """Step 0 fits the whole fleet. It is never left to another core, so its fit stays in this cache."""
            names = list(whole_fleet()[1]) if number == 0 or training.is_run_to_failure else IN_SERVICE
            return replayed(*rounds[number - 1], names, self.shared_fit) if number else []

        at_once = len(training.every_run) >= _SLOW_FIT and not training.is_run_to_failure
        scored = map_on_cores(step, range(1 + len(rounds)), progress, self.name, at_once=at_once)
        replay, (fit, prior) = MemberScores.of([case for each in scored for case in each]), whole_fleet()
        earned = earned_weights(prior, replay, shares_errors=bool(fit.corrections and fit.corrections.surveys))
        curves = FailureCurves.of(training.failures) if training.failures else None
        held = replay.held(np.array([share.weight for share in earned.values()])) if replay else None
        is_unchecked = not training.failures and inexperience(fit.population) > 0.5
        return AutoFit(Members.of(training, fit, list(earned), cache), earned, held, is_unchecked, curves)

    def describe(self, learned: AutoFit) -> dict[str, object]:
        weights = {name: share.weight for name, share in learned.earned.items()}
        return {
            f"weight_{name}": each for name, each in (learned.learners.shares if learned.learners else weights).items()
        }

    def is_in_doubt(self, learned: AutoFit) -> bool:
        return learned.held is not None and learned.held < _DOUBTFUL

    def sample_rul(
        self, current: CurrentState, settings: OnsetSettings, fit: FleetFit[AutoFit], simulation: Simulation
    ) -> RulSamples:
        assert fit.learned.learners
        return fit.learned.learners.sample_rul(current, settings, fit, simulation)

    def views(
        self, current: CurrentState, settings: OnsetSettings, fit: FleetFit[AutoFit], simulation: Simulation
    ) -> Views:
        learned, views = fit.learned, {}
        if learned.learners and not current.is_short:
            return super().views(current, settings, fit, simulation)
        if settings.onset is not None:
            return {}, {OWN_TREND: Share(1.0, "No other view can start from an onset that is set by hand.")}
        for name, share in learned.earned.items():
            is_wanted = name != OWN_TREND and (share.weight or simulation.with_curves)
            if is_wanted and (view := learned.members.view(name, current, settings, fit, simulation)):
                views[name] = view
        return views, learned.earned

    def weighed(
        self, current: CurrentState, settings: OnsetSettings, fit: FleetFit[AutoFit], simulation: Simulation
    ) -> RulSamples:
        learned, mixed = fit.learned, super().weighed(current, settings, fit, simulation)
        if learned.is_unchecked:
            mixed = replace(mixed, notes=(Note(Code.UNCHECKED), *mixed.notes))
        if learned.curves is None or current.is_short:
            return mixed
        return replace(mixed, similar_assets=functools.partial(learned.curves.most_like, current.run))
