"""Past runs cut at many ages, each cut with the life that it still had. Survivors get an estimated life."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.preprocessing.runs import Run

GOLDEN = 0.6180339887  # its multiples spread first cuts evenly, with no randomness
_MOST_STRETCH = 20.0  # a survivor is taken to wear at most this many times slower than the failures; a guess


class FleetScale(NamedTuple):
    """A fleet's typical life, and its typical way from new to the limit, in the user's units."""

    life: float
    degradation_range: float


@dataclass(frozen=True)
class Cut:
    """A run as it stood at one moment, and the life that it still had."""

    seen: Run
    remaining: float  # in the run's own units
    failed: bool  # or else `remaining` is an estimate


class Curve(NamedTuple):
    """A run's smoothed distance to its limit, in the fleet's scale. It never rises."""

    ages: FloatArray
    distances: FloatArray

    def age_at(self, distances: FloatArray) -> FloatArray:
        return np.interp(-distances, -self.distances, self.ages)


def fleet_scale(failures: Sequence[Run]) -> FleetScale:
    lives = [run.lasted for run in failures]
    ranges = [max(run.threshold - run.values[0], np.ptp(run.values)) * run.value_unit for run in failures]
    return FleetScale(float(np.median(lives)), float(np.median(ranges)) or 1.0)


def curve_of(run: Run, scale: FleetScale) -> Curve:
    times, track = run.binned()
    distances = np.minimum.accumulate(run.threshold - track.values) * run.value_unit / scale.degradation_range
    return Curve(times * run.time_unit / scale.life, distances - 1e-9 * np.arange(len(times)))


def make_cuts(runs: Sequence[Run], most: int) -> list[Cut]:
    """At evenly spaced ages. Cuts at fractions of a run's own life would give that life away."""
    failures = [run for run in runs if run.life is not None]
    scale = fleet_scale(failures)
    curves = [curve_of(run, scale) for run in failures[:: 1 + len(failures) // 50]]
    spans = [min(run.age * run.time_unit, 4 * scale.life) for run in runs]
    step = max(sum(spans) / most, scale.life / 20)
    cuts = []
    for number, run in enumerate(runs):
        life, typical = run.life or _estimated_life(run, curves, scale), scale.life / run.time_unit
        own_step = max(step / run.time_unit, run.age / 80)
        ages = np.arange(((number + 1) * GOLDEN % 1) * own_step, min(life, run.age), own_step)
        for count in np.unique(np.searchsorted(run.times, ages, side="right")):
            remaining, watched = life - run.times[count - 1], run.age - run.times[count - 1]
            # A survivor teaches only where most of what followed was seen; the rest would echo the estimate.
            if count >= 3 and (run.life is not None or watched > min(remaining, typical) / 2):
                cuts.append(Cut(run.first(int(count)), float(remaining), run.life is not None))
    return cuts


def _estimated_life(run: Run, failed: Sequence[Curve], scale: FleetScale) -> float:
    """The rest of the average failure's course, stretched by how slowly this run has followed it of late."""
    ages, distances = curve_of(run, scale)
    tolerance = 0.01 + float(np.mean(np.abs(np.diff(run.values, 2)))) / 2 * run.value_unit / scale.degradation_range
    now = float(np.polyfit(ages[-5:] - ages[-1], distances[-5:], 1)[1])
    earlier = float(np.interp(0.6 * ages[-1], ages, distances))
    asked = np.array([earlier + tolerance, earlier - tolerance, now + tolerance, now - tolerance, 0.0])
    earlier_from, earlier_to, now_from, now_to, end = np.mean([curve.age_at(asked) for curve in failed], axis=0)
    taken = 0.4 * ages[-1]
    usual = np.clip(taken, max(now_from - earlier_to, 0), now_to - earlier_from)
    stretch = min((taken + 0.05) / (usual + 0.05), _MOST_STRETCH)
    remaining = stretch * max(end - np.clip(ages[-1], now_from, now_to), 0.01)
    return run.age + float(remaining) * scale.life / run.time_unit
