"""What the models that forecast from the current run have in common."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Forecast, Status
from prognostics.estimators.level_filter import State
from prognostics.models.degradation.kalman import KalmanSettings, estimate_state, filter_samples, tune_filter
from prognostics.models.model import Model, S, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.training import FleetFit, Learned
from prognostics.preprocessing.onset import FALSE_ALARMS
from prognostics.preprocessing.runs import Run, current_run
from prognostics.preprocessing.series import FEWEST_READINGS, Series
from prognostics.simulation.bent_paths import BentPaths
from prognostics.simulation.draws import sample_draws
from prognostics.simulation.first_passage import starting_points

_AS_BEFORE = 0.7  # the share of futures in which wear goes on after a reset at its earlier pace
_PACE_SPREAD = 0.35  # of the log of that pace


@dataclass(frozen=True)
class CurrentState:
    """The asset today, as the tuned Kalman filter sees it. The run models share it, and so their status."""

    series: Series
    run: Run
    status: Status
    state: State
    filter_settings: KalmanSettings
    horizon: float

    @property
    def is_short(self) -> bool:
        """Too few readings show a shape."""
        return self.series.just_reset or len(self.run.times) < FEWEST_READINGS

    def filter_samples(self, simulation: Simulation) -> RulSamples:
        return filter_samples(self.state, self.filter_settings, self.horizon + 1, simulation)

    def with_fan(self, ruls: FloatArray) -> RulSamples:
        """With a fan that meets the limit as these lives do."""
        state, zone = self.state, self.filter_settings
        gap = max(zone.threshold - state.level, zone.threshold_sd, 1e-9)
        paths = BentPaths(state.level, np.sqrt(state.p11), state.rate, gap)
        return RulSamples(ruls, lambda ahead: paths.fan(ruls, ahead))


class RunModel(Model[S, Learned]):
    """A model that takes the status and the level from the Kalman filter, and gives only the remaining life."""

    forecasts_short_runs = False  # as it has other runs to go by

    @abstractmethod
    def sample_rul(
        self, current: CurrentState, settings: S, fit: FleetFit[Learned], simulation: Simulation
    ) -> RulSamples: ...

    def forecast(
        self, series: Series, settings: S, fit: FleetFit[Learned], horizon: float, simulation: Simulation
    ) -> Forecast:
        run = current_run(series, settings.threshold)
        zone = KalmanSettings(threshold=settings.threshold, threshold_sd=settings.threshold_sd)
        tuned = tune_filter(series, zone, fit.noise)
        estimate, state = estimate_state(series, tuned, horizon)
        if estimate.status is Status.FAILED or (series.record and series.record.logged_as_failed):
            return replace(estimate, model=self.name)
        current = CurrentState(series, run, estimate.status, state, tuned, horizon)
        if current.is_short and not self.forecasts_short_runs:
            samples = after_reset(current, simulation)
        else:
            samples = self.sample_rul(current, settings, fit, simulation)
        return samples.completing(
            replace(estimate, model=self.name), series, horizon, with_curves=simulation.with_curves
        )


def after_reset(current: CurrentState, simulation: Simulation) -> RulSamples:
    """Wear may go on as before the reset, or the repair may have changed it."""
    afresh, before = current.filter_samples(simulation), current.series.overall_trend
    if before.p_value > FALSE_ALARMS:
        return afresh
    draws, zone = sample_draws(simulation.samples, simulation.seed), current.filter_settings
    margins = starting_points(np.array(current.state)[:, None], zone.threshold, zone.threshold_sd, draws)[0]
    as_before = margins / before.slope * np.exp(_PACE_SPREAD * draws.shape_score)
    return current.with_fan(np.where(draws.blend_share < _AS_BEFORE, as_before, afresh.ruls))
