"""The case base: retaining confirmed scenarios, retrieving the nearest, and reusing its symptom."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.explanation import Case, Explanation, Symptom, Vector
from prognostics.core.errors import InputError
from prognostics.models.peer_assets import PeerAssets, record_of
from prognostics.models.scenario.progression import QuadraticTrend
from prognostics.models.scenario.review import FEWEST_TO_CONFIRM, Review
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.preprocessing.orientation import Orientation

# Both are guesses.
_MOST_OFFERED = 100  # cases for a what-if
_MOST_TIES = 50  # of the equally near cases, the latest are weighed


@dataclass(frozen=True)
class Change:
    """The situation that a case is wanted for."""

    vector: Vector
    came_from: Vector
    before: QuadraticTrend  # the asset's trend at the change
    orientation: Orientation
    after_reset: bool = False  # `before` is then the trend that it started afresh with

    def reusing(self, case: Case) -> QuadraticTrend:
        """The case's symptom on this asset's axes.

        Assets differ in their usual level. So a case that began with the same change lends its shift, and one that
        absorbed these conditions lends none. Any other lends its level itself, unless this asset is on its way up.
        After a reset, only the asset's own readings tell its level.
        """
        units = _units(self.orientation)
        symptom, errors = np.array(case.symptom) / units, np.abs(np.array(case.errors) / units)
        level, own = self.orientation.scaled_level(case.symptom[0]), self.before.symptom[0]
        absorbed = self.vector != case.vector and self.vector in case.absorbed
        if self.after_reset:
            level, errors[0] = own, np.sqrt(max(self.before.covariance[0, 0], 0))
        elif not absorbed and case.came_from == self.came_from and case.level_before is not None:
            level += own - self.orientation.scaled_level(case.level_before)
        elif absorbed or self.before.clearly_rises(self.before.origin):
            level = own
        return QuadraticTrend(self.before.origin, np.r_[level, symptom[1:]], np.diag(errors**2))


class CaseBase:
    """Cases by the conditions that they met, the latest first. Each has the place of its asset among the peers."""

    def __init__(self, cases: Iterable[tuple[int, Case]]) -> None:
        self._by_vector: dict[Vector, list[tuple[int, Case]]] = {}
        for place, case in sorted(cases, key=lambda pair: -pair[1].end):
            for vector in (case.vector, *case.absorbed):
                self._by_vector.setdefault(vector, []).append((place, case))

    def retrieve(
        self, change: Change, own_place: int | None, own: Sequence[Case]
    ) -> tuple[Case, QuadraticTrend] | None:
        """The case with the nearest X, and its symptom for this asset. `own` replace those stored for the asset.

        Of several equally near, the middle one by level is taken, and their disagreement widens its symptom.
        """
        met = {
            vector: list(islice((case for place, case in cases if place != own_place), _MOST_TIES))
            for vector, cases in self._by_vector.items()
        }
        for case in own:
            for vector in (case.vector, *case.absorbed):
                met.setdefault(vector, []).insert(0, case)
        if not (vectors := [vector for vector, cases in met.items() if cases]):
            return None
        every = np.array([change.vector, *vectors])
        ranges = np.ptp(every, axis=0)
        distances = np.linalg.norm((every[1:] - every[0]) / np.where(ranges > 0, ranges, 1), axis=1)
        nearest = [case for k in np.flatnonzero(distances <= distances.min() + 1e-9) for case in met[vectors[k]]]
        reused = [change.reusing(case) for case in nearest]
        levels = np.array([trend.symptom[0] for trend in reused])
        middle = int(np.argsort(levels, kind="stable")[len(levels) // 2])
        spread = np.diag([np.mean((levels - levels[middle]) ** 2), 0, 0])
        return nearest[middle], QuadraticTrend(
            change.before.origin, reused[middle].symptom, reused[middle].covariance + spread
        )


def retained(review: Review) -> list[Case]:
    """The scenarios with enough readings to be confirmed, in the user's units."""
    cases, orientation = [], review.series.orientation
    for before, scenario in zip([None, *review.scenarios], review.scenarios, strict=False):
        if (stretch := scenario.stretch).count < FEWEST_TO_CONFIRM:
            continue
        trend, vectors = scenario.progression.trend, dict.fromkeys(each.stretch.vector for each in scenario.members)
        level, rate, bend = np.abs(np.sqrt(np.diag(trend.covariance).clip(0)) * _units(orientation)).tolist()
        level_before = before.progression.ending(stretch.opened).symptom[0] if before else None
        cases.append(
            Case(
                asset=review.series.asset,
                start=orientation.user_time(stretch.opened),
                end=orientation.user_time(float(review.series.times[stretch.end - 1])),
                readings=stretch.count,
                vector=stretch.vector,
                symptom=user_symptom(trend, orientation),
                errors=(level, rate, bend),
                came_from=before.members[-1].stretch.vector if before else None,
                level_before=None if level_before is None else orientation.user_level(float(level_before)),
                absorbed=tuple(vectors)[1:],
            )
        )
    return cases


def fleet_cases(peers: PeerAssets, settings: ScenarioSettings) -> list[Case]:
    return [case for _, case in _known_cases(peers, settings, (), None)]


def case_base(peers: PeerAssets, settings: ScenarioSettings, sisters: Sequence[int], own_place: int | None) -> CaseBase:
    """At a backtest's cut, it is made afresh from what was known then. Otherwise all assets share one."""
    if np.isfinite(peers.cut):
        return CaseBase(_known_cases(peers, settings, sisters, own_place))
    return peers.remembered(settings.rules, None, lambda: CaseBase(_known_cases(peers, settings, (), None)))


def reviewed_cases(peers: PeerAssets, settings: ScenarioSettings, place: int) -> list[Case]:
    """Of one member's whole record."""
    time = _last_time(peers, place)
    return peers.remembered(settings.rules, (place, time), partial(_cases_of, peers, settings, place, time))


def keep_cases(peers: PeerAssets, settings: ScenarioSettings, place: int, cases: list[Case]) -> None:
    """They stand for the member's whole record, so a backtest uses them only at a cut that knew all of it."""
    peers.keep(settings.rules, (place, _last_time(peers, place)), cases)


def case_basis(peers: PeerAssets, settings: ScenarioSettings, place: int) -> list[str]:
    """All that a member's cases depend on."""
    sisters = peers.sisters_of(peers.members[place], settings.sisters)
    return [repr(settings.rules), *(peers.fingerprints[each] for each in (place, *sisters))]


def user_symptom(trend: QuadraticTrend, orientation: Orientation) -> Symptom:
    _, rate, bend = (trend.symptom * _units(orientation) + 0.0).tolist()
    return orientation.user_level(float(trend.symptom[0])), rate, bend


def _last_time(peers: PeerAssets, place: int) -> float:
    return float(record_of(peers.members[place]).times[-1])


def _units(orientation: Orientation) -> FloatArray:
    return np.array([orientation.sign * orientation.unit(1, -power) for power in range(3)])


def _known_cases(
    peers: PeerAssets, settings: ScenarioSettings, sisters: Sequence[int], left_out: int | None
) -> list[tuple[int, Case]]:
    moments = [(place, peers.seen_until(place, sisters)) for place in range(len(peers.members)) if place != left_out]
    return [
        (place, case)
        for place, time in moments
        for case in peers.remembered(settings.rules, (place, time), partial(_cases_of, peers, settings, place, time))
    ]


def _cases_of(peers: PeerAssets, settings: ScenarioSettings, place: int, time: float) -> list[Case]:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            series = peers.until(place, time)
            return retained(Review(series, settings, peers)) if series else []
    except (ArithmeticError, np.linalg.LinAlgError):  # one bad asset never stops the others
        return []


def cases_to_suppose(peers: PeerAssets, settings: ScenarioSettings, asset: str, explanation: Explanation) -> list[Case]:
    """Those worth a what-if, the latest first: other conditions than today's lead, and today's own is left out."""
    now, (opener, _) = explanation.candidates[-1].vector, explanation.spans[-1]
    others = (case for case in fleet_cases(peers, settings) if case.asset != asset or case.start < opener.start)
    return sorted(others, key=lambda case: (case.vector == now, -case.end))[:_MOST_OFFERED]


def find_case(peers: PeerAssets, settings: ScenarioSettings, key: str) -> Case:
    if (found := next((case for case in fleet_cases(peers, settings) if case.key == key), None)) is None:
        raise InputError("That scenario is no longer in the case base. Reload the page, and pick another.")
    return found
