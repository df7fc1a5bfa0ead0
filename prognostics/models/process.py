"""What the three stochastic processes share: their settings, their fit and their draws."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from prognostics.arrays import FloatArray
from prognostics.models.clock_fit import Fixed, PastPace, Posterior, fit_clock, past_paces
from prognostics.models.draws import SampleDraws, sample_draws
from prognostics.models.first_passage import starting_points
from prognostics.models.forecast import FAN_SCORES, score_quantiles
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import OnsetSettings, Simulation, Variance
from prognostics.models.outlook import Outlook
from prognostics.models.run_model import Present, RunModel
from prognostics.models.runs import Run, current_run
from prognostics.models.series import FEWEST_READINGS, Series
from prognostics.settings import Control

FAN_PATHS = 1_500
_POWER_JITTER = 0.08  # about half the spacing of the grid of powers


class ProcessSettings(OnsetSettings):
    clock_power: Annotated[
        float | None,
        Field(ge=0.1, le=10),
        Control(
            "Clock power", "The shape of wear: 1 is straight, more speeds up, less slows down.", "log", decades=0.7
        ),
    ] = None
    diffusion: Annotated[
        Variance, Control("Diffusion σ²", "How unevenly wear proceeds. Higher widens the fan.", "log", 2, -1)
    ] = None
    reading_noise: Annotated[
        Variance, Control("Reading noise", "The variance of one reading. Higher trusts each less.", "log", 2)
    ] = None


class Process(RunModel[ProcessSettings]):
    settings = ProcessSettings
    caveat = "Assumes that wear keeps the shape that it has shown since its onset."

    @abstractmethod
    def clock_needed(
        self, margins: FloatArray, rates: FloatArray, diffusion: FloatArray, draws: SampleDraws
    ) -> FloatArray:
        """How far the clock runs before each sample has used up its margin."""

    def wear(self, mean: FloatArray, variance: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Draws of the change in level, a row per sample and a column per time."""
        change: FloatArray = mean + np.sqrt(variance) * rng.standard_normal((len(mean), 1))
        return change

    def straightened(self, run: Run) -> Run:
        """The run on the scale on which the process is additive."""
        return run

    def learn(self, knowledge: Knowledge) -> list[PastPace]:
        return past_paces(knowledge.runs)

    def tune(self, series: Series, settings: ProcessSettings, knowledge: Knowledge) -> ProcessSettings:
        run = current_run(series, settings.threshold)
        if series.just_reset or len(run.times) < FEWEST_READINGS:
            return settings
        fit, age = self._fit(self.straightened(run), settings, knowledge)
        power = fit.typical(fit.power)
        noises = {
            "diffusion": fit.typical(fit.diffusion) * power / age,
            "reading_noise": fit.typical(fit.reading_noise),
        }
        return settings.model_copy(update={"clock_power": power, **noises})

    def outlook(
        self, present: Present, settings: ProcessSettings, knowledge: Knowledge, simulation: Simulation
    ) -> Outlook:
        return self.run_outlook(present.run, settings, knowledge, simulation)

    def run_outlook(self, run: Run, settings: ProcessSettings, knowledge: Knowledge, simulation: Simulation) -> Outlook:
        fit, age = self._fit(run, settings, knowledge)
        draws = sample_draws(simulation.samples, simulation.seed)
        picks = np.searchsorted(np.cumsum(fit.weights)[:-1], draws.pick_share)
        # Powers between the grid's are as likely. Each keeps the pace in real time that was fitted for today.
        jitter = np.exp(_POWER_JITTER * draws.shape_score * (fit.power[picks] != 1) * (settings.clock_power is None))
        states, power, diffusion = fit.states[:, picks], fit.power[picks] * jitter, fit.diffusion[picks] / jitter
        margins, rates = starting_points(states, run.limit, settings.threshold_sd, draws)
        rates /= jitter
        with np.errstate(over="ignore", divide="ignore"):
            lives = age * np.expm1(np.log1p(self.clock_needed(margins, rates, diffusion, draws)) / power)

        def fan(ahead: FloatArray) -> FloatArray:
            few, rng = slice(FAN_PATHS), np.random.default_rng(simulation.seed)
            clock = (1 + ahead / age) ** power[few, None] - 1
            level = states[0, few] + np.sqrt(states[2, few].clip(0)) * draws.margin_score[few]
            return score_quantiles(
                level[:, None] + self.wear(rates[few, None] * clock, diffusion[few, None] * clock, rng), FAN_SCORES
            )

        return Outlook(lives, fan)

    def _fit(self, whole: Run, settings: ProcessSettings, knowledge: Knowledge) -> tuple[Posterior, float]:
        whole = whole.without_lone_steps()
        onset = whole.onset(settings.onset)
        run = whole.since(onset or 0)
        diffusion = None if settings.diffusion is None else settings.diffusion * run.age
        fixed = Fixed(settings.clock_power, diffusion, settings.reading_noise)
        return fit_clock(run, fixed, self._paces(whole, settings, knowledge), wearing=onset is not None), run.age

    def _paces(self, run: Run, settings: ProcessSettings, knowledge: Knowledge) -> Sequence[PastPace]:
        # Settings fixed by hand give the same forecast alone and among other running assets.
        if settings.fixed_by_hand and not knowledge.failures:
            return []
        return [pace for pace in knowledge.of(self, lasting=True) if (pace.asset, pace.start) != (run.asset, run.start)]
