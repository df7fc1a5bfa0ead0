"""Geometric Brownian motion: wear in proportion to the level.

It is Brownian motion in the logarithm:  log y = log y₀ + μ t^b + σ W(t^b) + ε.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Motion
from prognostics.core.progress import Progress
from prognostics.core.settings import Control
from prognostics.estimators.clock_fit import past_paces
from prognostics.models.current_state import CurrentState
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.process import Paces, ProcessSettings, usable_paces
from prognostics.models.model import CannotFitError, Simulation, Variance
from prognostics.models.rul_samples import RulSamples
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.preprocessing.runs import Run


class GeometricSettings(ProcessSettings):
    """The same settings, for the level's logarithm."""

    diffusion: Annotated[
        Variance,
        Control("Diffusion σ²", "How unevenly the level's logarithm moves. Higher widens the fan.", "log", 0, -1),
    ] = None
    reading_noise: Annotated[
        Variance, Control("Reading noise", "The variance of a reading's logarithm. Higher trusts each less.", "log")
    ] = None


class Geometric(Brownian):
    """Brownian motion of the level's logarithm."""

    name = "geometric"
    label = "Geometric Brownian motion"
    settings = GeometricSettings

    def straightened(self, run: Run) -> Run:
        if not _positive(run):
            raise CannotFitError("it needs readings and a limit above zero. For a residual, use brownian")
        orientation, least = run.orientation, run.orientation.user_level(run.values).min()

        def logs(levels: FloatArray) -> FloatArray:
            # An earlier run may have touched zero; it only helps to measure the noise.
            return np.asarray(orientation.sign * np.log(orientation.user_level(levels).clip(least / 1e3)))

        units = replace(orientation, value_origin=0.0, value_scale=1.0)
        series = replace(run.series, values=logs(run.series.values), orientation=units)
        threshold = orientation.sign * np.log(orientation.user_level(run.threshold))
        return replace(run, values=logs(run.values), threshold=float(threshold), series=series)

    def motion(self, run: Run, drift: float, variance: float) -> Motion:
        """The logarithm drifts by μ − σ² / 2."""
        in_logs = super().motion(run, drift, variance)
        return Motion(in_logs.drift + in_logs.volatility**2 / 2, in_logs.volatility, relative=True)

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> Paces:
        return past_paces([self.straightened(run) for run in training.runs if _positive(run)])

    def sample_rul(
        self, current: CurrentState, settings: ProcessSettings, fit: FleetFit[Paces], simulation: Simulation
    ) -> RulSamples:
        run, orientation = self.straightened(current.run), current.run.orientation
        relative_sd = settings.threshold_sd * orientation.value_scale / orientation.user_level(current.run.threshold)
        in_logs = self.sample_run(
            run, settings.model_copy(update={"threshold_sd": relative_sd}), usable_paces(settings, fit), simulation
        )
        return RulSamples(
            in_logs.ruls,
            lambda ahead: orientation.scaled_level(np.exp((orientation.sign * in_logs.fan(ahead)).clip(-100, 100))),
            rates=None
            if in_logs.rates is None
            else in_logs.rates * orientation.user_level(current.state.level) / orientation.value_scale,
            motion=in_logs.motion,
        )


def _positive(run: Run) -> bool:
    # Rescaling leaves a zero a rounding error away from itself.
    return bool(run.orientation.user_level(np.r_[run.values, run.threshold]).min() > 1e-12 * run.value_unit)
