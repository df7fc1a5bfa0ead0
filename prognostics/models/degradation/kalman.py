"""The Kalman filter and Monte Carlo: wear goes on at the estimated rate, and that rate wanders."""

from typing import Annotated, Literal

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, Forecast, StateHistory, Status
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.settings import Control
from prognostics.estimators.level_filter import LEAST_NOISE, Noise, State, run_filter
from prognostics.estimators.noise_tuning import tune_noise
from prognostics.models.model import Model, OnsetSettings, Simulation, Variance
from prognostics.models.rul_samples import RulSamples
from prognostics.models.training import FleetFit
from prognostics.preprocessing.onset import healthy_noise
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import SETTLED_RUN, Series
from prognostics.preprocessing.tracks import series_track
from prognostics.simulation.first_passage import sample_ruls

_CLEAR_RATE = 2.33  # standard deviations: noise alone gets there 1% of the time
_CLEAR_TREND = 0.005  # a straight line with a lower p-value counts as wear
_CLEAR_LOSS = 0.15  # of the way to the limit: a few inspections that lose this much, step by step, show wear
_NO_HEALTHY_STRETCH = "Too few readings before the onset to measure r_wear, so all readings were used."
_NO_STATE = State(0.0, 0.0, 0.0, 0.0, 0.0)  # a series begins with a restart, so it needs none


class KalmanSettings(OnsetSettings):
    """The filter's three noises, and how they are tuned."""

    q_wear: Annotated[
        Variance,
        Control(
            "q_wear",
            "How fast the rate of wear may change. Higher reacts sooner, and widens the fan.",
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
        Control(
            "q_level",
            "How far the level may drift with no change of rate. 0 turns it off.",
            "log",
            2,
            -1,
            can_be_off=True,
        ),
    ] = None
    noise_form: Annotated[
        Literal["exact", "rate-only"],
        Control(
            "Noise form", "Exact lets the rate change between readings; rate-only changes it at each one.", "choice"
        ),
    ] = "exact"
    r_wear_from: Annotated[
        Literal["all", "healthy"],
        Control(
            "Readings for r_wear",
            "Tune it on all readings, or measure it on the healthy ones before the onset.",
            "choice",
        ),
    ] = "all"

    @property
    def noise(self) -> Noise:
        return Noise(self.q_wear or 0.0, self.r_wear or LEAST_NOISE, self.q_level or 0.0)


class Kalman(Model[KalmanSettings, None]):
    """A level and a rate that wanders. It learns nothing from the fleet but its noise."""

    name = "kalman"
    label = "Kalman filter"
    caveat = "Assumes that wear goes on at about today's rate. Wear that speeds up will fail sooner than shown."
    settings = KalmanSettings

    def tune(self, series: Series, settings: KalmanSettings, fit: FleetFit[None]) -> KalmanSettings:
        return tune_filter(series, settings, fit.noise)

    def forecast(
        self, series: Series, settings: KalmanSettings, fit: FleetFit[None], horizon: float, simulation: Simulation
    ) -> Forecast:
        tuned = self.tune(series, settings, fit)
        estimate, state = estimate_state(series, tuned, horizon)
        if estimate.status is Status.FAILED:
            return estimate
        lacks_healthy_readings = settings.r_wear_from == "healthy" and _healthy_noise(series, settings) is None
        notes = (_NO_HEALTHY_STRETCH,) if lacks_healthy_readings else ()
        samples = filter_samples(state, tuned, horizon + 1, simulation, notes)
        return samples.completing(estimate, series, horizon, with_curves=simulation.with_curves)


def tune_filter(series: Series, settings: KalmanSettings, fleet_noise: Noise | None) -> KalmanSettings:
    """The settings with every noise filled in."""
    q_wear, r_wear, q_level = settings.q_wear, settings.r_wear, settings.q_level
    # Whoever gives q_wear or r_wear means the two-noise filter, unless they ask for the third.
    if q_level is None and (q_wear is not None or r_wear is not None):
        q_level = 0.0
    if r_wear is None:
        r_wear = _healthy_noise(series, settings)
    if r_wear is not None:
        r_wear = max(r_wear, LEAST_NOISE)
    if q_wear is None or r_wear is None or q_level is None:
        given, exact = (q_wear, r_wear, q_level), settings.noise_form == "exact"
        q_wear, r_wear, q_level = tune_noise(series, given, exact, fleet_noise)
    return settings.model_copy(update={"q_wear": q_wear, "r_wear": r_wear, "q_level": q_level})


def estimate_state(series: Series, tuned: KalmanSettings, horizon: float) -> tuple[Forecast, State]:
    """The status and the past. It has a life only if the asset has failed."""
    filtered = run_filter(series_track(series), tuned.noise, tuned.noise_form == "exact", _NO_STATE)
    state = State(*filtered[:, -1].tolist())
    states = StateHistory(
        series.times,
        filtered[0],
        filtered[1],
        np.sqrt(filtered[4]),
        series.times[series.starts[1:]],
        series.spike_times,
    )
    if state.level >= tuned.failed_level - 1e-9:
        over = RulDistribution.over(horizon)
        return Forecast(Status.FAILED, Kalman.name, 1.0, state.level, over, states=states), state
    return Forecast(_status(series, state, tuned.threshold), Kalman.name, 1.0, state.level, states=states), state


def filter_samples(
    state: State, tuned: KalmanSettings, horizon: float, simulation: Simulation, notes: tuple[str, ...] = ()
) -> RulSamples:
    noise = tuned.noise

    def fan(ahead: FloatArray) -> FloatArray:
        # The level is Gaussian at every future time, so the fan needs no samples.
        variance = state.p11 + ahead * (2 * state.p12 + noise.q_level + ahead * (state.p22 + ahead * noise.q_wear / 3))
        return state.level + ahead * state.rate + FAN_SCORES[:, None] * np.sqrt(variance)

    ruls = sample_ruls(state, noise, tuned.threshold, tuned.threshold_sd, horizon, simulation.samples, simulation.seed)
    return RulSamples(ruls, fan, notes, weights={Kalman.name: 1.0})


def _healthy_noise(series: Series, settings: KalmanSettings) -> float | None:
    if settings.r_wear_from == "all":
        return None
    run = current_run(series, settings.threshold)
    return healthy_noise(run.values, run.onset(settings.onset))


def _status(series: Series, state: State, threshold: float) -> Status:
    """A jumpy filter is never sure of today's rate, so a clear trend since the last reset also counts as wear."""
    few = series.values[series.starts[-1] :][:SETTLED_RUN]
    if 1 < len(few) < SETTLED_RUN and (np.diff(few) > 0).all() and np.ptp(few) > _CLEAR_LOSS * (threshold - few[0]):
        return Status.DEGRADING
    score = state.rate / np.sqrt(state.p22)
    trending = series.recent_trend.p_value < _CLEAR_TREND and score > -_CLEAR_RATE
    return Status.DEGRADING if score > _CLEAR_RATE or trending else Status.STABLE
