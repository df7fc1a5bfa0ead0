"""The Kalman filter and Monte Carlo: wear goes on at the estimated rate, and that rate wanders.

The filter's equations are in `estimators.level_filter`, and the life's are in `simulation.first_passage`.
At a time t ahead, the level is normal, with the mean  level + rate t  and the variance

    P11 + 2 P12 t + P22 t² + q_level t + q_wear t³ / 3.
"""

from typing import Annotated, Literal

import numpy as np
from scipy.special import ndtr

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, Forecast, StateHistory, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.settings import Control
from prognostics.estimators.failure import has_failed
from prognostics.estimators.level_filter import LEAST_NOISE, NO_STATE, Noise, State, run_filter
from prognostics.estimators.noise_tuning import tune_noise
from prognostics.models.model import Model, OnsetSettings, Simulation, Variance
from prognostics.models.rul_samples import RulSamples
from prognostics.models.status import status_of
from prognostics.models.training import FleetFit
from prognostics.preprocessing.onset import healthy_noise
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import Series
from prognostics.preprocessing.tracks import UNKNOWN_RATE, Track, restart_rate, series_track
from prognostics.simulation.first_passage import sample_ruls

_UNKNOWN_LEVEL = 1e6  # a variance, where the readings have a range of 1


class KalmanSettings(OnsetSettings):
    """The filter's three noises, how they are tuned, and where it begins."""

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
    rate_at_reset: Annotated[
        Literal["kept", "zero"],
        Control(
            "Rate at a reset", "Keep the rate through a refill or a repair, or start it again from zero.", "choice"
        ),
    ] = "kept"
    filter_from: Annotated[
        Literal["start", "onset"],
        Control(
            "Filter from",
            "The first reading, or the onset of wear as it is found. An onset that you give is always used.",
            "choice",
        ),
    ] = "start"
    start_level: Annotated[
        float | None,
        Control(
            "Starting level",
            "What the filter assumes at the onset, or else where this run begins. Left empty, the reading tells.",
            "level",
            1,
            optional=True,
        ),
    ] = None
    start_rate: Annotated[
        float | None,
        Control(
            "Starting rate",
            "What it assumes there for the rate: negative if the level falls. Left empty, the readings tell.",
            "rate",
            1,
            -1,
            optional=True,
        ),
    ] = None

    def track(self, series: Series) -> Track:
        return series_track(series, keeps_rate=self.rate_at_reset == "kept")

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
        notes = (Note(Code.NO_HEALTHY_STRETCH),) if lacks_healthy_readings else ()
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
        track = settings.track(series)
        if (onset := _onset_reading(series, settings)) is not None:
            track = _begun_afresh(track, onset)
        q_wear, r_wear, q_level = tune_noise(series, track, given, exact, fleet_noise)
    return settings.model_copy(update={"q_wear": q_wear, "r_wear": r_wear, "q_level": q_level})


def estimate_state(series: Series, tuned: KalmanSettings, horizon: float) -> tuple[Forecast, State]:
    """The status and the past. It has a life only if the asset has failed."""
    filtered = _filtered(series, tuned)
    state = State(*filtered[:, -1].tolist())
    states = StateHistory(
        series.times,
        filtered[0],
        filtered[1],
        np.sqrt(filtered[4]),
        series.times[series.starts[1:]],
        series.spike_times,
    )
    if has_failed(series, tuned.failed_level):
        status, rul = Status.FAILED, RulDistribution.over(horizon)
    else:
        status, rul = status_of(series, tuned.threshold, float(ndtr(-state.rate / np.sqrt(state.p22)))), None
    return Forecast(status, Kalman.name, 1.0, state.level, rul, rate=state.rate, states=states), state


def filter_samples(
    state: State, tuned: KalmanSettings, horizon: float, simulation: Simulation, notes: tuple[Note, ...] = ()
) -> RulSamples:
    noise = tuned.noise

    def fan(ahead: FloatArray) -> FloatArray:
        # The level is Gaussian at every future time, so the fan needs no samples.
        variance = state.p11 + ahead * (2 * state.p12 + noise.q_level + ahead * (state.p22 + ahead * noise.q_wear / 3))
        return state.level + ahead * state.rate + FAN_SCORES[:, None] * np.sqrt(variance)

    ruls = sample_ruls(state, noise, tuned.threshold, tuned.threshold_sd, horizon, simulation.samples, simulation.seed)
    return RulSamples(ruls, fan, notes, weights={Kalman.name: 1.0})


def _filtered(series: Series, tuned: KalmanSettings) -> FloatArray:
    """The `State` after each reading. From an onset on, it owes nothing to the readings before."""
    track, noise, exact = tuned.track(series), tuned.noise, tuned.noise_form == "exact"
    onset, has_start = _onset_reading(series, tuned), tuned.start_level is not None or tuned.start_rate is not None
    if onset is None and not has_start:
        return run_filter(track, noise, exact, NO_STATE)
    first = int(series.starts[-1]) if onset is None else onset
    wearing, start = _begun_afresh(track, first), NO_STATE
    if has_start:
        wearing.restarts[0], start = 0.0, _given_start(series, tuned, float(wearing.values[0]))
    healthy = run_filter(track.part(slice(first)), noise, exact, NO_STATE)
    return np.hstack([healthy, run_filter(wearing, noise, exact, start)])


def _onset_reading(series: Series, settings: KalmanSettings) -> int | None:
    """Its place in the series. None where the filter is not to begin there, or the run begins there anyway."""
    if settings.onset is None and settings.filter_from == "start":
        return None
    onset = current_run(series, settings.threshold).onset(settings.onset)
    return int(series.starts[-1]) + onset if onset else None


def _begun_afresh(track: Track, first: int) -> Track:
    rest = track.part(slice(first, None))
    rest.gaps[0], rest.restarts[0], rest.carried[0] = 0.0, UNKNOWN_RATE, 0.0
    return rest


def _given_start(series: Series, tuned: KalmanSettings, reading: float) -> State:
    """A given level is as sure as one reading. A given rate is in doubt by its own size, or as much as at a reset."""
    level, level_variance = tuned.start_level, tuned.noise.r_wear
    if level is None:
        level, level_variance = reading, _UNKNOWN_LEVEL
    rate_variance = max(abs(tuned.start_rate or 0.0), restart_rate(series)) ** 2
    return State(level, tuned.start_rate or 0.0, level_variance, 0.0, rate_variance)


def _healthy_noise(series: Series, settings: KalmanSettings) -> float | None:
    if settings.r_wear_from == "all":
        return None
    run = current_run(series, settings.threshold)
    return healthy_noise(run.values, run.onset(settings.onset))
