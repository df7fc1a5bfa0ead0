"""One run's wear path, given its readings and a Gaussian prior.

Gauss-Newton finds the likeliest path. Around it the posterior is close to Gaussian in every direction but one: when
the part will leave its present band. A flat record says only "not yet", so that direction is summed over nodes.
The run's noise and its departure from the prior each have a scale of their own, as in Student's t, so that an odd
run bends its own forecast and not the fleet's.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray

NOISE_KINDS = 6
WHITE, WHITE_WORN, QUICK, QUICK_WORN, SLOW, BROWNIAN = range(NOISE_KINDS)
_QUICK_MEMORY, _SLOW_MEMORY = 0.03, 0.15  # of slow sensor noise, in typical ages
_NODES, _NODE_STEPS = 25, 4
_MOST_STEPS = 25
_SETTLED = 1e-3  # a gain in log likelihood that is not worth another step
_PATH_FREEDOM = 8.0  # Student's degrees of freedom for a part's departure from its kind


class Posterior(NamedTuple):
    """The nodes run along the one skewed direction; `spread` is the covariance that is left at each of them."""

    path: FloatArray
    fitted: FloatArray  # at each reading
    jacobian: FloatArray  # a row per reading: how it moves with each number of the path
    rates: FloatArray  # of wear per usage, at each reading
    noise_scale: float
    path_scale: float
    misfit: float  # the squared, whitened residuals
    freedom: float  # the readings less the numbers that they settle
    log_evidence: float
    direction: FloatArray  # scaled so that the Gaussian approximation gives it a variance of 1
    node_places: FloatArray
    node_logs: FloatArray  # of the density, but for a constant
    node_paths: FloatArray
    node_levels: FloatArray  # today's
    spread: FloatArray
    level_slopes: FloatArray  # how today's level moves with the path
    level_variance: float  # what the path leaves open


@njit(cache=True, nogil=True, error_model="numpy")
def noise_kernels(
    ages: FloatArray, usage: FloatArray, levels: FloatArray, counts: FloatArray, widths: FloatArray
) -> FloatArray:
    """The covariance of each kind of noise, at unit variance, between means of `counts` readings over `widths`.

    The first and the last are single readings.
    """
    size = len(ages)
    kernels, worn = np.zeros((NOISE_KINDS, size, size)), np.empty(size)
    for i in range(size):
        # From the neighbours, so that a reading's own noise does not set its weight.
        worn[i] = min(max((levels[max(i - 1, 0)] + levels[min(i + 1, size - 1)]) / 2, 0.0), 1.5)
    for i in range(size):
        kernels[WHITE, i, i], kernels[WHITE_WORN, i, i] = 1 / counts[i], worn[i] ** 2 / counts[i]
        for kind, memory in ((QUICK, _QUICK_MEMORY), (SLOW, _SLOW_MEMORY)):
            kernels[kind, i, i] = 1 / (1 + widths[i] / (2.6 * memory))
            for j in range(i):
                apart = np.exp((ages[j] - ages[i]) / memory)
                shared = min(apart, 0.95 * np.sqrt(kernels[kind, i, i] * kernels[kind, j, j]))
                kernels[kind, i, j] = kernels[kind, j, i] = apart if widths[i] + widths[j] == 0 else shared
        for j in range(i + 1):
            kernels[QUICK_WORN, i, j] = kernels[QUICK_WORN, j, i] = kernels[QUICK, i, j] * worn[i] * worn[j]
            kernels[BROWNIAN, i, j] = kernels[BROWNIAN, j, i] = usage[j]
        if widths[i] > 0:  # a mean over a stretch wanders less than the level in its middle
            pace = (usage[i] - usage[i - 1]) / (ages[i] - ages[i - 1])
            after = (usage[i + 1] - usage[i]) / (ages[i + 1] - ages[i])
            kernels[BROWNIAN, i, i] -= min(pace, after) * widths[i] * (1 + 1 / counts[i]) / 6
    return kernels


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def cholesky(matrix: FloatArray) -> FloatArray:
    """The lower factor. A pivot that rounding has used up is kept just above zero."""
    size = len(matrix)
    lower = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = rest / lower[j, j] if j < i else np.sqrt(max(rest, 1e-12 * matrix[i, i], 1e-30))
    return lower


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _whitener(covariance: FloatArray) -> FloatArray:
    """The inverse of the lower factor."""
    lower = cholesky(covariance)
    inverse = np.zeros_like(lower)
    for i in range(len(lower)):
        inverse[i, i] = 1.0
        for k in range(i):
            for j in range(k + 1):
                inverse[i, j] -= lower[i, k] * inverse[k, j]
        for j in range(i + 1):
            inverse[i, j] /= lower[i, i]
    return inverse


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _durations(path: FloatArray, edges: FloatArray) -> FloatArray:
    durations = np.empty(len(edges) - 1)
    for k in range(len(durations)):
        durations[k] = (edges[k + 1] - edges[k]) * np.exp(min(max(path[k], -30.0), 30.0))
    return durations


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _levels(path: FloatArray, edges: FloatArray, usage: FloatArray) -> FloatArray:
    durations, levels = _durations(path, edges), np.empty(len(usage))
    band, entered = 0, 0.0
    for i in range(len(usage)):
        while band < len(durations) - 1 and usage[i] > entered + durations[band]:
            band, entered = band + 1, entered + durations[band]
        levels[i] = path[-1] + edges[band] + (edges[band + 1] - edges[band]) * (usage[i] - entered) / durations[band]
    return levels


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _slopes(path: FloatArray, edges: FloatArray, usage: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The Jacobian of `_levels`, the rates, and the gradient of the log usage at which the last band reached ends."""
    durations = _durations(path, edges)
    jacobian, rates, leaving = np.zeros((len(usage), len(path))), np.empty(len(usage)), np.zeros(len(path))
    band, entered = 0, 0.0
    for i in range(len(usage)):
        while band < len(durations) - 1 and usage[i] > entered + durations[band]:
            band, entered = band + 1, entered + durations[band]
        rates[i] = (edges[band + 1] - edges[band]) / durations[band]
        for k in range(band):
            jacobian[i, k] = -rates[i] * durations[k]
        jacobian[i, band], jacobian[i, -1] = -rates[i] * (usage[i] - entered), 1.0
    for k in range(band + 1):
        leaving[k] = durations[k] / (entered + durations[band])
    return jacobian, rates, leaving


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _times(matrix: FloatArray, vector: FloatArray) -> FloatArray:
    """The product. At these sizes a loop is quicker than a call to BLAS."""
    product = np.empty(len(matrix))
    for i in range(len(matrix)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        product[i] = total
    return product


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _dot(first: FloatArray, second: FloatArray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _moved(start: FloatArray, direction: FloatArray, distance: float) -> FloatArray:
    """start + distance × direction. Numba compiles each array expression anew, and slowly; this is compiled once."""
    end = np.empty(len(start))
    for i in range(len(start)):
        end[i] = start[i] + distance * direction[i]
    return end


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _log_determinant(triangle: FloatArray) -> float:
    total = 0.0
    for i in range(len(triangle)):
        total += np.log(triangle[i, i])
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _first_guess(
    usage: FloatArray,
    levels: FloatArray,
    whitener: FloatArray,
    mean: FloatArray,
    covariance: FloatArray,
    edges: FloatArray,
    noise_freedom: float,
) -> FloatArray:
    """The best of the paths that differ from the prior's mean mainly in onset, or mainly in pace."""
    best, lowest = mean.copy(), np.inf
    offset = _times(whitener, np.ones(len(usage)))
    start_precision = _dot(offset, offset) + 1 / covariance[-1, -1]
    for band in (0, len(edges) // 2):
        sd = np.sqrt(covariance[band, band])
        for step in range(-8, 9):
            score = np.sinh(step / 3)
            path = _moved(mean, covariance[band], score / sd)
            misses = _times(whitener, _moved(levels, _levels(path, edges, usage), -1.0))
            shift = _dot(offset, misses) / start_precision
            misfit = max(_dot(misses, misses) - shift**2 * start_precision, 0.0)
            cost = (noise_freedom + len(usage)) * np.log1p(misfit / noise_freedom)
            cost += (_PATH_FREEDOM + 1) * np.log1p(score**2 / _PATH_FREEDOM)
            if cost < lowest:
                path[-1] += shift
                best, lowest = path, cost
    return best


@njit(cache=True, nogil=True, error_model="numpy")
def find_posterior(
    usage: FloatArray,
    levels: FloatArray,
    noise: FloatArray,
    of_the_part: FloatArray,
    noise_freedom: float,
    mean: FloatArray,
    covariance: FloatArray,
    edges: FloatArray,
    guess: FloatArray,
) -> Posterior:
    """There is at least one reading, and the last is today's. An empty `guess` starts the search afresh.

    `of_the_part` is each reading's covariance with the noise that is in today's level, and not only in the sensor.
    """
    count, size = len(usage), len(mean)
    whitener, prior_whitener = _whitener(noise), _whitener(covariance)
    precision = prior_whitener.T @ prior_whitener
    path = guess.copy() if len(guess) else _first_guess(usage, levels, whitener, mean, covariance, edges, noise_freedom)
    misses = _times(whitener, _moved(levels, _levels(path, edges, usage), -1.0))
    pull = _times(precision, _moved(path, mean, -1.0))
    settled, gain = min(count, 2.0), np.inf
    for step in range(_MOST_STEPS + 1):
        misfit, departure = _dot(misses, misses), _dot(pull, _moved(path, mean, -1.0))
        noise_scale = (noise_freedom + misfit) / (noise_freedom + count - settled)
        path_scale = (_PATH_FREEDOM + departure) / (_PATH_FREEDOM + settled)
        jacobian, rates, leaving = _slopes(path, edges, usage)
        sensitivity = jacobian.T @ whitener.T
        root = _whitener(sensitivity @ sensitivity.T / noise_scale + precision / path_scale)
        spread = root.T @ root
        settled = min(max(size - _dot(spread.ravel(), precision.ravel()) / path_scale, 0.0), count)
        if gain < _SETTLED or step == _MOST_STEPS:
            break
        move = _times(spread, _moved(_times(sensitivity, misses), pull, -noise_scale / path_scale))
        gain, distance = 0.0, 1 / noise_scale
        for k in range(size):
            distance = min(distance, 1 / abs(move[k]))
        for _ in range(6):
            tried = _moved(path, move, distance)
            tried_misses = _times(whitener, _moved(levels, _levels(tried, edges, usage), -1.0))
            tried_pull = _times(precision, _moved(tried, mean, -1.0))
            gain = (misfit - _dot(tried_misses, tried_misses)) / noise_scale
            gain += (departure - _dot(tried_pull, _moved(tried, mean, -1.0))) / path_scale
            if gain > 0:
                path, misses, pull = tried, tried_misses, tried_pull
                break
            distance /= 3

    sd = np.sqrt(_dot(leaving, _times(spread, leaving)))
    along = _times(spread, leaving) / sd
    for i in range(size):
        for j in range(size):
            spread[i, j] -= along[i] * along[j]
    carried = _times(whitener, of_the_part)
    level_slopes = _moved(jacobian[-1], _times(sensitivity, carried), -1.0)
    # The nodes reach as far as the prior does, since the Gaussian knows nothing of a flat likelihood further out.
    reach = np.arcsinh(min(4.0 * np.sqrt(path_scale * _dot(leaving, _times(covariance, leaving))) / sd, 30.0) + 1.0)
    node_paths, node_levels = np.zeros((_NODES, size)), np.zeros(_NODES)
    places, logs = np.empty(_NODES), np.empty(_NODES)
    for node in range(_NODES):
        places[node] = np.sinh(reach * (2 * node / (_NODES - 1) - 1))
        tried, logs[node] = _moved(path, along, places[node]), -np.inf
        # The other directions follow, by steps with the mode's own slopes, for as long as those help.
        for _ in range(_NODE_STEPS):
            tried_levels, away = _levels(tried, edges, usage), _moved(tried, mean, -1.0)
            tried_misses, tried_pull = _times(whitener, _moved(levels, tried_levels, -1.0)), _times(precision, away)
            log = -(_dot(tried_misses, tried_misses) / noise_scale + _dot(tried_pull, away) / path_scale) / 2
            if not log > logs[node]:
                break
            gain, logs[node], node_levels[node] = log - logs[node], log, tried_levels[-1] + _dot(carried, tried_misses)
            for k in range(size):
                node_paths[node, k] = tried[k]
            if gain < 10 * _SETTLED:
                break
            gradient = _moved(_times(sensitivity, tried_misses), tried_pull, -noise_scale / path_scale)
            tried = _moved(tried, _times(spread, gradient), 1 / noise_scale)

    log_evidence = logs.max() - (count * np.log(noise_scale) + size * np.log(path_scale)) / 2
    log_evidence += _log_determinant(whitener) + _log_determinant(prior_whitener) + _log_determinant(root)
    log_evidence -= noise_freedom / 2 * (np.log(noise_scale) + 1 / noise_scale - 1)
    log_evidence -= _PATH_FREEDOM / 2 * (np.log(path_scale) + 1 / path_scale - 1)
    return Posterior(
        path,
        _levels(path, edges, usage),
        jacobian,
        rates,
        noise_scale,
        path_scale,
        misfit,
        count - settled,
        log_evidence,
        leaving / sd,
        places,
        logs,
        node_paths,
        node_levels,
        spread,
        level_slopes,
        noise_scale * max(of_the_part[-1] - _dot(carried, carried), 0.0),
    )


@njit(cache=True, nogil=True, error_model="numpy")
def total_noise(kernels: FloatArray, variances: FloatArray, least: FloatArray) -> FloatArray:
    noise = np.zeros((len(least), len(least)))
    for i in range(len(least)):
        noise[i, i] = least[i]
        for kind in range(NOISE_KINDS):
            for j in range(len(least)):
                noise[i, j] += variances[kind] * kernels[kind, i, j]
    return noise
