"""The degradation range, from new (0) to the limit (1), in bands; and their prior, before any reading is seen.

A wear path is piecewise linear. It is a vector θ of shape (PATH_SIZE,): the log slowness of each band, and then the
level when new. A band's *slowness* is the usage that the whole range would take at that band's rate. So band k,
between the edges eₖ and eₖ₊₁, takes the usage (eₖ₊₁ − eₖ) exp(θₖ).

Every prior on θ is a sum of terms B z, where B, of shape (PATH_SIZE, columns), is one of the bases here and
z ~ N(0, σ² I). The fleet's mean path is the shape of wear, and a part's departure from it is its own pace and bend.

The edges, the bases and every figure here are guesses.
"""

import numpy as np

from prognostics.core.arrays import FloatArray

# Narrow at first, where a power law bends most and a healthy part waits for its onset. The last band has no end.
EDGES = np.array([0, 0.01, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.95, 1.02, 1.15])
BANDS = len(EDGES) - 1
START = BANDS  # the place of the level when new
PATH_SIZE = BANDS + 1
JITTER = 1e-10 * np.eye(PATH_SIZE)  # added to a path's covariance before it is factored

_MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2


def _over_bands(*columns: FloatArray) -> FloatArray:
    """Columns of slowness as columns of a path: they leave the start alone."""
    return np.vstack([np.column_stack(columns), np.zeros(len(columns))])


def _bend(offset: float) -> FloatArray:
    """A rate in proportion to wear + offset: a power law for a small offset, and an exponential for a larger."""
    logs = np.log(_MIDDLES + offset)
    return np.asarray(logs - np.average(logs, weights=np.diff(EDGES)))


def _wandering(places: FloatArray, memory: float) -> FloatArray:
    """A basis with B Bᵀ = exp(−|xⱼ − xₖ| / memory): an Ornstein-Uhlenbeck process over the bands."""
    return _over_bands(*np.linalg.cholesky(np.exp(-np.abs(places[:, None] - places) / memory)).T)


def _turning(places: FloatArray) -> FloatArray:
    """A basis with a change of trend at each band: an integrated random walk."""
    return _over_bands(*((places - places[:-1, None]).clip(0) * np.sqrt(np.diff(places))[:, None]))


PACE = _over_bands(np.ones(BANDS))
ONSET = _over_bands(np.eye(BANDS)[0])
LEVEL_WHEN_NEW = np.eye(PATH_SIZE)[:, [START]]
LAWS = _over_bands(0.5 * _bend(0.0), 0.5 * _bend(0.05), _bend(0.3))
KNEES = _turning(np.log(_MIDDLES + 0.1))
LATE_KNEES = _turning(_MIDDLES)
RIPPLES = _wandering(_MIDDLES, 0.3)

# The ways in which one part may differ from its kind: B, a usual σ, and the prior deviation of log σ².
# The fleet's readings soon overrule these.
PART_DIFFERENCES = (
    (PACE, 0.25, 2.0),
    (ONSET, 0.3, 3.0),
    (PACE - ONSET, 0.15, 1.5),
    (_over_bands(_bend(0.02)), 0.08, 2.0),
    (_over_bands(np.exp(-_MIDDLES / 0.1)), 0.15, 2.5),
    (_wandering(_MIDDLES, 1.0), 0.12, 2.0),
    (_wandering(_MIDDLES, 0.1), 0.08, 2.5),
    (LEVEL_WHEN_NEW, 0.03, 4.0),
)
PART_COVARIANCES = np.array([columns @ columns.T for columns, _, _ in PART_DIFFERENCES])  # each B Bᵀ

# Beyond what the fleet has reached, the slowness may turn by this much over a whole range, and wander by this much.
_UNSEEN_TURN, _UNSEEN_WANDER = 1.5, 0.4
_WHILE_STRAIGHT = 0.3  # the share of that for wear that has been straight; its range of slowness so far adds to it


def covariance_beyond(furthest: float, shape: FloatArray) -> FloatArray:
    """The covariance to add to a path, since no record shows a knee before it comes.

    With xₖ the distance of band k beyond `furthest`:  Kⱼₖ = share² (turn² xⱼ xₖ + wander² min(xⱼ, xₖ)).
    """
    unseen = np.append((_MIDDLES - furthest).clip(0), 0.0)
    seen = shape[1 : max(np.searchsorted(_MIDDLES, furthest), 2)]
    share = min(_WHILE_STRAIGHT + float(np.ptp(seen)), 1.0)
    turning, wandering = np.outer(unseen, unseen), np.minimum.outer(unseen, unseen)
    return np.asarray(share**2 * (_UNSEEN_TURN**2 * turning + _UNSEEN_WANDER**2 * wandering))
