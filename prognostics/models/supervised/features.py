"""An asset's sensors up to one moment, as a short row of numbers. Every number looks backward only."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.data.records import Signals
from prognostics.indicators.sensors.ranking import staged
from prognostics.indicators.sensors.standardising import noise_covariance
from prognostics.preprocessing.runs import Run

# These are guesses.
_MOST_PATTERNS, _ABOVE_NOISE = 4, 0.25  # mixes of sensors kept; their least ratio of slow change to noise
_INFANCY, _SPANS, _BENDS = 0.15, (0.03, 0.08, 0.2), (0.3,)  # the time scales of `_filters`, in typical lives
_STEADYING = 0.5  # a ridge on each slope, in readings
_AGE_STRESS, _FURTHEST = 2.0, 12.0  # age's weight in a distance; the clip on a scaled feature
_MOST_CELLS = 1_000_000  # weights held in memory at once


@dataclass(frozen=True)
class SensorTrack:
    """A run's sensors. The first column is the indicator."""

    ages: FloatArray  # in the user's units
    rows: FloatArray
    names: tuple[str, ...]


def track_of(run: Run, sensors: Signals) -> SensorTrack:
    """At the run's own readings, so that a spike which was set aside misleads no learner."""
    times = run.orientation.scaled_time(sensors.times)
    places = np.searchsorted(times, run.start + run.times - 1e-12).clip(max=len(times) - 1)
    return SensorTrack((run.age_at_start + run.times) * run.time_unit, sensors.rows[places], sensors.names)


@dataclass(frozen=True)
class Features:
    """The fitted way from an asset's sensors to a scaled row of features."""

    life: float  # the typical one
    patterns: FloatArray  # sensor × pattern: the indicator, then the few mixes that stand out from the noise
    makeup: FloatArray  # each sensor's weight in the indicator
    constants: BoolArray  # the sensors that never change within an asset
    centre: FloatArray
    spread: FloatArray

    def with_and_without(self, track: SensorTrack) -> FloatArray:
        """The row at the last reading; then one for each sensor, as if that one had stayed as it was when new."""
        ages = track.ages / self.life
        by_sensor = _filters(ages, np.array([len(ages) - 1]))[0] @ track.rows
        changes, effects = by_sensor.T[1:].copy(), (self.patterns + np.outer(self.makeup, self.patterns[0]))[1:]
        changes[:, 0] = 0.0
        losses = np.concatenate(
            [np.zeros((1, len(by_sensor), effects.shape[1])), changes[..., None] * effects[:, None]]
        )
        constants = np.tile(track.rows[-1, self.constants], (len(losses), 1))
        return self.scaled(_joined(np.full(len(losses), ages[-1]), by_sensor @ self.patterns - losses, constants))

    def scaled(self, rows: FloatArray) -> FloatArray:
        # Rounded, so that the last bits, which depend on the user's units, never decide a split.
        return np.asarray(((rows - self.centre) / self.spread).clip(-_FURTHEST, _FURTHEST).round(4))


def fit_features(tracks: Sequence[SensorTrack], cuts: Sequence[IntArray], life: float) -> tuple[Features, FloatArray]:
    """And a row for each cut, which is the index of the last reading seen."""
    moving = np.any([np.ptp(track.rows, axis=0) > 0 for track in tracks], axis=0)
    moving[0] = True
    sensors = moving & (np.arange(len(moving)) > 0)
    found = _patterns([track.rows[:, sensors] for track in tracks]) if sensors.any() else np.zeros((0, 0))
    patterns, makeup = np.zeros((len(moving), 1 + found.shape[1])), np.zeros(len(moving))
    patterns[0, 0], patterns[sensors, 1:] = 1.0, found
    changes = np.vstack([track.rows - track.rows[0] for track in tracks])
    makeup[sensors] = np.linalg.lstsq(changes[:, sensors], changes[:, 0])[0]
    pairs = [(track, own) for track, own in zip(tracks, cuts, strict=True) if len(own)]
    summaries = np.concatenate([_summaries(track.ages / life, track.rows @ patterns, own) for track, own in pairs])
    ages = np.concatenate([track.ages[own] / life for track, own in pairs])
    constants = np.vstack([track.rows[own][:, ~moving] for track, own in pairs])
    rows = _joined(ages, summaries, constants)
    # A faint pattern counts for less in a distance than a strong one.
    strengths = summaries[:, 1].std(axis=0) + 1e-12
    strengths = np.r_[1.0, strengths[1:] / strengths[1:].max(initial=0)]
    stress = np.r_[_AGE_STRESS, np.tile(strengths, summaries.shape[1]), np.full(constants.shape[1], _AGE_STRESS)]
    deviations = np.where(np.ptp(rows, axis=0) > 1e-9 * np.abs(rows).max(axis=0), rows.std(axis=0), np.inf)
    features = Features(life, patterns, makeup, ~moving, rows.mean(axis=0), deviations / stress)
    return features, features.scaled(rows)


def _joined(ages: FloatArray, summaries: FloatArray, constants: FloatArray) -> FloatArray:
    return np.column_stack([ages, summaries.reshape(len(ages), -1), constants])


def _summaries(ages: FloatArray, mixed: FloatArray, cuts: IntArray) -> FloatArray:
    chunks = np.array_split(cuts, min(len(cuts), 1 + len(cuts) * len(ages) // _MOST_CELLS))
    return np.concatenate([_filters(ages, chunk) @ mixed for chunk in chunks])


def _patterns(tracks: Sequence[FloatArray]) -> FloatArray:
    """The mixes of sensors with the most slow change for their noise. No order or unit of the columns alters them.

    They are the leading solutions of  S v = λ N v,  where S is the covariance of the stages' levels and N the noise's.
    """
    stages = np.array([staged(track) for track in tracks])
    ratios, mixes = eigh(np.atleast_2d(np.cov(stages.reshape(-1, stages.shape[2]).T)), noise_covariance(tracks))
    mixes = mixes[:, ::-1][:, : np.clip(np.sum(ratios > _ABOVE_NOISE), 1, _MOST_PATTERNS)]
    return np.asarray(mixes * np.where((stages[:, -1] - stages[:, 0]).mean(axis=0) @ mixes < 0, -1, 1))


def _filters(ages: FloatArray, cuts: IntArray) -> FloatArray:
    """Weights on the readings: cut × summary × reading. The level when new, then changes since then and slopes."""
    seen, ago = np.arange(len(ages)) <= cuts[:, None], (ages[cuts, None] - ages).clip(0)
    early = seen * np.exp(-(((ages - ages[0]) / _INFANCY) ** 2))
    new = early / early.sum(axis=1, keepdims=True)
    found = [new]
    for span in _SPANS:  # straight lines through the recent readings
        level, slope = _line(seen * np.exp(-ago / span), -ago / span)
        found += [level - new, slope]
    for bend in _BENDS:  # wear that compounds, through all of them
        level, slope = _line(seen * np.exp(-ago / (4 * bend)), np.expm1(-ago / bend))
        found += [level - new, slope]
    return np.stack(found, axis=1)


def _line(weights: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The weights on the readings that give a weighted least-squares line's value at x = 0, and its slope."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    middle = np.sum(shares * x, axis=1, keepdims=True)
    leverage = weights * (x - middle)
    slope = leverage / (np.sum(leverage * (x - middle), axis=1, keepdims=True) + _STEADYING)
    return shares - middle * slope, slope
