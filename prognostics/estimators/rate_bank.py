"""A bank of Kalman filters that follows one asset's level and rate through its whole story.

The level x wears at the rate r, and a reading y is the level with noise:

    dx = r dt + √wander dB,    d(log r) = √drift dW + growth · ramping dt,    y = x + √noise ε.

The rate also jumps, by a lognormal factor, and ramps begin and end at random. No single Gaussian can say "probably as
before, but perhaps ten times as fast", so the bank keeps one for each cell of a ladder of rates, steady and ramping.
After each reading every hypothesis moves to the cell that holds its new rate, and those in one cell are merged by
their moments (the generalised pseudo-Bayes filter).
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray, IntArray

# What came before a reading.
WEAR, FIRST, REFILL, REPAIR, NEW_PART = range(5)
# The rows of a bank. Its columns are the cells of the ladder, first steady and then ramping.
WEIGHT, LEVEL, RATE, P11, P12, P22 = range(6)

# These are guesses.
_NEGLIGIBLE = 1e-10  # a hypothesis with less weight is dropped
_SURPRISES = 0.003  # jumps to any rate at all, in a usual record: so that no rate is ever ruled out
_ODD_SIZE = 4.0  # the scale of an odd reading's miss, in deviations of the noise
_MOST_GROWTH = 3.0  # of the log rate, in one gap
_TAIL = 0.05  # of the rate's distribution, on each side: it is left out of the mean and variance that are shown
_WIDEST = 0.5  # the deviation of the rate that drift may bring a hypothesis to, as a share of that rate


class Story(NamedTuple):
    """Readings as the bank takes them. Several assets can stand end to end, each beginning with FIRST."""

    gaps: FloatArray  # usage since the reading before
    values: FloatArray
    counts: FloatArray  # how many readings each value is the mean of
    before: IntArray
    noisiness: FloatArray  # the asset's noise and wander, as a multiple of the fleet's


class Ladder(NamedTuple):
    """The cells of rate, in rising order."""

    rates: FloatArray
    widths: FloatArray  # the deviation of the rate within each
    edges: FloatArray  # between neighbours
    chances: FloatArray  # that a new part's rate lies in each


class RateLaws(NamedTuple):
    """How a fleet's rates behave. The units of level and usage are a usual record's range and span."""

    noise: float  # variance of a reading
    wander: float  # variance that the level gains in a unit of usage
    drift: float  # the same for the log rate
    jumps: float  # in a unit of usage
    jump_mean: float  # of the log of a jump's factor
    jump_sd: float
    ramps: float  # that begin in a unit of usage
    ramp_ends: float
    growth: float  # of the log rate in a unit of usage, during a ramp
    odd: float  # the share of readings that are a spike or a step
    repair_keeps: float  # the chance that the rate carries on through a repair
    repair_spread: float  # and how far it then moves, as a share of itself
    position_keeps: float  # the same two for a new part in the same position
    position_spread: float


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def filter_bank(
    story: Story, ladder: Ladder, laws: RateLaws, moves: FloatArray
) -> tuple[float, FloatArray, FloatArray]:
    """The log likelihood; the last bank, (6, 2 cells); and the level, the rate and its variance, (3, readings).

    `moves` is `jump_chances(ladder, laws)`.
    """
    cells, history = len(ladder.rates), np.empty((3, len(story.values)))
    bank, tried, sums = np.zeros((6, 2 * cells)), np.zeros((6, 3 * cells)), np.empty((2, 4, cells))
    log_likelihood = 0.0
    for i, value in enumerate(story.values):
        noise = laws.noise * story.noisiness[i] / story.counts[i]
        if story.before[i] == FIRST:
            tried[WEIGHT] = 0.0
        else:
            _advance(bank, tried, sums, story.gaps[i], laws.wander * story.noisiness[i], ladder, laws, moves)
        if story.before[i] == WEAR:
            scatter = noise + laws.wander * story.noisiness[i] * story.gaps[i]
            log_likelihood += np.log(_correct(tried, value, noise, scatter, laws.odd))
            _merge(tried, bank, value, ladder)
        else:
            _restart(tried, bank, value, noise, story.before[i], ladder, laws)
        history[0, i], history[1, i], history[2, i] = _estimates(bank)
    return log_likelihood, bank, history


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _estimates(bank: FloatArray) -> tuple[float, float, float]:
    """The mean level, and the rate's mean and variance without its two tails, which reach the ladder's ends."""
    cells = bank.shape[1] // 2
    level = rate = square = below = 0.0
    for cell in range(cells):
        for k in (cell, cell + cells):
            level += bank[WEIGHT, k] * bank[LEVEL, k]
            inside = max(min(below + bank[WEIGHT, k], 1 - _TAIL) - max(below, _TAIL), 0.0) / (1 - 2 * _TAIL)
            rate += inside * bank[RATE, k]
            square += inside * (bank[P22, k] + bank[RATE, k] ** 2)
            below += bank[WEIGHT, k]
    return level, rate, max(square - rate**2, 1e-30)


def jump_chances(ladder: Ladder, laws: RateLaws) -> FloatArray:
    """Row j holds the chance that a jump from cell j ends in each cell, (cells, cells).

    log(r' / r) ~ N(jump_mean, jump_sd²), taken at the rungs. Only a rate above zero has a factor.
    """
    wearing = ladder.rates > 0
    logs, moves = np.log(ladder.rates[wearing]), np.eye(len(wearing))
    chances = np.exp(-0.5 * ((logs - logs[:, None] - laws.jump_mean) / laws.jump_sd) ** 2) + 1e-100
    moves[np.ix_(wearing, wearing)] = chances / chances.sum(axis=1, keepdims=True)
    return moves


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _advance(
    bank: FloatArray,
    tried: FloatArray,
    sums: FloatArray,
    gap: float,
    wander: float,
    ladder: Ladder,
    laws: RateLaws,
    moves: FloatArray,
) -> None:
    """Fills `tried` with each hypothesis one gap later, and then with one for each cell that a jump may have reached.

    With F = [[1, a], [0, b]]:  m' = F m,  P' = F P Fᵀ + Q.  Steady: a = gap and b = 1. Ramping: b = e^(growth · gap)
    and a = (b - 1) / growth. A jump from r to r' at an unknown moment adds (r + r') gap / 2 to the level, with the
    variance (r' - r)² gap² / 12.
    """
    cells = len(ladder.rates)
    jumped, surprised = -np.expm1(-laws.jumps * gap), -np.expm1(-_SURPRISES * gap) / cells
    grown = min(max(laws.growth * gap, -_MOST_GROWTH), _MOST_GROWTH)
    ramp_a, ramp_b = gap * (np.expm1(grown) / grown if abs(grown) > 1e-9 else 1.0), np.exp(grown)
    sums[:] = 0.0
    leaving, arriving = sums[0], sums[1]  # the weighted moments of those that jump, by cell
    anchor = bank[LEVEL, bank[WEIGHT].argmax()]  # the moments are taken about it, lest they cancel
    for k in range(2 * cells):
        weight = bank[WEIGHT, k]
        tried[WEIGHT, k] = weight * (1 - jumped)
        if weight == 0:
            continue
        level, rate, p11, p12, p22 = bank[LEVEL, k], bank[RATE, k], bank[P11, k], bank[P12, k], bank[P22, k]
        a, b = (ramp_a, ramp_b) if k >= cells and rate > 0 else (gap, 1.0)
        q22 = min(laws.drift * gap * rate**2, max((_WIDEST * rate) ** 2 - p22, 0.0))
        tried[LEVEL, k], tried[RATE, k] = level + a * rate, b * rate
        tried[P11, k] = p11 + a * (2 * p12 + a * p22) + q22 * a * a / 3 + wander * gap
        tried[P12, k], tried[P22, k] = b * (p12 + a * p22 + q22 * a / 2), b * b * (p22 + q22)

        midway = level - anchor + rate * gap / 2
        square = midway**2 + p11 + gap * (p12 + gap * p22 / 4)
        for row, moment in enumerate((1.0, midway, square, rate)):
            leaving[row, k % cells] += weight * moment
    for cell in range(cells):
        weight, midway, square, rate = leaving[0, cell], leaving[1, cell], leaving[2, cell], leaving[3, cell]
        for j in range(cells if weight else 0):
            chance = jumped * moves[cell, j] + surprised
            arriving[0, j] += chance * weight
            arriving[1, j] += chance * midway
            arriving[2, j] += chance * square
            arriving[3, j] += chance * rate
    for j in range(cells):
        k, weight, rate, p22 = 2 * cells + j, arriving[0, j] + 1e-300, ladder.rates[j], ladder.widths[j] ** 2
        midway, change = arriving[1, j] / weight, rate - arriving[3, j] / weight
        spread = max(arriving[2, j] / weight - midway**2, 0.0)
        tried[WEIGHT, k], tried[LEVEL, k], tried[RATE, k] = arriving[0, j], anchor + midway + rate * gap / 2, rate
        tried[P11, k] = spread + wander * gap + gap * gap * (change**2 / 12 + p22 / 3)
        tried[P12, k], tried[P22, k] = p22 * gap / 2, p22

    changes = laws.ramps + laws.ramp_ends
    changed = -np.expm1(-changes * gap) / changes
    _switch(tried, cells, laws.ramps * changed, laws.ramp_ends * changed)


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _switch(tried: FloatArray, cells: int, begins: float, ends: float) -> None:
    """Within each cell, a ramp begins or ends with these chances."""
    for steady in range(cells):
        ramping = steady + cells
        one, other = tried[WEIGHT, steady], tried[WEIGHT, ramping]
        if one + other == 0:
            continue
        for row in range(LEVEL, P22 + 1):
            if one == 0:
                tried[row, steady] = tried[row, ramping]
            elif other == 0:
                tried[row, ramping] = tried[row, steady]
        stays, joins = one * (1 - begins) + other * ends + 1e-300, one * begins + other * (1 - ends) + 1e-300
        tried[WEIGHT, steady], tried[WEIGHT, ramping] = stays, joins
        into_steady, into_ramping = other * ends / stays, one * begins / joins
        level, rate = tried[LEVEL, ramping] - tried[LEVEL, steady], tried[RATE, ramping] - tried[RATE, steady]
        for row, between in ((LEVEL, 0.0), (RATE, 0.0), (P11, level**2), (P12, level * rate), (P22, rate**2)):
            apart = tried[row, ramping] - tried[row, steady]
            tried[row, steady] += into_steady * (apart + (1 - into_steady) * between)
            tried[row, ramping] += into_ramping * ((1 - into_ramping) * between - apart)


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _correct(tried: FloatArray, value: float, noise: float, scatter: float, odd: float) -> float:
    """Conditions each hypothesis on a reading, and gives that reading's density.

    With S = P11 + noise, K = P Hᵀ / S and e = y - x, an ordinary reading gives m' = m + K e and P' = P - K S Kᵀ.
    An odd one has a Cauchy miss. It leaves the rate alone, and is as likely a step in the level as a spike.
    With u the chance that it is ordinary, the two are merged by their moments: the covariance gains u (1 − u) times
    the square of the difference between their means.
    """
    total, reach = 0.0, _ODD_SIZE * np.sqrt(scatter)
    for k in range(tried.shape[1]):
        if tried[WEIGHT, k] == 0:
            continue
        p11, p12, miss = tried[P11, k], tried[P12, k], value - tried[LEVEL, k]
        inverse = 1 / (p11 + noise)
        score = miss * miss * inverse
        as_usual = (1 - odd) * np.exp(-score / 2) * np.sqrt(inverse / (2 * np.pi)) if score < 80 else 0.0
        density = as_usual + odd * reach / (np.pi * (reach * reach + miss * miss + p11)) + 1e-200
        usual = as_usual / density
        level_move, rate_move = p11 * inverse * miss, p12 * inverse * miss
        between, apart = usual * (1 - usual), level_move - miss / 2
        tried[LEVEL, k] += usual * level_move + (1 - usual) * miss / 2
        tried[RATE, k] += usual * rate_move
        tried[P11, k] = usual * p11 * noise * inverse + (1 - usual) * (p11 + miss * miss / 4) + between * apart**2
        tried[P12, k] = usual * p12 * noise * inverse + (1 - usual) * p12 + between * apart * rate_move
        tried[P22, k] = max(tried[P22, k] - usual * p12 * p12 * inverse, 1e-9 * tried[P22, k]) + between * rate_move**2
        tried[WEIGHT, k] *= density
        total += tried[WEIGHT, k]
    return total + 1e-300


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _merge(tried: FloatArray, bank: FloatArray, anchor: float, ladder: Ladder) -> None:
    """Fills the bank: each hypothesis joins the cell of its rate. The weights then add up to 1.

    By moment matching:  w = Σ wₖ,  m = Σ wₖ mₖ / w,  P = Σ wₖ (Pₖ + mₖ mₖᵀ) / w − m mᵀ.
    """
    cells, total = len(ladder.rates), tried[WEIGHT].sum()
    bank[:] = 0.0
    for k in range(tried.shape[1]):
        weight = tried[WEIGHT, k] / total
        if weight < _NEGLIGIBLE:
            continue
        cell = k % cells
        while cell > 0 and tried[RATE, k] < ladder.edges[cell - 1]:
            cell -= 1
        while cell < cells - 1 and tried[RATE, k] > ladder.edges[cell]:
            cell += 1
        level, rate = tried[LEVEL, k] - anchor, tried[RATE, k] - ladder.rates[cell]
        j = cell + cells if cells <= k < 2 * cells else cell
        bank[WEIGHT, j] += weight
        bank[LEVEL, j] += weight * level
        bank[RATE, j] += weight * rate
        bank[P11, j] += weight * (tried[P11, k] + level * level)
        bank[P12, j] += weight * (tried[P12, k] + level * rate)
        bank[P22, j] += weight * (tried[P22, k] + rate * rate)
    for j in range(2 * cells):
        if bank[WEIGHT, j] > 0:
            inverse = 1 / bank[WEIGHT, j]
            level, rate = bank[LEVEL, j] * inverse, bank[RATE, j] * inverse
            bank[LEVEL, j], bank[RATE, j] = anchor + level, ladder.rates[j % cells] + rate
            bank[P11, j] = max(bank[P11, j] * inverse - level * level, 1e-30)
            bank[P12, j] = bank[P12, j] * inverse - level * rate
            bank[P22, j] = max(bank[P22, j] * inverse - rate * rate, 1e-30)


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _restart(
    tried: FloatArray, bank: FloatArray, value: float, noise: float, before: int, ladder: Ladder, laws: RateLaws
) -> None:
    """Fills the bank after a service. The level is read afresh, and the rate is kept or else is a new part's."""
    cells, keeps, spread = len(ladder.rates), 1.0, 0.0
    if before == FIRST:
        keeps = 0.0
    elif before == REPAIR:
        keeps, spread = laws.repair_keeps, laws.repair_spread
    elif before == NEW_PART:
        keeps, spread = laws.position_keeps, laws.position_spread
    for k in range(tried.shape[1]):
        tried[LEVEL, k], tried[P11, k], tried[P12, k] = value, noise, 0.0
        tried[P22, k] += (spread * tried[RATE, k]) ** 2
    bank[:] = 0.0
    if keeps > 0:
        _merge(tried, bank, value, ladder)
    ramping = laws.ramps / (laws.ramps + laws.ramp_ends)
    for j in range(2 * cells):
        cell = j % cells
        kept, fresh = (
            keeps * bank[WEIGHT, j],
            (1 - keeps) * ladder.chances[cell] * (ramping if j >= cells else 1 - ramping),
        )
        share, apart = fresh / (kept + fresh + 1e-300), ladder.rates[cell] - bank[RATE, j]
        bank[WEIGHT, j], bank[LEVEL, j], bank[P11, j], bank[P12, j] = kept + fresh, value, noise, 0.0
        bank[RATE, j] += share * apart
        bank[P22, j] += share * (ladder.widths[cell] ** 2 - bank[P22, j] + (1 - share) * apart**2)
