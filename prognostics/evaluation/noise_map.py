"""The Kalman filter's backtest error over a grid of q_wear and r_wear.

With both noises given the filter learns nothing from other assets, so the replay needs no folds.
"""

from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Status
from prognostics.core.data.threshold import Direction
from prognostics.core.progress import Progress
from prognostics.core.scoring import CRPS_LEVELS, crps
from prognostics.estimators.level_filter import Noise
from prognostics.evaluation.cases import ReplayCase, cases_at, cases_by_age, typical_life
from prognostics.models.degradation.kalman import KalmanSettings, estimate_state
from prognostics.models.forecasting import usable_series
from prognostics.models.training import TrainingSet
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series
from prognostics.simulation.first_passage import sample_ruls

_Q_DECADES, _R_DECADES = np.arange(-5.0, 5.1), np.arange(-3.0, 3.1, 0.75)  # around the fleet's own noise
# These figures are guesses.
_MOST_CASES = 120
_FEWEST_FAILURES = 3  # with fewer, the time to the level that each wearing run last reached is scored
_SHARES_OF_A_RUN = np.array([0.3, 0.45, 0.6, 0.75])  # where such a run is cut
_SAMPLES = 400  # enough, as every cell uses the same draws


@dataclass(frozen=True)
class NoiseMap:
    """In the user's units. An error is the mean CRPS, in percent of the typical life."""

    q_wears: FloatArray
    r_wears: FloatArray
    errors: FloatArray  # a row for each r_wear
    cases: int
    to_failure: bool  # or else to a level that was reached

    @property
    def best(self) -> tuple[float, float]:
        row, column = np.unravel_index(self.errors.argmin(), self.errors.shape)
        return float(self.q_wears[column]), float(self.r_wears[row])


def map_noise(training: TrainingSet, centre: Noise, threshold_sd: float, progress: Progress) -> NoiseMap | None:
    """None if no run has worn enough to be replayed."""
    to_failure = len(training.failures) >= _FEWEST_FAILURES
    cases, typical = _failures(training) if to_failure else _levels_reached(training)
    if not (cases := cases[:: 1 + len(cases) // _MOST_CASES]):
        return None
    q_wears, r_wears = _rounded(centre.q_wear * 10**_Q_DECADES), _rounded(centre.r_wear * 10**_R_DECADES)
    errors = []
    for done, (case, direction, threshold) in enumerate(cases):
        progress(done / len(cases), f"Replaying case {done + 1} of {len(cases)}")
        if series := usable_series(case.record, direction, threshold):
            zone = KalmanSettings(threshold=threshold, threshold_sd=threshold_sd if to_failure else 0.0, q_level=0.0)
            cells = [zone.model_copy(update={"q_wear": q, "r_wear": r}) for r in r_wears for q in q_wears]
            errors.append(
                crps(np.array([_quantiles(series, cell, 2 * typical) for cell in cells]), np.array(case.remaining))
            )
    grid = 100 / typical * np.mean(errors, axis=0).reshape(len(r_wears), len(q_wears))
    return NoiseMap(q_wears, r_wears, grid, len(errors), to_failure)


_Case = tuple[ReplayCase, Direction, float]  # with the level to reach


def _failures(training: TrainingSet) -> tuple[list[_Case], float]:
    directions = {run.asset: _direction(run) for run in training.failures}
    failed = (case for case in cases_by_age(training) if case.failed)
    cases = [(case, directions[case.record.asset], training.thresholds[case.record.asset]) for case in failed]
    return cases, typical_life(training)


def _levels_reached(training: TrainingSet) -> tuple[list[_Case], float]:
    wearing = [run for run in training.runs if run.detected_onset is not None]
    cases = []
    for run in wearing:
        last = slice(-max(3, len(run.times) // 10), None)
        level = run.orientation.user_level(float(np.polyfit(run.times[last] - run.age, run.values[last], 1)[1]))
        cases += [(case, _direction(run), level) for case in cases_at(run, _SHARES_OF_A_RUN * run.age * run.time_unit)]
    return cases, float(np.median([run.lasted for run in wearing])) if wearing else 0.0


def _direction(run: Run) -> Direction:
    return "up" if run.orientation.sign > 0 else "down"


def _quantiles(series: Series, settings: KalmanSettings, cap: float) -> FloatArray:
    """`cap` stands in for a life beyond it, as an infinite error cannot be averaged."""
    scaled, unit = series.orientation.scaled_settings(settings), series.orientation.time_scale
    estimate, state = estimate_state(series, scaled, cap / unit)
    if estimate.status is Status.FAILED:
        return np.zeros(len(CRPS_LEVELS))
    ruls = sample_ruls(state, scaled.noise, scaled.threshold, scaled.threshold_sd, cap / unit, _SAMPLES, 0)
    return np.asarray(np.sort(ruls)[(CRPS_LEVELS * _SAMPLES).astype(np.intp)] * unit).clip(max=cap)


def _rounded(numbers: FloatArray) -> FloatArray:
    """As a slider's box shows them."""
    return np.array([float(f"{number:.3g}") for number in numbers])
