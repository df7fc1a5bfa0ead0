"""Readings that tell of a faulty sensor and not of wear. Each sensor is judged by its own habits across the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.indicators.sensors.regimes import group_means

# These figures are guesses.
_STUCK_AFTER = 8  # repeats of one value, at the least
_LEAP, _USUAL = 6.0, 0.95  # a leap is this many times the step that this share of a sensor's steps stay within


@dataclass(frozen=True)
class SensorBaseline:
    """What is usual for each sensor, so that a fault stands out."""

    patience: FloatArray  # how often each sensor may repeat a value before it counts as stuck
    leaps: FloatArray  # in its scores

    def stuck(self, rows: FloatArray, scores: FloatArray) -> BoolArray:
        """From when that is known; but a sensor that has been stuck from new never gave a true value."""
        repeats = _repeats(rows)
        places = np.arange(len(rows))[:, None]
        # A dead sensor leaps to its rail. To be patient with that would show the leap as a failure or a repair.
        leapt = np.take_along_axis(np.abs(_steps(scores)) > self.leaps, places - repeats, axis=0)
        stuck, from_new = (repeats >= self.patience) | (leapt & (repeats > 0)), repeats == places
        return np.asarray(stuck | (from_new & (stuck & from_new).any(axis=0)))


def fit_baseline(rows: FloatArray, scores: FloatArray, owners: IntArray) -> SensorBaseline:
    return SensorBaseline(_patience(_by_owner(rows, owners)), _leaps(_by_owner(scores, owners)))


def without_stuck(rows: FloatArray, owners: IntArray) -> FloatArray:
    """Each stuck stretch is blanked whole, which takes hindsight: for fitting only."""
    tracks = _by_owner(rows, owners)
    lengths = np.vstack([_repeats(track) + _repeats(track[::-1])[::-1] for track in tracks])
    return np.where(lengths >= _patience(tracks), np.nan, rows)


def without_spikes(rows: FloatArray, labels: IntArray, owners: IntArray) -> FloatArray:
    """Also for fitting only. A single wild reading in a whole fleet would set that sensor's scale."""
    within_regime = _by_owner(rows - group_means(rows, labels, labels.max() + 1)[labels], owners)
    heights = [_spike_heights(track) for track in within_regime]
    wild = np.vstack(heights) > np.maximum(_leaps(within_regime), _beyond_habit(heights))
    # Shocks that most assets show, or that several sensors see at once, are the machine's own.
    return np.where(wild & (wild.sum(axis=1, keepdims=True) == 1), np.nan, rows)


def _by_owner(rows: FloatArray, owners: IntArray) -> list[FloatArray]:
    return np.split(rows, np.flatnonzero(np.diff(owners)) + 1)


def _steps(track: FloatArray) -> FloatArray:
    return np.diff(track, axis=0, prepend=np.nan)


def _repeats(track: FloatArray) -> IntArray:
    """How many readings in a row before each had the same value."""
    places = np.arange(len(track))[:, None]
    return places - np.maximum.accumulate(np.where(_steps(track) != 0, places, 0), axis=0)


def _spike_heights(track: FloatArray) -> FloatArray:
    """How far each reading stands above, or below, both its neighbours."""
    sides = np.nan_to_num([_steps(track), _steps(track[::-1])[::-1]])
    return np.asarray(np.maximum(sides.min(axis=0), -sides.max(axis=0)).clip(0))


def _patience(tracks: Sequence[FloatArray]) -> FloatArray:
    """A coarse sensor repeats itself in good order."""
    return _STUCK_AFTER + _beyond_habit([_repeats(track) for track in tracks])


def _beyond_habit(tracks: Sequence[FloatArray | IntArray]) -> FloatArray:
    """Well above the most that four assets in five ever show."""
    return np.asarray(3.0 * np.quantile([track.max(axis=0) for track in tracks], 0.8, axis=0, method="lower"))


def _leaps(tracks: Sequence[FloatArray]) -> FloatArray:
    """A sensor that hardly ever steps has no usual step, and never leaps."""
    steps = np.nan_to_num(np.abs(np.vstack([_steps(track) for track in tracks])))
    usual = np.quantile(steps, _USUAL, axis=0)
    return np.where(np.mean(steps > 0, axis=0) > 2 * (1 - _USUAL), _LEAP * usual, np.inf)
