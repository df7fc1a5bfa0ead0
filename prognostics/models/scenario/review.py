"""One asset's record, split into candidates, tested, and merged into scenarios. In the series' own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.explanation import Outcome, Verdict
from prognostics.models.peer_assets import PeerAssets, record_of
from prognostics.models.scenario.change import Side, compare
from prognostics.models.scenario.conditions import Stretch, find_stretches
from prognostics.models.scenario.progression import Progression, fit_progression
from prognostics.models.scenario.seasons import Seasons, fit_seasons
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.models.scenario.shapes import Shape, best_trend, find_shape
from prognostics.preprocessing.series import Series

# These are guesses.
FEWEST_TO_CONFIRM = 5  # readings, before a scenario becomes a case
FEWEST_TO_COMPARE_WITH = 8  # readings before a change; with fewer, a sister stands in
_ENOUGH_FOR_NOISE = 60  # readings; a shorter scenario borrows earlier noise
_FEWEST_GAPS = 20  # the latest, from which the usual spacing is taken
_LONGEST_SIDE = 1_000  # readings before a change that it is compared with


@dataclass(frozen=True)
class Tested:
    """A candidate scenario, and the outcome of its test against the one before."""

    stretch: Stretch
    shape: Shape
    verdict: Verdict | None
    outcome: Outcome
    lacked_sister: bool = False


@dataclass(frozen=True)
class MergedScenario:
    """A scenario: a candidate, and those that were merged into it."""

    members: tuple[Tested, ...]
    progression: Progression

    @property
    def opener(self) -> Tested:
        return self.members[0]

    @property
    def stretch(self) -> Stretch:
        return _joined(self.members)


class Review:
    """The scenarios of one series."""

    def __init__(self, series: Series, settings: ScenarioSettings, peers: PeerAssets) -> None:
        self.series, self._settings, self._peers = series, settings, peers
        self.spacing = usual_spacing(record_of(series).times) / series.orientation.time_scale
        # A few readings can lie on a line by luck, so they never count as free of noise.
        self.least_noise = max(0.5 / len(series.times) ** 1.5, 1e-5)
        stretches = find_stretches(series, settings)
        shapes, self.seasons = self._decomposed(stretches)
        groups = self._tested(stretches, shapes)
        self.candidates = [each for group in groups for each in group]
        if len(groups) < len(stretches):  # longer stretches show the seasons better
            merged = [_joined(group) for group in groups]
            shapes = [self._trend_of(group) for group in groups]
            self.seasons = self._seasons(merged, shapes)
        self.scenarios, self.noise = self._fitted(groups, shapes)

    @property
    def plain(self) -> FloatArray:
        """The values without their seasons."""
        return self.series.values - self.seasons.at(self.series.times)

    @cached_property
    def sisters(self) -> list[Series]:
        """As they stood at this asset's last reading."""
        places, now = self._peers.sisters_of(self.series, self._settings.sisters), record_of(self.series).times[-1]
        return [sister for place in places if (sister := self._peers.until(place, float(now)))]

    def _decomposed(self, stretches: list[Stretch]) -> tuple[list[Shape], Seasons]:
        """Seasons hide steps and steps hide seasons, so each is looked for again once the other is known."""

        def shapes_without(seasons: Seasons) -> list[Shape]:
            times, values = self.series.times, self.series.values - seasons.at(self.series.times)
            return [
                find_shape(times[each.rows], values[each.rows], self.least_noise, running=each is stretches[-1])
                for each in stretches
            ]

        # Wear between regular resets is a sawtooth, which would pass for a season unless each tooth had its slope.
        sloping = FEWEST_TO_CONFIRM if len(self.series.starts) > 1 else _ENOUGH_FOR_NOISE / 2
        first = self._seasons(stretches, [Shape(int(each.count >= sloping)) for each in stretches])
        shapes = shapes_without(first)
        if not first.period and not any(shape.steps or shape.degree > 1 for shape in shapes):
            return shapes, first
        second = self._seasons(stretches, shapes)
        return shapes_without(second) if first.period or second.period else shapes, second

    def _seasons(self, stretches: Sequence[Stretch], shapes: Sequence[Shape]) -> Seasons:
        times, given = self.series.times, self._settings.period
        bases = [shape.basis(times[each.rows]) for each, shape in zip(stretches, shapes, strict=True)]
        period = given and given / self.series.orientation.time_scale
        return fit_seasons(times, self.series.values, bases, period, self.spacing, self.least_noise)

    def _tested(self, stretches: list[Stretch], shapes: list[Shape]) -> list[list[Tested]]:
        groups, times, plain = [[Tested(stretches[0], shapes[0], None, "first")]], self.series.times, self.plain
        for stretch, shape in zip(stretches[1:], shapes[1:], strict=True):
            if stretch is stretches[-1] and stretch.count < FEWEST_TO_CONFIRM:
                groups.append([Tested(stretch, shape, None, "open")])
                break
            previous, later = _joined(groups[-1]), Side(times[stretch.rows], plain[stretch.rows], shape.steps)
            too_few = previous.count < FEWEST_TO_COMPARE_WITH
            verdict = self._against_sister(groups[-1][-1].stretch, stretch, later) if too_few else None
            lacked_sister = too_few and verdict is None
            if verdict is None:
                rows = slice(max(previous.first, previous.end - _LONGEST_SIDE), previous.end)
                steps = tuple(step for step in _steps(groups[-1]) if step > times[rows.start])
                earlier = Side(times[rows], plain[rows], steps)
                verdict = compare(
                    earlier, later, self.seasons, self.least_noise, linked=True, skip_first=stretch.by_alert
                )
            if verdict and verdict.significant:
                groups.append([Tested(stretch, shape, verdict, "kept", lacked_sister)])
            else:
                groups[-1].append(Tested(stretch, shape, verdict, "merged", lacked_sister))
        return groups

    def _against_sister(self, previous: Stretch, stretch: Stretch, later: Side) -> Verdict | None:
        """With the sister that has most readings under the earlier conditions, up to this candidate's end."""
        sides = [(side, each.asset) for each in self.sisters if (side := self._side_of(each, previous, later))]
        if not sides:
            return None
        side, asset = max(sides, key=lambda pair: len(pair[0].times))
        verdict = compare(side, later, self.seasons, self.least_noise, linked=False, skip_first=stretch.by_alert)
        return verdict and replace(verdict, sister=asset)

    def _side_of(self, sister: Series, previous: Stretch, later: Side) -> Side | None:
        """The sister's latest stretch of enough readings under the same X, on this asset's axes."""
        own, other = self.series.orientation, sister.orientation
        times = own.scaled_time(other.user_time(sister.times))
        values = own.scaled_level(other.user_level(sister.values)) - self.seasons.at(times)
        seen = int(np.searchsorted(times, later.times[-1] + 1e-9))
        for each in reversed(find_stretches(sister, self._settings)):
            rows = slice(each.first, min(each.end, seen))
            if each.vector == previous.vector and rows.stop - rows.start >= FEWEST_TO_COMPARE_WITH:
                steps = find_shape(times[rows], values[rows], self.least_noise, running=False).steps
                # A sister that stepped along with this asset no longer shows how things were.
                end = min((step for step in steps if step > later.times[0] - self.spacing), default=np.inf)
                before = times[rows] < end
                return Side(times[rows][before], values[rows][before], tuple(step for step in steps if step < end))
        return None

    def _trend_of(self, group: Sequence[Tested]) -> Shape:
        rows = _joined(group).rows
        return best_trend(self.series.times[rows], self.plain[rows], _steps(group), self.least_noise)

    def _fitted(self, groups: list[list[Tested]], shapes: list[Shape]) -> tuple[list[MergedScenario], FloatArray]:
        scenarios: list[MergedScenario] = []
        plain, noise = self.plain, np.zeros(len(self.series.times))
        for group, shape in zip(groups, shapes, strict=True):
            stretch = _joined(group)
            times, values = self.series.times[stretch.rows], plain[stretch.rows]
            borrowed = noise[max(stretch.end - _ENOUGH_FOR_NOISE, 0) : stretch.first]
            earlier = scenarios[-1].progression.trend if scenarios else None
            fit = fit_progression(times, values, shape, stretch.opened, self.least_noise, borrowed, earlier)
            noise[stretch.rows] = values - fit.trend.at(times) - fit.stepped(times)
            scenarios.append(MergedScenario(tuple(group), fit))
        return scenarios, noise


def usual_spacing(times: FloatArray) -> float:
    """The mean gap of late: flights come in bursts, so no median. A rare long pause counts as the next longest."""
    gaps = np.diff(times)[-max(len(times) // 2, _FEWEST_GAPS) :]
    return float(np.minimum(gaps, np.quantile(gaps, 0.98, method="lower")).mean())


def _joined(group: Sequence[Tested]) -> Stretch:
    return replace(group[0].stretch, end=group[-1].stretch.end)


def _steps(group: Sequence[Tested]) -> tuple[float, ...]:
    return tuple(step for each in group for step in each.shape.steps)
