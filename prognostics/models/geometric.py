"""Geometric Brownian motion: wear in proportion to the level. It is Brownian motion in the logarithm."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.models.brownian import Brownian
from prognostics.models.clock_fit import PastPace, past_paces
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import CannotFitError, Simulation, Variance
from prognostics.models.outlook import Outlook
from prognostics.models.process import ProcessSettings
from prognostics.models.run_model import Present
from prognostics.models.runs import Run
from prognostics.settings import Control


class GeometricSettings(ProcessSettings):
    diffusion: Annotated[
        Variance,
        Control("Diffusion σ²", "How unevenly the level's logarithm moves. Higher widens the fan.", "log", 0, -1),
    ] = None
    reading_noise: Annotated[
        Variance, Control("Reading noise", "The variance of a reading's logarithm. Higher trusts each less.", "log")
    ] = None


class Geometric(Brownian):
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
        limit = orientation.sign * np.log(orientation.user_level(run.limit))
        return replace(run, values=logs(run.values), limit=float(limit), series=series)

    def learn(self, knowledge: Knowledge) -> list[PastPace]:
        return past_paces([self.straightened(run) for run in knowledge.runs if _positive(run)])

    def outlook(
        self, present: Present, settings: ProcessSettings, knowledge: Knowledge, simulation: Simulation
    ) -> Outlook:
        run, orientation = self.straightened(present.run), present.run.orientation
        relative_sd = settings.threshold_sd * orientation.value_scale / orientation.user_level(present.run.limit)
        in_logs = self.run_outlook(
            run, settings.model_copy(update={"threshold_sd": relative_sd}), knowledge, simulation
        )
        return Outlook(
            in_logs.lives,
            lambda ahead: orientation.scaled_level(np.exp((orientation.sign * in_logs.fan(ahead)).clip(-100, 100))),
        )


def _positive(run: Run) -> bool:
    # Rescaling leaves a zero a rounding error away from itself.
    return bool(run.orientation.user_level(np.r_[run.values, run.limit]).min() > 1e-12 * run.value_unit)
