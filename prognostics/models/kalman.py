"""The Kalman filter and Monte Carlo: wear goes on at the estimated rate, and that rate wanders."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from prognostics.models.first_passage import sample_lives
from prognostics.models.forecast import FAN_SCORES, Fan, Forecast, Past, Status
from prognostics.models.level_filter import Noise, State, run_filter
from prognostics.models.life import Life
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.noise_tuning import LEAST_NOISE, pool_noise, tune_noise
from prognostics.models.series import Series
from prognostics.models.tracks import series_track
from prognostics.settings import Control

_CLEAR_RATE = 2.33  # standard deviations: noise alone gets there 1% of the time
_CLEAR_TREND = 0.005
_NO_STATE = State(0.0, 0.0, 0.0, 0.0, 0.0)  # a series begins with a restart, so it needs none

Variance = Annotated[float | None, Field(ge=0, le=1e100)]


class KalmanSettings(ForecastSettings):
    q_wear: Annotated[
        Variance,
        Control(
            "q_wear",
            "How fast the rate may change. Higher follows a new leak sooner and widens the fan.",
            "log",
            2,
            -3,
            sweep="rate",
        ),
    ] = None
    r_wear: Annotated[
        Variance,
        Control(
            "r_wear",
            "The noise in one reading. Higher trusts each less and smooths the level.",
            "log",
            2,
            sweep="level",
        ),
    ] = None
    q_level: Annotated[
        Variance,
        Control("q_level", "How far the level may drift with no change of rate. 0 turns it off.", "log", 2, -1),
    ] = None
    noise_form: Annotated[
        Literal["exact", "rate-only"],
        Control(
            "Noise form", "Exact lets the rate change between readings; rate-only changes it at each one.", "choice"
        ),
    ] = "exact"


class Kalman:
    name = "kalman"
    label = "Kalman filter"
    settings = KalmanSettings

    def learn(self, fleet: Sequence[Series]) -> Noise | None:
        return pool_noise(fleet)

    def tune(self, series: Series, settings: KalmanSettings, learned: Callable[[], Noise | None]) -> KalmanSettings:
        q_wear, r_wear, q_level = settings.q_wear, settings.r_wear, settings.q_level
        # Whoever gives q_wear or r_wear means the two-noise filter, unless they ask for the third.
        if q_level is None and (q_wear is not None or r_wear is not None):
            q_level = 0.0
        if r_wear is not None:
            r_wear = max(r_wear, LEAST_NOISE)
        if q_wear is None or r_wear is None or q_level is None:
            given = (q_wear, r_wear, q_level)
            q_wear, r_wear, q_level = tune_noise(series, given, settings.noise_form == "exact", learned)
        return settings.model_copy(update={"q_wear": q_wear, "r_wear": r_wear, "q_level": q_level})

    def forecast(self, series: Series, settings: KalmanSettings, horizon: float, simulation: Simulation) -> Forecast:
        noise = Noise(settings.q_wear or 0.0, settings.r_wear or LEAST_NOISE, settings.q_level or 0.0)
        states = run_filter(series_track(series), noise, settings.noise_form == "exact", _NO_STATE)
        state = State(*states[:, -1].tolist())
        past = Past(
            series.times, states[0], states[1], np.sqrt(states[4]), series.times[series.starts[1:]], series.spike_times
        )
        failed = Forecast(Status.FAILED, self.name, 1.0, state.level, Life.over(horizon), past=past)
        if state.level >= settings.failed_level - 1e-9:
            return failed
        # If the last reading was set aside, the paths start before it, but life still counts from it.
        start = float(series.times[-1])
        lives = sample_lives(
            state,
            noise,
            settings.threshold,
            settings.threshold_sd,
            horizon + 1 - start,
            simulation.samples,
            simulation.seed,
        )
        life = Life.from_samples(np.maximum(lives - (1 - start), 0), horizon)
        return replace(failed, status=_status(series, state), life=life, fan=_fan(state, noise, start, life))


def _status(series: Series, state: State) -> Status:
    """A jumpy filter is never sure of today's rate, so a clear trend since the last reset also counts as wear."""
    score = state.rate / np.sqrt(state.p22)
    trending = series.recent_trend.p_value < _CLEAR_TREND and score > -_CLEAR_RATE
    return Status.DEGRADING if score > _CLEAR_RATE or trending else Status.STABLE


def _fan(state: State, noise: Noise, start: float, life: Life) -> Fan:
    """The level's distribution is Gaussian at every future time, so the fan needs no samples."""
    ahead = np.linspace(0, 1, 28) ** 1.5 * (life.worth_showing(record=1.0) + 1 - start)
    variance = state.p11 + ahead * (2 * state.p12 + noise.q_level + ahead * (state.p22 + ahead * noise.q_wear / 3))
    return Fan(start + ahead, state.level + ahead * state.rate + FAN_SCORES[:, None] * np.sqrt(variance))
