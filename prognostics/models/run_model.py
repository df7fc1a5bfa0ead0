"""What the models that forecast from an asset's current state have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace

from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.estimators.failure import has_failed
from prognostics.models.corrections import with_cycle
from prognostics.models.current_state import CurrentState
from prognostics.models.model import Model, S, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.training import FleetFit, Learned
from prognostics.models.weighing import OWN_TREND, Share, mixture, support_for, weigh, with_leap
from prognostics.preprocessing.series import Series

Views = tuple[dict[str, RulSamples], Mapping[str, Share]]


class RunModel(Model[S, Learned]):
    """A model that takes the status, the level and the rate from the asset's own trend, and gives only the life.

    Where the asset's readings contradict it, it gives way to that trend.
    """

    follows_trend = True
    forecasts_short_runs = False  # as it has other runs to go by

    @abstractmethod
    def sample_rul(
        self, current: CurrentState, settings: S, fit: FleetFit[Learned], simulation: Simulation
    ) -> RulSamples: ...

    def forecast(
        self, series: Series, settings: S, fit: FleetFit[Learned], horizon: float, simulation: Simulation
    ) -> Forecast:
        cleared = fit.corrections.cleared(series) if fit.corrections else series
        current = CurrentState.of(cleared, settings, fit, horizon, simulation)
        forecast = current.estimate(self.name, with_curves=simulation.with_curves)
        if has_failed(series, settings.failed_level):
            forecast = replace(forecast, status=Status.FAILED, rul=RulDistribution.over(horizon))
        elif not (series.record and series.record.logged_as_failed):
            samples = self.weighed(current, settings, fit, simulation)
            forecast = samples.completing(forecast, series, horizon, with_curves=simulation.with_curves)
        if not fit.corrections:
            return forecast
        return with_cycle(replace(forecast, notes=(*forecast.notes, *fit.corrections.notes(cleared))), cleared)

    def views(self, current: CurrentState, settings: S, fit: FleetFit[Learned], simulation: Simulation) -> Views:
        """Those beside the own trend that have something to say about this asset, and their weights in the fleet."""
        if current.is_short and not self.forecasts_short_runs:
            return {}, {}
        samples = self.sample_rul(current, settings, fit, simulation)
        if settings.prescribes_wear:
            samples = replace(samples, rates=None, support=1.0)
        return {self.name: samples}, {self.name: Share(1.0, "It is the model that was asked for.")}

    def weighed(self, current: CurrentState, settings: S, fit: FleetFit[Learned], simulation: Simulation) -> RulSamples:
        views, earned = self.views(current, settings, fit, simulation)
        support = {name: support_for(view, current) for name, view in views.items()}
        table = weigh(earned, support)
        if table[OWN_TREND].weight or (OWN_TREND in earned and simulation.with_curves):
            views[OWN_TREND] = current.own_trend(simulation)
        if current.leap > 0:
            return with_leap(mixture(table, views), current.own_trend(simulation, current.leap))
        return mixture(table, views) if views.keys() - {self.name} else views[self.name]
