"""What the models that forecast from the current run have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.detection.onset import FALSE_ALARMS
from prognostics.models.bent_paths import BentPaths
from prognostics.models.draws import sample_draws
from prognostics.models.first_passage import starting_points
from prognostics.models.forecast import Forecast, Status
from prognostics.models.kalman import Kalman, KalmanSettings, filter_outlook
from prognostics.models.knowledge import Knowledge
from prognostics.models.level_filter import State
from prognostics.models.model import S, Simulation
from prognostics.models.outlook import Outlook
from prognostics.models.runs import Run, current_run
from prognostics.models.series import FEWEST_READINGS, Series

_AS_BEFORE, _PACE_SPREAD = 0.7, 0.35


@dataclass(frozen=True)
class Present:
    """The asset today, as the tuned Kalman filter sees it. Every model shares it, so they agree on the status."""

    series: Series
    run: Run
    status: Status
    state: State
    filter_settings: KalmanSettings
    horizon: float

    def filter_outlook(self, simulation: Simulation) -> Outlook:
        return filter_outlook(self.state, self.filter_settings, self.horizon + 1, simulation)

    def outlook_of(self, lives: FloatArray) -> Outlook:
        """With a fan that meets the limit as these lives do."""
        state, zone = self.state, self.filter_settings
        gap = max(zone.threshold - state.level, zone.threshold_sd, 1e-9)
        paths = BentPaths(state.level, np.sqrt(state.p11), state.rate, gap)
        return Outlook(lives, lambda ahead: paths.fan(lives, ahead))


class RunModel(ABC, Generic[S]):
    name: str
    label: str
    caveat: str
    settings: type[S]
    reads_other_assets = False

    @abstractmethod
    def outlook(self, present: Present, settings: S, knowledge: Knowledge, simulation: Simulation) -> Outlook: ...

    def tune(self, series: Series, settings: S, knowledge: Knowledge) -> S:
        return settings

    def forecast(
        self, series: Series, settings: S, knowledge: Knowledge, horizon: float, simulation: Simulation
    ) -> Forecast:
        kalman, run = Kalman(), current_run(series, settings.threshold)
        zone = KalmanSettings(threshold=settings.threshold, threshold_sd=settings.threshold_sd)
        tuned = kalman.tune(series, zone, knowledge)
        estimate, state = kalman.estimate(series, tuned, horizon)
        if estimate.status is Status.FAILED or (series.record and series.record.logged_as_failed):
            return replace(estimate, model=self.name)
        present = Present(series, run, estimate.status, state, tuned, horizon)
        if series.just_reset or len(run.times) < FEWEST_READINGS:
            outlook = _after_reset(present, simulation)
        else:
            outlook = self.outlook(present, settings, knowledge, simulation)
        return outlook.completing(replace(estimate, model=self.name), series, horizon)


def _after_reset(present: Present, simulation: Simulation) -> Outlook:
    """Too few readings show a shape. Wear may go on as before the reset, or the repair may have changed it."""
    afresh, before = present.filter_outlook(simulation), present.series.overall_trend
    if before.p_value > FALSE_ALARMS:
        return afresh
    draws, zone = sample_draws(simulation.samples, simulation.seed), present.filter_settings
    margins = starting_points(np.array(present.state)[:, None], zone.threshold, zone.threshold_sd, draws)[0]
    as_before = margins / before.slope * np.exp(_PACE_SPREAD * draws.shape_score)
    return present.outlook_of(np.where(draws.blend_share < _AS_BEFORE, as_before, afresh.lives))
