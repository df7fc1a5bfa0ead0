"""One run's wear path, given its readings and a Gaussian prior.

The path θ, of shape (p,), holds the log slowness of each band and then the level when new (see `bands`). It gives the
level h(u; θ) at any usage u. For n readings y at the usages u:

    y = h(u; θ) + ε,    ε ~ N(0, α R),    θ ~ N(μ, β Σ).

R is the fleet's noise, and μ and Σ its prior. The scales α and β are the run's own. They have scaled inverse
chi-squared priors around 1, with ν and ν₀ degrees of freedom, as in Student's t. So an odd run bends its own forecast
and not the fleet's.

Gauss-Newton finds the mode. Around it the posterior is close to Gaussian (Laplace's approximation) in every direction
but one: when the part will leave its present band. A flat record says only "not yet", so that direction is summed
over nodes.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray, IntArray

NOISE_KINDS = 6
WHITE, WHITE_WORN, QUICK, QUICK_WORN, SLOW, BROWNIAN = range(NOISE_KINDS)
# The model's constants are guesses.
_QUICK_MEMORY, _SLOW_MEMORY = 0.03, 0.15  # τ of the two correlated noises, in typical ages
_PATH_FREEDOM = 8.0  # ν₀
# So are those of the search. With them the quantiles agree within 8% with importance sampling, in the tests.
_NODES, _NODE_STEPS = 25, 4  # and the most steps that each node takes
_MOST_STEPS = 25  # of Gauss-Newton
_SETTLED = 1e-3  # a gain in the objective that is not worth another step


class PathPosterior(NamedTuple):
    """The mode, and a Gaussian at each node along the one skewed direction."""

    path: FloatArray  # (p,): the mode
    fitted: FloatArray  # (n,): h at the mode
    jacobian: FloatArray  # (n, p): J = ∂h/∂θ
    rates: FloatArray  # (n,): ∂h/∂u
    noise_scale: float  # α
    path_scale: float  # β
    misfit: float  # χ²
    freedom: float  # n − γ: the readings less the parameters that they settle
    log_evidence: float  # log p(y), but for (n/2) log 2π
    direction: FloatArray  # (p,): g / √(gᵀ C g), so that Laplace's approximation gives directionᵀθ a variance of 1
    node_places: FloatArray  # (nodes,): z
    node_logs: FloatArray  # (nodes,): of the density, but for a constant
    node_paths: FloatArray  # (nodes, p)
    node_levels: FloatArray  # (nodes,): today's
    node_covariance: FloatArray  # (p, p): what is left of the path's at each node
    level_slopes: FloatArray  # (p,): how today's level moves with the path
    level_variance: float  # of today's level, given the path


class StackedPosteriors(NamedTuple):
    """What a fit needs of each run's `PathPosterior`, with the run as the first axis. Readings are padded with 0."""

    paths: FloatArray
    misses: FloatArray  # y − h at the mode
    jacobians: FloatArray
    rates: FloatArray
    noise_scales: FloatArray
    path_scales: FloatArray
    misfits: FloatArray
    freedoms: FloatArray
    log_evidences: FloatArray
    directions: FloatArray
    node_places: FloatArray
    node_logs: FloatArray


class _Problem(NamedTuple):
    """One run's readings and prior."""

    usage: FloatArray  # (n,): u, rising
    levels: FloatArray  # (n,): y
    edges: FloatArray  # (p,): of its bands
    whitener: FloatArray  # (n, n): W, lower triangular, with WᵀW = R⁻¹
    noise_freedom: float  # ν
    mean: FloatArray  # (p,): μ
    covariance: FloatArray  # (p, p): Σ
    precision: FloatArray  # (p, p): Σ⁻¹


class _Mode(NamedTuple):
    """The likeliest path, and Laplace's approximation there."""

    path: FloatArray
    noise_scale: float
    path_scale: float
    misfit: float
    settled: float  # γ
    root: FloatArray  # (p, p): lower triangular, with rootᵀ root = C


@njit(cache=True, nogil=True, error_model="numpy")
def noise_kernels(
    ages: FloatArray, usage: FloatArray, levels: FloatArray, counts: FloatArray, widths: FloatArray
) -> FloatArray:
    """The covariance of each kind of noise at unit variance, (NOISE_KINDS, n, n). R is their weighted sum.

    Each reading is a mean of c = `counts` readings over w = `widths`, at the age t, the usage u and the wear x:

        WHITE        δᵢⱼ / cᵢ                  WHITE_WORN   xᵢ² δᵢⱼ / cᵢ
        QUICK, SLOW  exp(−|tᵢ − tⱼ| / τ)       QUICK_WORN   xᵢ xⱼ QUICK
        BROWNIAN     min(uᵢ, uⱼ)

    Averaging lowers the diagonal of QUICK and SLOW, to about 1 / (1 + w / 2.6τ), and that of BROWNIAN.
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
def _duration(log_slowness: float, width: float) -> float:
    """The usage that a band takes."""
    return float(width * np.exp(min(max(log_slowness, -30.0), 30.0)))


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _levels(paths: FloatArray, edges: FloatArray, usage: FloatArray) -> FloatArray:
    """h for each of m paths, (m, n).

    Band k takes the usage dₖ = (eₖ₊₁ − eₖ) exp(θₖ), and is entered at Uₖ = d₀ + … + dₖ₋₁. Within it,
    h = start + eₖ + (eₖ₊₁ − eₖ)(u − Uₖ) / dₖ.
    """
    levels, last_band = np.empty((len(paths), len(usage))), len(edges) - 2
    for row in range(len(paths)):
        band, entered, duration = 0, 0.0, _duration(paths[row, 0], edges[1] - edges[0])
        for i in range(len(usage)):
            while band < last_band and usage[i] > entered + duration:
                band, entered = band + 1, entered + duration
                duration = _duration(paths[row, band], edges[band + 1] - edges[band])
            share = (usage[i] - entered) / duration
            levels[row, i] = paths[row, -1] + edges[band] + (edges[band + 1] - edges[band]) * share
    return levels


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _slopes(path: FloatArray, edges: FloatArray, usage: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """J, the rates ∂h/∂u, and g: the gradient of the log usage at which today's band ends."""
    durations = np.empty(len(edges) - 1)
    for k in range(len(durations)):
        durations[k] = _duration(path[k], edges[k + 1] - edges[k])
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
def _matrix_times_vector(matrix: FloatArray, vector: FloatArray) -> FloatArray:
    """At these sizes a loop is quicker than a call to BLAS."""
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
def _row_dots(first: FloatArray, second: FloatArray) -> FloatArray:
    totals = np.empty(len(first))
    for row in range(len(first)):
        total = 0.0
        for k in range(first.shape[1]):
            total += first[row, k] * second[row, k]
        totals[row] = total
    return totals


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
def _residuals(paths: FloatArray, problem: _Problem) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """For m paths: the whitened misses W (y − h), (m, n); the pulls Σ⁻¹(θ − μ), (m, p); and χ² and d², each (m,)."""
    misses, away = _levels(paths, problem.edges, problem.usage), np.empty(paths.shape)
    for row in range(len(paths)):
        for i in range(misses.shape[1]):
            misses[row, i] = problem.levels[i] - misses[row, i]
        for k in range(paths.shape[1]):
            away[row, k] = paths[row, k] - problem.mean[k]
    misses, pulls = misses @ problem.whitener.T, away @ problem.precision
    return misses, pulls, _row_dots(misses, misses), _row_dots(pulls, away)


@njit(cache=True, nogil=True, error_model="numpy")
def _first_guess(problem: _Problem) -> FloatArray:
    """The best of the paths that differ from μ mainly in onset, or mainly in pace, each with its best start.

    A path that is z deviations away costs (ν + n) log(1 + χ²/ν) + (ν₀ + 1) log(1 + z²/ν₀), as under Student's t.
    """
    mean, covariance, count = problem.mean, problem.covariance, len(problem.usage)
    paths, scores, row = np.empty((2 * 17, len(mean))), np.empty(2 * 17), 0
    for band in (0, len(problem.edges) // 2):
        for step in range(-8, 9):
            scores[row] = np.sinh(step / 3)
            distance = scores[row] / np.sqrt(covariance[band, band])
            for k in range(len(mean)):
                paths[row, k] = mean[k] + distance * covariance[band, k]
            row += 1
    misses, _, misfits, _ = _residuals(paths, problem)
    offset = _matrix_times_vector(problem.whitener, np.ones(count))
    start_precision = _dot(offset, offset) + 1 / covariance[-1, -1]
    best, lowest, start_pulls = mean.copy(), np.inf, _matrix_times_vector(misses, offset)
    for row in range(len(paths)):
        shift = start_pulls[row] / start_precision
        misfit = max(misfits[row] - shift**2 * start_precision, 0.0)
        cost = (problem.noise_freedom + count) * np.log1p(misfit / problem.noise_freedom)
        cost += (_PATH_FREEDOM + 1) * np.log1p(scores[row] ** 2 / _PATH_FREEDOM)
        if cost < lowest:
            paths[row, -1] += shift
            best, lowest = paths[row], cost
    return best


@njit(cache=True, nogil=True, error_model="numpy")
def _find_mode(problem: _Problem, path: FloatArray) -> _Mode:
    """Gauss-Newton on χ²/α + d²/β, from `path`, with χ² = (y − h)ᵀ R⁻¹ (y − h) and d² = (θ − μ)ᵀ Σ⁻¹ (θ − μ).

    Each step estimates the scales anew, from γ, the number of parameters that the readings settle:

        α = (ν + χ²) / (ν + n − γ),    β = (ν₀ + d²) / (ν₀ + γ),
        C = (Jᵀ R⁻¹ J / α + Σ⁻¹ / β)⁻¹,    γ = p − tr(C Σ⁻¹) / β,
        Δθ = C (Jᵀ R⁻¹ (y − h) / α − Σ⁻¹ (θ − μ) / β).

    Δθ is shortened until no entry is above 1, and then to a third at a time until it gains.
    """
    count, size, precision = len(problem.usage), len(path), problem.precision
    misses, pulls, misfits, departures = _residuals(path.reshape(1, size), problem)
    settled, gain = min(count, 2.0), np.inf
    for step in range(_MOST_STEPS + 1):
        noise_scale = (problem.noise_freedom + misfits[0]) / (problem.noise_freedom + count - settled)
        path_scale = (_PATH_FREEDOM + departures[0]) / (_PATH_FREEDOM + settled)
        sensitivity = _slopes(path, problem.edges, problem.usage)[0].T @ problem.whitener.T  # (W J)ᵀ
        root = _whitener(sensitivity @ sensitivity.T / noise_scale + precision / path_scale)
        covariance = root.T @ root
        settled = min(max(size - _dot(covariance.ravel(), precision.ravel()) / path_scale, 0.0), count)
        if gain < _SETTLED or step == _MOST_STEPS:
            break
        gradient = _moved(_matrix_times_vector(sensitivity, misses[0]), pulls[0], -noise_scale / path_scale)
        move, distance = _matrix_times_vector(covariance, gradient), 1 / noise_scale  # their product is Δθ
        for k in range(size):
            distance = min(distance, 1 / abs(move[k]))
        for _ in range(6):
            tried = _moved(path, move, distance)
            there = _residuals(tried.reshape(1, size), problem)
            gain = (misfits[0] - there[2][0]) / noise_scale + (departures[0] - there[3][0]) / path_scale
            if gain > 0:
                path = tried
                misses, pulls, misfits, departures = there
                break
            distance /= 3
    return _Mode(path, noise_scale, path_scale, misfits[0], settled, root)


@njit(cache=True, nogil=True, error_model="numpy")
def _follow_ridge(
    problem: _Problem,
    mode: _Mode,
    sensitivity: FloatArray,
    along: FloatArray,
    places: FloatArray,
    covariance: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Each node's path, (nodes, p), and its log density −(χ²/α + d²/β) / 2.

    A node starts at the mode + z × `along`. The other directions follow, by steps of `_find_mode` with the mode's own J
    and the nodes' `covariance`, for as long as those help.
    """
    size = len(along)
    tried, paths = np.empty((_NODES, size)), np.zeros((_NODES, size))
    logs, is_moving = np.full(_NODES, -np.inf), np.ones(_NODES, np.bool_)
    for node in range(_NODES):
        for k in range(size):
            tried[node, k] = mode.path[k] + places[node] * along[k]
    for step in range(_NODE_STEPS):
        misses, pulls, misfits, departures = _residuals(tried, problem)
        for node in range(_NODES):
            log = -(misfits[node] / mode.noise_scale + departures[node] / mode.path_scale) / 2
            if is_moving[node] and log > logs[node]:
                is_moving[node], logs[node] = log - logs[node] >= 10 * _SETTLED, log
                for k in range(size):
                    paths[node, k] = tried[node, k]
            else:
                is_moving[node] = False
        if step + 1 == _NODE_STEPS or not is_moving.any():
            break
        tried += (misses @ sensitivity.T / mode.noise_scale - pulls / mode.path_scale) @ covariance
    return paths, logs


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
) -> PathPosterior:
    """The arguments are u, y, R, k, ν, μ and Σ. There is at least one reading, and the last is today's.

    With g from `_slopes` and a = C g / √(gᵀ C g), the nodes start from the mode + z a, and each keeps C − a aᵀ.

    k, (n,), is each reading's covariance with the noise that is in today's level, and not only in the sensor. Given the
    path, today's level has the mean hₙ + kᵀ R⁻¹ (y − h) and the variance α (kₙ − kᵀ R⁻¹ k).

    The evidence is Laplace's, with L the highest log density of a node:

        log p(y) = L + (log|C| − log|α R| − log|β Σ|) / 2 − ν (log α + 1/α − 1) / 2 − ν₀ (log β + 1/β − 1) / 2.

    An empty `guess` starts the search afresh.
    """
    count, size = len(usage), len(mean)
    whitener, prior_whitener = _whitener(noise), _whitener(covariance)
    precision = prior_whitener.T @ prior_whitener
    problem = _Problem(usage, levels, edges, whitener, noise_freedom, mean, covariance, precision)
    mode = _find_mode(problem, guess.copy() if len(guess) else _first_guess(problem))
    noise_scale, path_scale = mode.noise_scale, mode.path_scale
    jacobian, rates, leaving = _slopes(mode.path, edges, usage)
    sensitivity = jacobian.T @ whitener.T

    node_covariance = mode.root.T @ mode.root
    along = _matrix_times_vector(node_covariance, leaving)
    sd = np.sqrt(_dot(leaving, along))
    along /= sd
    for i in range(size):
        for j in range(size):
            node_covariance[i, j] -= along[i] * along[j]
    # The nodes reach as far as the prior does, since the Gaussian knows nothing of a flat likelihood further out.
    prior_sd = np.sqrt(path_scale * _dot(leaving, _matrix_times_vector(covariance, leaving)))
    reach, places = np.arcsinh(min(4.0 * prior_sd / sd, 30.0) + 1.0), np.empty(_NODES)
    for node in range(_NODES):
        places[node] = np.sinh(reach * (2 * node / (_NODES - 1) - 1))
    node_paths, logs = _follow_ridge(problem, mode, sensitivity, along, places, node_covariance)

    carried = _matrix_times_vector(whitener, of_the_part)  # W k
    weights = _matrix_times_vector(whitener.T.copy(), carried)  # R⁻¹ k
    at_nodes = _levels(node_paths, edges, usage)
    node_levels = at_nodes[:, -1] + _dot(weights, levels) - _matrix_times_vector(at_nodes, weights)

    log_evidence = logs.max() - (count * np.log(noise_scale) + size * np.log(path_scale)) / 2
    log_evidence += _log_determinant(whitener) + _log_determinant(prior_whitener) + _log_determinant(mode.root)
    log_evidence -= noise_freedom / 2 * (np.log(noise_scale) + 1 / noise_scale - 1)
    log_evidence -= _PATH_FREEDOM / 2 * (np.log(path_scale) + 1 / path_scale - 1)
    return PathPosterior(
        mode.path,
        _levels(mode.path.reshape(1, size), edges, usage)[0],
        jacobian,
        rates,
        noise_scale,
        path_scale,
        mode.misfit,
        count - mode.settled,
        log_evidence,
        leaving / sd,
        places,
        logs,
        node_paths,
        node_levels,
        node_covariance,
        _moved(jacobian[-1], _matrix_times_vector(sensitivity, carried), -1.0),
        noise_scale * max(of_the_part[-1] - _dot(carried, carried), 0.0),
    )


@njit(cache=True, nogil=True, error_model="numpy")
def find_posteriors(
    counts: IntArray,
    usage: FloatArray,
    levels: FloatArray,
    least: FloatArray,
    kernels: FloatArray,
    noise_variances: FloatArray,
    noise_freedom: float,
    means: FloatArray,
    covariance: FloatArray,
    edges: FloatArray,
    guesses: FloatArray,
) -> StackedPosteriors:
    """`find_posterior` for the first `counts` readings of each run, in one call: a fit needs tens of thousands."""
    runs, size = means.shape
    found = StackedPosteriors(
        paths=np.zeros((runs, size)),
        misses=np.zeros(usage.shape),
        jacobians=np.zeros((runs, usage.shape[1], size)),
        rates=np.zeros(usage.shape),
        noise_scales=np.zeros(runs),
        path_scales=np.zeros(runs),
        misfits=np.zeros(runs),
        freedoms=np.zeros(runs),
        log_evidences=np.zeros(runs),
        directions=np.zeros((runs, size)),
        node_places=np.zeros((runs, _NODES)),
        node_logs=np.zeros((runs, _NODES)),
    )
    for run, n in enumerate(counts):
        noise = total_noise(kernels[run], noise_variances, least[run, :n])
        unused = np.zeros(n)  # a fit has no use for today's level
        own = find_posterior(
            usage[run, :n],
            levels[run, :n],
            noise,
            unused,
            noise_freedom,
            means[run],
            covariance,
            edges[run],
            guesses[run],
        )
        found.noise_scales[run], found.path_scales[run] = own.noise_scale, own.path_scale
        found.misfits[run], found.freedoms[run], found.log_evidences[run] = own.misfit, own.freedom, own.log_evidence
        for i in range(n):
            found.misses[run, i], found.rates[run, i] = levels[run, i] - own.fitted[i], own.rates[i]
            for k in range(size):
                found.jacobians[run, i, k] = own.jacobian[i, k]
        for k in range(size):
            found.paths[run, k], found.directions[run, k] = own.path[k], own.direction[k]
        for node in range(_NODES):
            found.node_places[run, node], found.node_logs[run, node] = own.node_places[node], own.node_logs[node]
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def total_noise(kernels: FloatArray, variances: FloatArray, least: FloatArray) -> FloatArray:
    """R = diag(`least`) + Σₖ `variances`ₖ `kernels`ₖ, for as many readings as `least` has."""
    noise = np.zeros((len(least), len(least)))
    for i in range(len(least)):
        noise[i, i] = least[i]
        for kind in range(NOISE_KINDS):
            for j in range(len(least)):
                noise[i, j] += variances[kind] * kernels[kind, i, j]
    return noise
