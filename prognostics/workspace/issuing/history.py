"""What earlier issues tell: what has changed and why, what was predicted at the time, and how that turned out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from prognostics.core.cache import Cache
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Cause, Change, change_of
from prognostics.planning.issued import IssuedScore, Outcome, Prediction
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.archive import MOST_NAMED, baseline, list_issues, load_issue
from prognostics.workspace.issuing.issue import Issue
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode

_COMPARISONS = Cache(16)


@dataclass(frozen=True)
class Comparison:
    """An issue against an earlier one."""

    since: datetime  # when the earlier one was issued, in UTC
    since_day: float  # the fleet's today then
    reconstructed: bool
    changes: list[Change]  # the worse first, each kind most urgent first


def compare(workspace: Workspace, issue: Issue, within: float) -> Comparison | None:
    """With the last issue before the newest readings. None if there is no earlier one."""

    def at_horizon(each: Issue) -> dict[str, AssetRisk]:
        # As each was issued, unless the user has asked for another horizon.
        shown = each.asset_risks if within == issue.facts.within else each.over(within)
        return {asset_risk.asset: asset_risk for asset_risk in shown}

    def compared() -> Comparison | None:
        with workspace.reading() as connection:
            entries = [each for each in list_issues(connection, issue.fleet_id) if each.id <= issue.id]
            if not entries or (first := baseline(entries)) is None:
                return None
            earlier = load_issue(connection, first.id)
            before, now = at_horizon(earlier), at_horizon(issue)
            changes = [change for asset in now if (change := change_of(before.get(asset), now[asset]))]
            named = [change.asset for change in changes] if len(changes) <= MOST_NAMED else None
            between = [load_issue(connection, each.id, named) for each in entries if first.id < each.id < issue.id]
        steps = [(each, at_horizon(each)) for each in (earlier, *between, issue)]

        def causes(asset: str) -> list[Cause]:
            found = []
            for (older, was), (newer, became) in pairwise(steps):
                if asset in became and change_of(was.get(asset), became[asset]):
                    found += causes_between(older, newer, asset)
            return list(dict.fromkeys(found))

        explained = [replace(each, causes=causes(each.asset)) for each in changes]
        explained.sort(key=lambda each: not each.needs_a_look)
        return Comparison(first.issued_at, first.today, first.reconstructed, explained)

    return _COMPARISONS.get((workspace.folder, issue.id, issue.issued_at, within), compared)


def causes_between(earlier: Issue, later: Issue, asset: str) -> list[Cause]:
    if asset not in earlier.inputs:
        return [Cause.READINGS]
    old, new = earlier.inputs[asset], later.inputs[asset]
    was, now = earlier.by_asset[asset], later.by_asset[asset]
    other_readings = earlier.basis.version != later.basis.version
    of_readings = Cause.WITHDRAWN if now.forecast.last_time < was.forecast.last_time else Cause.READINGS
    own = {
        of_readings: other_readings and old.readings != new.readings,
        Cause.LOG: old.log != new.log,
        Cause.SETTING: old.settings != new.settings,
    }
    causes = [cause for cause, holds in own.items() if holds]
    # A log entry or a setting refits the fleet too, and is then the better reason.
    if earlier.facts.fit != later.facts.fit and not (own[Cause.LOG] or own[Cause.SETTING]):
        causes.append(Cause.FIT)
    if replace(now, within=was.within).urgency is not now.urgency:
        causes.append(Cause.HORIZON)
    if now.lag != was.lag and not any(own.values()):
        causes.append(Cause.TIME)
    if causes:
        return causes
    return [Cause.UPGRADE] if earlier.basis.code != later.basis.code else [Cause.SETTING]


def predictions_of(workspace: Workspace, fleet_id: int, asset: str) -> list[Prediction]:
    """Oldest first. An issue that told nothing new about this asset is left out."""
    with workspace.reading() as connection:
        issues = [load_issue(connection, each.id, [asset]) for each in list_issues(connection, fleet_id)]
    found: list[Prediction] = []
    last: Issue | None = None
    last_shown = ""
    for issue in (each for each in issues if asset in each.by_asset):
        asset_risk, level = issue.by_asset[asset], issue.facts.level
        figures = [f"{life:.2g}" for life in asset_risk.forecast.interval(level)]
        shown = repr((asset_risk.urgency, asset_risk.forecast.last_time, figures))  # as text, so that NaN equals NaN
        if shown != last_shown:
            causes = causes_between(last, issue, asset) if last else []
            found.append(Prediction(issue.issued_at, asset_risk, level, causes, issue.reconstructed))
        last, last_shown = issue, shown
    return found


def score_issued(fleet: OpenFleet) -> IssuedScore:
    """Of several forecasts from the same readings, the first counts: a later one may have been tuned in hindsight."""
    with fleet.workspace.reading() as connection:
        entries = [each for each in list_issues(connection, fleet.stored.id) if not each.reconstructed]
        issues = [load_issue(connection, each.id) for each in entries]
    level, failures = fleet.level, _failure_times(fleet)
    outcomes: dict[tuple[str, float], Outcome] = {}
    for each in (asset_risk for issue in issues for asset_risk in issue.asset_risks if asset_risk.running):
        if (key := (each.asset, each.forecast.last_time)) not in outcomes and each.asset in fleet.records.by_asset:
            outcomes[key] = _outcome(each, level, fleet, failures.get(each.asset, []))
    judged = {asset for (asset, _), outcome in outcomes.items() if outcome not in (Outcome.OPEN, Outcome.REPLACED)}
    return IssuedScore(level, Counter(outcomes.values()), len(judged))


def _failure_times(fleet: OpenFleet) -> dict[str, list[float]]:
    times = {asset: list(record.failures) for asset, record in fleet.records.by_asset.items()}
    for run in (run for name in fleet.stored.limits for run in OpenMode(fleet, name).prepared.training.failures):
        times[run.asset].append(float(run.orientation.user_time(run.start + (run.life or 0.0))))
    return times


def _outcome(issued: AssetRisk, level: float, fleet: OpenFleet, failures: Sequence[float]) -> Outcome:
    made, record = issued.forecast.last_time, fleet.record(issued.asset)
    early, _, late = (made + life for life in issued.forecast.interval(level))
    series = fleet.spec.leading.series(fleet.data).get(issued.asset)
    resets = [] if series is None else series.orientation.user_time(series.times[series.starts[1:]]).tolist()
    logged = [time for time in record.restarts if time > max([made, *issued.record.restarts])]
    # A logged restart shows as a reset at the next reading, and is not counted twice.
    after_logged = set(np.searchsorted(record.times, record.restarts).tolist())
    places = np.searchsorted((record.times[1:] + record.times[:-1]) / 2, resets).tolist()
    unlogged = [time for time, place in zip(resets, places, strict=True) if time > made and place not in after_logged]
    renewed = min([*logged, *unlogged], default=None)
    failures = [time for time in failures if time not in issued.record.failures]  # those were of earlier parts
    failed = min((time for time in failures if made <= time and (renewed is None or time <= renewed)), default=None)
    if failed is not None:
        return Outcome.FAILED_EARLY if failed < early else Outcome.OUTLIVED if failed > late else Outcome.HELD
    seen = record.times if len(record.times) else np.array([record.last_entry])
    seen_running = seen[seen < renewed] if renewed is not None else seen
    if seen_running.max(initial=made) > late:
        return Outcome.OUTLIVED
    return Outcome.REPLACED if renewed is not None or record.removed else Outcome.OPEN
