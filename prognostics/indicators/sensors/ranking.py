"""Which sensors show wear: monotonicity, trendability and prognosability, each from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.wording import quoted

STAGES = 10  # equal parts of a life, each averaged before the scores are taken
IDLE = "idle: it moves no more than its noise"
# These figures are guesses.
_ABOVE_NOISE = 1.5  # a sensor's variance between stages, over what its noise alone would give
_SAME = 0.995  # correlation, reading by reading: even the noise is shared


@dataclass(frozen=True)
class SensorRank:
    """One sensor's three scores, and whether it is fused."""

    name: str
    monotonicity: float  # how steadily it moves one way
    trendability: float  # how alike its course is from asset to asset
    prognosability: float  # how alike its last level is, for the way that it came
    kept: bool
    reason: str  # why not, if not

    @property
    def score(self) -> float:
        return (self.monotonicity + self.trendability + self.prognosability) / 3


def staged(track: FloatArray) -> FloatArray:
    """The means over each tenth of a record. A short one repeats its readings."""
    edges = np.arange(STAGES) * len(track) // STAGES
    return np.asarray(np.add.reduceat(track, edges) / np.diff(edges, append=len(track)).clip(1)[:, None])


def scores(stages: FloatArray) -> FloatArray:
    """The three scores of each sensor, from its stages: asset × stage × sensor."""
    monotonicity = np.abs(np.sign(np.diff(stages, axis=1).round(9)).mean(axis=1)).mean(axis=0)
    shapes = stages - stages.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9
    alike = np.abs(np.einsum("ats,bts->abs", shapes, shapes, optimize=True))
    # The mean over pairs and not the usual least, which one odd asset in hundreds would take to 0.
    trendability = alike[np.triu_indices(len(stages), min(1, len(stages) - 1))].mean(axis=0)
    ways = np.abs(stages[:, -1] - stages[:, 0]).mean(axis=0)
    prognosability = np.exp(-stages[:, -1].std(axis=0) / (ways + 1e-9)) * (ways > 1e-9)
    return np.column_stack([monotonicity, trendability, prognosability])


def rank_sensors(names: Sequence[str], tracks: Sequence[FloatArray], chosen: Sequence[str] | None) -> list[SensorRank]:
    """Best first. `tracks` are standardised, with no blanks. Sensors that the user has `chosen` are all kept."""
    stages = np.array([staged(track) for track in tracks])
    found, moving, rows = scores(stages), _moving(tracks, stages), np.vstack(tracks)
    rows = (rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-12)
    likeness = np.abs(rows.T @ rows) / len(rows)
    ranks: list[SensorRank] = []
    for k in np.argsort(-found.sum(axis=1).round(9), kind="stable"):
        twin = next((each.name for each in ranks if each.kept and likeness[k, names.index(each.name)] > _SAME), None)
        if chosen:
            reason = "" if names[k] in chosen else "not chosen"
        elif moving.any() and not moving[k]:
            reason = IDLE
        else:
            reason = "" if twin is None else f"redundant: it repeats {quoted(twin)}"
        monotonicity, trendability, prognosability = found[k].tolist()
        ranks.append(SensorRank(names[k], monotonicity, trendability, prognosability, not reason, reason))
    return ranks


def _moving(tracks: Sequence[FloatArray], stages: FloatArray) -> BoolArray:
    noise = [np.mean(np.diff(track, axis=0) ** 2, axis=0) / 2 / max(len(track) // STAGES, 1) for track in tracks]
    bar = _ABOVE_NOISE + 4 * np.sqrt(2 / ((STAGES - 1) * len(tracks)))
    return np.asarray(stages.var(axis=1, ddof=1).mean(axis=0) > bar * np.mean(noise, axis=0) + 1e-12)
