"""Every signal of every asset, against its own past and against its peers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cores import map_on_cores
from prognostics.core.data.forecast import StateHistory
from prognostics.core.data.records import Record, Records
from prognostics.core.data.threshold import SIGNS
from prognostics.core.data.watch import Finding, Sign, Watch
from prognostics.core.progress import Progress, no_progress
from prognostics.estimators.shocks import FEWEST_AFTER, SPIKE
from prognostics.watching.courses import find_courses
from prognostics.watching.growth import Growth, time_to_rate
from prognostics.watching.own_past import BORDERLINE, RISE, OwnPast, way_of_wear
from prognostics.watching.peers import unlike_peers
from prognostics.watching.signals import watched_signal

OWN = ""  # in place of a signal's name: the fleet's own indicator
_UNUSUAL = 0.001  # the share of quiet readings beyond each end of the usual range; a guess
_FEWEST_QUIET = 30
_NEARLY = 0.8  # of the rate limit, below which an asset is clearly within it again; a guess
_MOST_POINTS = 150  # that are kept of an asset's course, beside its changes


class _Figures(NamedTuple):
    """Of one asset's own indicator."""

    today: Growth
    earlier_rate: float
    direction: int
    states: StateHistory
    refilled: bool


class _Signal(NamedTuple):
    """What one signal shows, by asset."""

    findings: Mapping[str, Finding]
    borderline: set[str]
    figures: Mapping[str, _Figures]
    usual_range: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class FleetWatch:
    """What a fleet's readings show, with no limit on their level. It holds no readings, and can be pickled."""

    signals: Mapping[str, _Signal]

    @classmethod
    def of(
        cls, own: Records, others: Sequence[Record], directions: Mapping[str, int], progress: Progress = no_progress
    ) -> Self:
        """`directions` are those of wear, or 0, for each signal to be watched. `others` hold all but the own one."""

        def watch(signal: str) -> _Signal:
            watched = watched_signal(own.by_asset.values()) if signal == OWN else watched_signal(others, signal)
            courses = find_courses(watched, dated=own.clock.dates, signals=len(directions))
            pasts, fleet_wear = {}, way_of_wear(courses)
            for course in courses:
                record = course.watched.record
                direction = SIGNS[record.direction] if record.direction and signal == OWN else directions[signal]
                pasts[record.asset] = OwnPast(course, direction, fleet_wear)
            findings = unlike_peers(list(pasts.values()), len(directions))
            findings |= {asset: finding for asset, past in pasts.items() if (finding := past.finding())}
            borderline = {asset for asset, past in pasts.items() if past.is_borderline}
            borderline |= unlike_peers(list(pasts.values()), len(directions), BORDERLINE**2).keys()
            if signal != OWN:
                return _Signal(findings, borderline, {}, None)
            figures = {asset: _figures(past) for asset, past in pasts.items()}
            return _Signal(findings, borderline, figures, _usual_range(pasts.values(), findings))

        with np.errstate(all="ignore"):  # a constant or an absurd signal finds nothing, and stops nothing
            return cls(
                dict(
                    zip(directions, map_on_cores(watch, list(directions), progress, "Looking for changes"), strict=True)
                )
            )

    def watch(self, record: Record, rate_limit: float | None = None, rate: float = np.nan) -> Watch:
        """A `rate` from a forecast of the asset is the one that the limit judges, so that a page shows only one."""
        asset = record.asset
        renewed = max((time for time, kind, _ in record.services if kind != "refill"), default=-np.inf)
        findings = [
            own.findings[asset]._replace(signal=name) for name, own in self.signals.items() if asset in own.findings
        ]
        watch = Watch(borderline=any(asset in own.borderline for own in self.signals.values()))
        if own := self._figures_of(asset):
            rate = own.today.rate if np.isnan(rate) else rate
            findings = [_with_rate(each, rate) for each in findings]
            watch = replace(watch, level=float(own.states.level[-1]), rate=rate)
            watch = replace(watch, earlier_rate=own.earlier_rate, refilled=own.refilled)
            if rate_limit and rate * (own.direction or np.sign(rate)) >= rate_limit:
                slower = np.flatnonzero(np.abs(own.states.rate[:-1]) < rate_limit).max(initial=-1)
                since = max(float(own.states.times[slower + 1]), renewed)
                findings.append(Finding(Sign.TOO_FAST, since, rate, rate_limit))
            elif rate_limit and own.today.rate * own.direction >= 0:
                is_near = abs(rate) > _NEARLY * rate_limit
                too_fast_in = time_to_rate(own.today, rate, rate_limit)
                watch = replace(watch, too_fast_in=too_fast_in, borderline=watch.borderline or is_near)
        findings.sort(key=lambda each: (list(Sign).index(each.sign), each.signal != OWN, each.since))
        is_renewed = np.count_nonzero(record.times >= renewed) < FEWEST_AFTER and np.isfinite(renewed)
        if is_renewed or record.removed or record.logged_as_failed:  # its readings are of what is no longer there
            return replace(watch, too_fast_in=None, borderline=False)
        return replace(watch, findings=tuple(findings))

    def states(self, asset: str) -> StateHistory | None:
        """For a chart. Each estimate is from all the readings."""
        return own.states if (own := self._figures_of(asset)) else None

    @property
    def usual_range(self) -> tuple[float, float] | None:
        """Of the fleet's own indicator, in the readings from before any finding. None if those are too few."""
        return self.signals[OWN].usual_range if self.signals else None

    def _figures_of(self, asset: str) -> _Figures | None:
        return self.signals[OWN].figures.get(asset) if self.signals else None


def _with_rate(finding: Finding, rate: float) -> Finding:
    """With the rate that its page shows, unless that would leave the finding with no reason."""
    is_of_its_rate = finding.sign in (Sign.FASTER, Sign.FASTER_THAN_PEERS) and finding.signal == OWN
    bears_it_out = rate * finding.now > 0 and abs(rate) > RISE * abs(finding.usual)
    return finding._replace(now=rate) if is_of_its_rate and bears_it_out else finding


def _figures(past: OwnPast) -> _Figures:
    course, today, times = past.course, past.today, past.course.times
    places, changes = np.arange(len(times)), np.flatnonzero(course.flags > SPIKE)
    rates = np.where(places >= today.since, today.rate + today.growth * (times - times[-1]), course.rates)
    sds = np.where(places >= today.since, today.rate_sd, course.rate_sds)
    kept = np.unique(np.r_[places[:: 1 + len(times) // _MOST_POINTS], changes - 1, changes, places[-1]])
    curves = (each[kept] for each in (times, course.expected_readings, rates, sds))
    states = StateHistory(*curves, times[past.refills], times[course.flags == SPIKE])  # type: ignore[call-arg]
    kinds = [service.kind for service in course.watched.record.services]
    earlier_rate = past.earlier_rate[0] if past.earlier_rate else np.nan
    return _Figures(today, earlier_rate, past.direction, states, 2 * kinds.count("refill") > len(kinds))


def _usual_range(pasts: Iterable[OwnPast], findings: Mapping[str, Finding]) -> tuple[float, float] | None:
    quiet: list[FloatArray] = [np.zeros(0)]
    noises = []
    for course in (past.course for past in pasts):
        finding = findings.get(course.watched.record.asset)
        is_quiet = (course.times < (finding.since if finding else np.inf)) & (course.flags != SPIKE)
        quiet.append(course.watched.values[is_quiet])
        noises.append(course.noise_sd)
    if len(values := np.concatenate(quiet)) < _FEWEST_QUIET:
        return None
    low, high = (np.quantile(values, [_UNUSUAL, 1 - _UNUSUAL]) + np.median(noises) * np.array([-1, 1])).tolist()
    return low, high
