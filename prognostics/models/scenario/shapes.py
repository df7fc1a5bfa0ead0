"""The trend and the steps of one stretch of readings: which of them the readings call for."""

from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.models.scenario.regression import regress, toll

# These are guesses.
_READINGS_FOR_DEGREE = (1, 3, 12)  # the fewest for a level, a line, a bend
_MOST_STEPS = 6  # in one stretch
_STEP_MARGIN = 4  # readings; a step nearer to a change of conditions belongs to that change
_LAST_STEP_MARGIN = 2  # readings needed after a step, in the scenario that is still running
_STEP_TOLL = 5.0  # on top of two ordinary ones: its place was searched for


@dataclass(frozen=True)
class Shape:
    """The degree of a trend, and the times of its steps."""

    degree: int
    steps: tuple[float, ...] = ()  # the time of the first reading after each

    def basis(self, times: FloatArray) -> FloatArray:
        """The trend's columns, on a time that runs from 0 to 1, then the steps'."""
        return np.column_stack([powers(times - times[0], self.degree), step_columns(times, self.steps)])


def reach(ages: FloatArray) -> float:
    """The unit of time in which `powers` are taken, so that a short stretch is as well scaled as a long one."""
    return float(np.abs(ages).max()) or 1.0


def powers(ages: FloatArray, degree: int) -> FloatArray:
    return np.asarray(np.vander(ages / reach(ages), degree + 1, increasing=True), dtype=float)


def step_columns(times: FloatArray, steps: tuple[float, ...]) -> FloatArray:
    return (times[:, None] >= np.array(steps)).astype(float)


def best_trend(times: FloatArray, values: FloatArray, steps: tuple[float, ...], least_noise: float) -> Shape:
    """The progression model: the trend that best predicts these readings, each from those before it."""
    return _best([Shape(degree, steps) for degree in _degrees(len(times) - len(steps))], times, values, least_noise)


def find_shape(times: FloatArray, values: FloatArray, least_noise: float, *, running: bool) -> Shape:
    """Steps are added one at a time while they pay their toll. A `running` stretch may have stepped just now."""
    shape, margin = best_trend(times, values, (), least_noise), _LAST_STEP_MARGIN if running else _STEP_MARGIN
    while len(shape.steps) < _MOST_STEPS and len(times) >= 2 * _STEP_MARGIN + 2 * len(shape.steps):
        plain = [Shape(degree, shape.steps) for degree in _degrees(len(times) - len(shape.steps) - 1)]
        rivals = [_with_likeliest_step(each, times, values, margin) for each in plain]
        if (best := _best([shape, *rivals], times, values, least_noise)) is shape:
            break
        shape = best
    return shape


def _degrees(count: int) -> list[int]:
    return [degree for degree, fewest in enumerate(_READINGS_FOR_DEGREE) if max(count, 1) >= fewest]


def _best(shapes: list[Shape], times: FloatArray, values: FloatArray, least_noise: float) -> Shape:
    def cost(shape: Shape) -> float:
        tolls = toll(len(times)) * (shape.degree + 2 * len(shape.steps)) + _STEP_TOLL * len(shape.steps)
        return regress(shape.basis(times), values, least_noise).deviance + tolls

    return min(shapes, key=cost) if len(shapes) > 1 else shapes[0]


def _with_likeliest_step(shape: Shape, times: FloatArray, values: FloatArray, margin: int) -> Shape:
    """Running sums give, for every place at once, how much of the squared error a step there would explain.

    For the step's column s, the misses e and the orthonormal basis Q, that is (sᵀe)² / (sᵀs − |Qᵀs|²).
    """
    basis = np.linalg.qr(shape.basis(times))[0]
    misses = values - basis @ (basis.T @ values)
    tails = np.cumsum(np.column_stack([misses, basis])[::-1], axis=0)[::-1]
    unexplained = np.arange(len(times), 0, -1) - (tails[:, 1:] ** 2).sum(axis=1)
    gains = tails[:, 0] ** 2 / np.maximum(unexplained, 1e-6)
    place = _STEP_MARGIN + int(np.argmax(gains[_STEP_MARGIN : len(times) - margin + 1]))
    return Shape(shape.degree, tuple(sorted({*shape.steps, float(times[place])})))
