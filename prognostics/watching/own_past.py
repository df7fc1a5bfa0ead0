"""An asset against its own past: has its rate risen, or its level left its range?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics.core.arrays import BoolArray, IntArray
from prognostics.core.data.watch import Finding, Sign
from prognostics.estimators.shocks import BEND, FEWEST_AFTER, SPIKE, STEP
from prognostics.watching.courses import Course
from prognostics.watching.growth import Growth, growth_of

# A change may be certain and still not matter. These are guesses.
CLEAR = 3.0  # standard errors
RISE = 1.5  # times the earlier rate
_SHIFT = 2.0  # deviations of a reading
_PLAIN_REFILL = 10.0  # deviations of a reading, against even a doubtful trend
_SETTLED = 4.0  # times as long as the old state lasted, after which the new one is the asset's own
_FEWEST_USUAL = 6  # readings that show what is usual
_FEWEST_FOR_A_WAY = 3  # assets
BORDERLINE = 0.8  # of the alarm level


@dataclass(frozen=True, eq=False)
class OwnPast:
    """Only the part that is now in place counts. `direction` is that of wear: 1, −1, or 0 if it is not known."""

    course: Course
    direction: int
    fleet_wear: int = 0  # the way in which most of its fleet is seen to move, if it does
    strictness: float = 1.0  # a factor on the size that a change must have

    @cached_property
    def first(self) -> int:
        return int(np.flatnonzero(self.course.watched.logged & BEND).max(initial=0))

    @cached_property
    def today(self) -> Growth:
        return growth_of(self.course, self.first)

    @cached_property
    def refills(self) -> IntArray:
        """The readings after each: logged ones, and steps back against the wear."""
        course = self.course
        steps = np.flatnonzero(course.flags & STEP)
        rates = course.rates[steps - 1]
        sizes = np.diff(course.levels)[steps - 1] - rates * np.diff(course.times)[steps - 1]
        is_large = (np.abs(sizes) > _PLAIN_REFILL * course.noise_sd) & (np.abs(rates) > 2 * course.rate_sds[steps - 1])
        undoes_wear = (self.wears_at(steps - 1) | is_large) & (np.abs(rates) * np.ptp(course.times) > np.abs(sizes) / 8)
        wear = self.direction or self.fleet_wear or np.sign(rates) * undoes_wear
        return np.asarray(steps[(sizes * wear < 0) | (course.watched.logged[steps] > 0)])

    def wears_at(self, places: IntArray | int) -> BoolArray:
        """Its rate there is clear, and more than noise or a part of a shared swing could feign."""
        course = self.course
        rates, feigned = np.abs(course.rates[places]), 2 * self.least_shift + np.ptp(course.swing) / 2
        return np.asarray((rates > CLEAR * course.rate_sds[places]) & (rates * np.ptp(course.times) > feigned))

    @property
    def least_shift(self) -> float:
        return self.strictness * max(_SHIFT * self.course.noise_sd, 1.5 * self.course.watched.resolution)

    @property
    def last_change(self) -> int:
        """The first reading of the stretch that it is now in."""
        changes = np.setdiff1d(np.flatnonzero(self.course.flags >= STEP), self.refills)
        return int(changes.max(initial=self.first))

    @property
    def is_borderline(self) -> bool:
        """A change is nearly clear, or nearly large enough."""
        return self.course.nearness > BORDERLINE or replace(self, strictness=BORDERLINE**2).finding() is not None

    @cached_property
    def earlier_rate(self) -> tuple[float, int] | None:
        """The rate that it has clearly left, either way, and the first reading after that."""
        course, now = self.course, self.today
        starts = self._starts(BEND, self.first)
        rates, sds = course.rates[starts[1:] - 1], course.rate_sds[starts[1:] - 1]
        larger, smaller = np.maximum(np.abs(rates), abs(now.rate)), np.minimum(np.abs(rates), abs(now.rate))
        differs = (larger > RISE**self.strictness * smaller) & (
            np.abs(rates - now.rate) > CLEAR * np.hypot(sds, now.rate_sd)
        )
        if not len(others := np.flatnonzero(differs & (np.diff(starts) >= _FEWEST_USUAL))):
            return None
        place, way = others[-1], np.sign(now.rate - rates[others[-1]])
        if self._has_settled(self.first, starts[place + 1]):
            return None
        # Back to where a steady rise began.
        while (
            place
            and way * rates[place - 1] < way * rates[place] > 0
            and starts[place] - starts[place - 1] >= _FEWEST_USUAL
        ):
            place -= 1
        return float(rates[place]), int(starts[place + 1])

    def finding(self) -> Finding | None:
        return self._faster() or self._shifted()

    def _faster(self) -> Finding | None:
        if self.earlier_rate is None:
            return None
        course, now, (usual, since) = self.course, self.today.rate, self.earlier_rate
        way = np.sign(now)
        gained = abs(now - usual) * (course.times[-1] - course.times[since - 1])
        # A level that is only on its way back has not left the range that it had before.
        is_beyond = way * course.levels[-1] > (way * course.levels[self.first : since]).max()
        if abs(now) < abs(usual) or way == -self.direction or gained < self.least_shift:
            return None
        return (
            Finding(Sign.FASTER, float(course.times[since]), now, usual)
            if is_beyond or self._is_topped_up(way)
            else None
        )

    def _is_topped_up(self, way: float) -> bool:
        """Against wear that goes this way, so that its level never leaves its range."""
        later = self.refills[self.refills > self.first]
        return bool((way * np.diff(self.course.levels)[later - 1] < 0).any())

    def _shifted(self) -> Finding | None:
        """Against the longest earlier stretch since its last refill."""
        course = self.course
        starts = self._starts(STEP | BEND, int(self.refills.max(initial=self.first)))
        last = len(course.times) - 1
        if len(starts) > 1 and np.count_nonzero(course.flags[starts[-1] :] & SPIKE == 0) < FEWEST_AFTER:
            starts, last = starts[:-1], starts[-1] - 1
        if len(starts) < 2 or (lengths := np.diff(starts)).max() < _FEWEST_USUAL:
            return None
        start, since = starts[np.argmax(lengths) :][:2].tolist()
        rate, rate_sd, elapsed = (
            course.rates[since - 1],
            course.rate_sds[since - 1],
            course.times[last] - course.times[since - 1],
        )
        if has_slope := abs(rate) > CLEAR * rate_sd:
            shift = course.levels[last] - course.levels[since - 1] - rate * elapsed
        else:
            shift = course.levels[last] - course.levels[start:since].mean()
        moves = bool(self.wears_at(since - 1))
        least = max(
            self.least_shift, has_slope * CLEAR * rate_sd * elapsed, has_slope * (RISE - 1) * abs(rate) * elapsed
        )
        if abs(shift) < least or shift * (self.direction or moves * rate) < 0 or self._has_settled(start, since):
            return None
        now = float(course.expected_readings[last])
        return Finding(Sign.SHIFTED, float(course.times[since]), now, now - float(shift))

    def _starts(self, flag: int, first: int) -> IntArray:
        return np.asarray(np.r_[first, first + 1 + np.flatnonzero(self.course.flags[first + 1 :] & flag)])

    def _has_settled(self, start: int, since: int) -> bool:
        times = self.course.times
        return bool(times[-1] - times[since] > _SETTLED * (times[since] - times[start]))


def way_of_wear(courses: Sequence[Course]) -> int:
    """1 or −1 where most of a fleet moves that way by more than noise or a shared swing could feign. Otherwise 0."""
    if len(courses) < _FEWEST_FOR_A_WAY:
        return 0
    moves = np.array([np.median(each.rates) * np.ptp(each.times) for each in courses])
    feigned = np.array([_SHIFT * each.noise_sd + np.ptp(each.swing) / 2 for each in courses])
    return next((way for way in (1, -1) if np.mean(way * moves > feigned) > 0.5), 0)
