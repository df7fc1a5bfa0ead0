"""What the three stochastic processes share: their settings, their fit and their draws.

Each runs on the clock t^b, with t in ages of the run (see `estimators.clock_fit`). Today's clock is 1. So a sample that
needs a further s of it has the life  age × ((1 + s)^(1/b) − 1).
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import FAN_SCORES, Motion, score_quantiles
from prognostics.core.progress import Progress
from prognostics.core.settings import Control
from prognostics.estimators.clock_fit import ClockPosterior, Fixed, PastPace, fit_clock, fit_differences, past_paces
from prognostics.models.current_state import CurrentState
from prognostics.models.model import OnsetSettings, Simulation, Variance
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.preprocessing.runs import Run, current_run
from prognostics.preprocessing.series import FEWEST_READINGS, Series
from prognostics.simulation.draws import SampleDraws, sample_draws
from prognostics.simulation.first_passage import starting_points

Paces = Sequence[PastPace]

FAN_PATHS = 1_500  # samples drawn for the fan; a guess
_POWER_JITTER = 0.08  # the deviation of a sample's log b: about half the spacing of the grid of powers


class ProcessSettings(OnsetSettings):
    """The shape of the clock, and the two noises."""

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
    fit_by: Annotated[
        Literal["likelihood", "differences"],
        Control(
            "Fit by",
            "Differences gives the plain motion: straight, with no reading noise and no doubt about μ and σ.",
            "choice",
        ),
    ] = "likelihood"

    @property
    def prescribes_wear(self) -> bool:
        return self.fixed_by_hand or self.fit_by == "differences"


class Process(RunModel[ProcessSettings, Paces]):
    """A stochastic process on a power-law clock. It learns the pace of the fleet's past runs."""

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

    def motion(self, run: Run, drift: float, variance: float) -> Motion:
        """From the drift and the variance in one unit of a straightened run's time."""
        orientation = run.orientation
        return Motion(
            orientation.sign * drift * orientation.unit(1, -1), float(np.sqrt(variance * orientation.unit(2, -1)))
        )

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> Paces:
        return past_paces(training.runs)

    def tune(self, series: Series, settings: ProcessSettings, fit: FleetFit[Paces]) -> ProcessSettings:
        run = current_run(series, settings.threshold)
        if series.just_reset or len(run.times) < FEWEST_READINGS:
            return settings
        posterior, age = self._posterior(self.straightened(run), settings, usable_paces(settings, fit))
        power = posterior.typical(posterior.power)
        noises = {
            "diffusion": posterior.typical(posterior.diffusion) * power / age,
            "reading_noise": posterior.typical(posterior.reading_noise),
        }
        return settings.model_copy(update={"clock_power": power, **noises})

    def sample_rul(
        self, current: CurrentState, settings: ProcessSettings, fit: FleetFit[Paces], simulation: Simulation
    ) -> RulSamples:
        return self.sample_run(current.run, settings, usable_paces(settings, fit), simulation)

    def sample_run(self, run: Run, settings: ProcessSettings, paces: Paces, simulation: Simulation) -> RulSamples:
        posterior, age = self._posterior(run, settings, paces)
        draws = sample_draws(simulation.samples, simulation.seed)
        picks = np.searchsorted(np.cumsum(posterior.weights)[:-1], draws.pick_share)
        # Powers between the grid's are as likely. Each keeps the pace in real time that was fitted for today.
        jitter = np.exp(
            _POWER_JITTER * draws.shape_score * (posterior.power[picks] != 1) * (settings.clock_power is None)
        )
        states = posterior.states[:, picks]
        power, diffusion = posterior.power[picks] * jitter, posterior.diffusion[picks] / jitter
        margins, rates = starting_points(states, run.threshold, settings.threshold_sd, draws)
        rates /= jitter
        with np.errstate(over="ignore", divide="ignore"):
            ruls = age * np.expm1(np.log1p(self.clock_needed(margins, rates, diffusion, draws)) / power)

        def fan(ahead: FloatArray) -> FloatArray:
            few, rng = slice(FAN_PATHS), np.random.default_rng(simulation.seed)
            clock = (1 + ahead / age) ** power[few, None] - 1
            level = states[0, few] + np.sqrt(states[2, few].clip(0)) * draws.margin_score[few]
            return score_quantiles(
                level[:, None] + self.wear(rates[few, None] * clock, diffusion[few, None] * clock, rng), FAN_SCORES
            )

        today = posterior.power / age  # the clock's pace
        drift = float(posterior.weights @ (posterior.states[1] * today))
        motion = self.motion(run, drift, posterior.typical(posterior.diffusion * today))
        return RulSamples(ruls, fan, rates=(rates * power)[:FAN_PATHS] / age, motion=motion)

    def _posterior(self, whole: Run, settings: ProcessSettings, paces: Paces) -> tuple[ClockPosterior, float]:
        is_plain = settings.fit_by == "differences"
        whole = whole if is_plain else whole.without_lone_steps()
        onset = whole.onset(settings.onset)
        run = whole.since(onset or 0)
        diffusion = None if settings.diffusion is None else settings.diffusion * run.age
        if is_plain:
            return fit_differences(run, diffusion), run.age
        fixed = Fixed(settings.clock_power, diffusion, settings.reading_noise)
        others = [pace for pace in paces if (pace.asset, pace.start) != (whole.asset, whole.start)]
        return fit_clock(run, fixed, others, wearing=onset is not None), run.age


def usable_paces(settings: ProcessSettings, fit: FleetFit[Paces]) -> Paces:
    # Settings fixed by hand give the same forecast alone and among other running assets.
    return [] if settings.fixed_by_hand and not fit.longest_life else fit.learned
