"""Sampled futures of one run: paths drawn from its posterior, and followed until they reach the limit."""

from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray

# These and the lengths of the steps are guesses. The tests find the inverse Gaussian's quantiles within 3%.
_STEP_DRAWS = 61  # normal draws that one future's Brownian steps go through
_MOST_STEPS = 2_000  # of one future
_STEPS_PER_CYCLE = 24  # near the limit
_BLURRED_CYCLES = 40  # this many periods ahead, only a cycle's peak matters
EXTRA_DRAWS = 4  # after the path's own: its diffusion, today's level, the limit, and the pace under future conditions


@lru_cache(maxsize=8)
def unit_draws(count: int, size: int, seed: int) -> tuple[FloatArray, FloatArray]:
    """Normal draws, a row per future: for its path and EXTRA_DRAWS, and for its steps. They come in mirrored pairs."""
    rng, half = np.random.default_rng([seed, 7]), count // 2
    scores = ndtri(0.5 + (np.arange(half) + 0.5) / count)
    draws = np.array(
        [rng.permutation(scores) * rng.choice([-1, 1], half) for _ in range(size + EXTRA_DRAWS + _STEP_DRAWS)]
    ).T
    # Made exactly uncorrelated, so that a thousand futures are as steady as many more.
    own = draws[:, : size + EXTRA_DRAWS]
    own = own @ np.linalg.inv(np.linalg.cholesky(own.T @ own / half)).T
    steps = draws[:, size + EXTRA_DRAWS :]
    return np.vstack([own, -own]), np.ascontiguousarray(np.vstack([steps, -steps]))


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def draw_paths(
    places: FloatArray,
    logs: FloatArray,
    node_paths: FloatArray,
    node_levels: FloatArray,
    departures: FloatArray,
    level_slopes: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Paths, (futures, p), and today's levels, (futures,), from the nodes of a `PathPosterior`.

    Future i lies at the quantile (i + ½) / futures of the nodes' density. Its path is θ(z) + δᵢ, and its level is
    level(z) + `level_slopes`ᵀ δᵢ, where δᵢ is its row of `departures` and both are straight between nodes.
    """
    count, size = departures.shape
    fine = 8  # the log density is straight between nodes, and summed over this many parts of each gap
    masses, highest, total = np.empty((len(places) - 1) * fine), logs.max(), 0.0
    for part in range(len(masses)):
        node, share = part // fine, (part % fine + 0.5) / fine
        density = np.exp(max(logs[node] + share * (logs[node + 1] - logs[node]) - highest, -300.0))
        masses[part] = density * (places[node + 1] - places[node])
        total += masses[part]
    paths, levels = np.empty((count, size)), np.empty(count)
    part, before = 0, 0.0
    for future in range(count):
        wanted = total * (future + 0.5) / count
        while part < len(masses) - 1 and before + masses[part] < wanted:
            part, before = part + 1, before + masses[part]
        node, share = part // fine, (part % fine + (wanted - before) / masses[part]) / fine
        level = node_levels[node] + share * (node_levels[node + 1] - node_levels[node])
        for k in range(size):
            centre = node_paths[node, k] + share * (node_paths[node + 1, k] - node_paths[node, k])
            paths[future, k] = centre + departures[future, k]
            level += level_slopes[k] * departures[future, k]
        levels[future] = level
    return paths, levels


@njit(cache=True, nogil=True, error_model="numpy")
def first_passages(
    slowness: FloatArray,
    edges: FloatArray,
    usage: float,
    margins: FloatArray,
    diffusions: FloatArray,
    own_paces: FloatArray,
    pace_ends: FloatArray,
    paces: FloatArray,
    cycle: FloatArray,
    period: float,
    horizon: float,
    step_draws: FloatArray,
) -> FloatArray:
    """The time until each future has used up its margin, or infinity beyond the horizon.

    A step of length Δ takes  rate Δ + √(variance Δ) ε  off the margin (Euler-Maruyama). It ends at the edge of a band
    or a spell, so the rate is constant within it.

    `slowness` is (futures, bands). `paces` hold until `pace_ends`, of which the last is infinite. `cycle` is what
    a cycle adds to the level at even steps through one period from today, with its first value again at the end.
    """
    lives, last_band, peak = np.full(len(margins), np.inf), len(edges) - 2, cycle.max()
    for future in range(len(margins)):
        own, band, left = slowness[future], 0, -usage
        while True:
            left += (edges[band + 1] - edges[band]) * own[band]
            if left > 0 or band == last_band:
                break
            band += 1
        time, margin, spell = 0.0, margins[future], 0
        gap = margin - cycle[0]
        first_gap = gap
        for step in range(_MOST_STEPS):
            pace = paces[spell] * own_paces[future]
            rate, variance = pace / own[band], diffusions[future] * pace
            # Long steps while the limit is out of reach, and short ones near it.
            room = max(margin - peak, 0.0)
            span = max(min(1.01 * room / rate, room**2 / (6 * variance + 1e-300)), 0.02 * time)
            span = max(span, min(0.02 * first_gap / rate, first_gap**2 / (50 * variance + 1e-300)))
            blurred = period == 0 or time > _BLURRED_CYCLES * period
            if not blurred and span * rate >= room:
                span = max(room / rate, period / _STEPS_PER_CYCLE)
            span = min(span, 1.001 * horizon - time)
            to_band = left / pace if band < last_band else np.inf
            to_spell = pace_ends[spell] - time
            span = min(span, to_band, to_spell)
            margin -= rate * span + np.sqrt(variance * span) * step_draws[future, step % step_draws.shape[1]]
            swing = peak
            if not blurred:
                place = ((time + span) / period % 1) * (len(cycle) - 1)
                swing = cycle[int(place)] + place % 1 * (cycle[int(place) + 1] - cycle[int(place)])
            if margin <= swing:
                lives[future] = time + span * gap / (gap + swing - margin)
                break
            time, left, gap = time + span, left - span * pace, margin - swing
            if time >= horizon:
                break
            if span == to_band:
                band += 1
                left = (edges[band + 1] - edges[band]) * own[band]
            if span == to_spell:
                spell += 1
    return lives


@njit(cache=True, nogil=True, error_model="numpy")
def slowness_today(slowness: FloatArray, edges: FloatArray, usage: float) -> FloatArray:
    """Each future's, in the band that it has reached after this usage."""
    found = np.empty(len(slowness))
    for future in range(len(slowness)):
        band, left_at = 0, (edges[1] - edges[0]) * slowness[future, 0]
        while band < len(edges) - 2 and left_at <= usage:
            band += 1
            left_at += (edges[band + 1] - edges[band]) * slowness[future, band]
        found[future] = slowness[future, band]
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def wear_at(slowness: FloatArray, edges: FloatArray, usage: FloatArray) -> FloatArray:
    """h without its start, (futures, times): each row of `slowness` at that row of `usage`."""
    wear = np.empty(usage.shape)
    for future in range(len(slowness)):
        for k in range(usage.shape[1]):
            band, left = 0, usage[future, k]
            while band < len(edges) - 2 and left >= (edges[band + 1] - edges[band]) * slowness[future, band]:
                band, left = band + 1, left - (edges[band + 1] - edges[band]) * slowness[future, band]
            wear[future, k] = edges[band] + left / slowness[future, band]
    return wear
