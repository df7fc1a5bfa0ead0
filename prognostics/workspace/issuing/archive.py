"""Issues in the workspace. The newest keeps its whole distributions; older ones keep quantiles, and are thinned."""

import io
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, func, insert, select, update

from prognostics.core.cache import Cache
from prognostics.core.data.clock import Clock
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.hand_calculation import HandCalculation
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, SensorFault, Service
from prognostics.core.data.repairs import Recurrence
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.data.watch import Finding, Sign, Watch
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.digest import Digest, UrgentAsset
from prognostics.planning.risk_map import TREND_WEEKS, Spread, week_number
from prognostics.workspace.db.schema import issued_curves, issued_forecasts, issues
from prognostics.workspace.db.store import Workspace, change_fleet, load_fleet
from prognostics.workspace.issuing.issue import Basis, FleetFacts, Inputs, Issue

# Kept of every forecast. They hold the edges of Watch and Act, so an old urgency is exact at any horizon.
_KEPT_QUANTILES = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])
_NEWEST_KEPT = 10
_THINNING = ((31, 1), (366, 7), (np.inf, 30))  # up to so many days old, one issue is kept for each so many days
MOST_NAMED = 900  # assets in one query
_FAILED_UNSEEN = Cache(64)
_ISSUES = Cache(12)  # a stored issue never changes

_FORECAST_FIELDS = ("model", "last_time", "level", "weibull_intervals", "shares")
_RISK_FIELDS = ("lag", "pace", "age", "silent", "alerted", "gap")


class IssueEntry(NamedTuple):
    """An issue as it is listed."""

    id: int
    issued_at: datetime  # UTC
    basis: Basis
    today: float  # the fleet's, in days since 1970
    reconstructed: bool


class IssueSummary(NamedTuple):
    """A fleet's newest issue, in brief."""

    entry: IssueEntry
    digest: Digest
    record: Sequence[str] | None  # the newest verdict of a backtest, its tone and its sentence
    checked: bool  # whether that verdict is this issue's own


def latest_issue(workspace: Workspace, fleet_id: int) -> Issue | None:
    """None if the fleet has never been forecast. It may be out of date: see `Issue.is_current`."""
    with workspace.reading() as connection:
        newest = select(issues.c.id, issues.c.issued_at).filter_by(fleet_id=fleet_id).order_by(issues.c.id.desc())
        if (row := connection.execute(newest.limit(1)).first()) is None:
            return None
        return _ISSUES.get((workspace.folder, *row), lambda: load_issue(connection, row.id))


def list_issues(connection: Connection, fleet_id: int) -> list[IssueEntry]:
    """Oldest first."""
    rows = select(*(issues.c[name] for name in IssueEntry._fields)).filter_by(fleet_id=fleet_id)
    return [_entry(row) for row in connection.execute(rows.order_by(issues.c.id))]


def load_issue(connection: Connection, issue_id: int, assets: Collection[str] | None = None) -> Issue:
    """Whole, or with only some of its assets."""
    head = connection.execute(select(issues).filter_by(id=issue_id)).one()
    rows = select(issued_forecasts.c.asset, issued_forecasts.c.figures).filter_by(issue_id=issue_id)
    knots = None
    if assets is None:
        knots = connection.scalar(select(issued_curves.c.knots).filter_by(issue_id=issue_id))
    else:
        rows = rows.where(issued_forecasts.c.asset.in_(assets))
    found = sorted(connection.execute(rows), key=lambda row: row.figures["place"])
    facts = FleetFacts(**head.facts["fleet"])
    curves = _unpacked(knots) if knots else (None for _ in found)
    asset_risks = [_asset_risk(*row, facts.within, curve) for row, curve in zip(found, curves, strict=True)]
    inputs = {row.asset: Inputs(*row.figures["inputs"]) for row in found}
    entry, calendar = _entry(head), _calendar(head.facts["calendar"], dict(map(tuple, found)))
    return Issue(
        head.id, head.fleet_id, entry.issued_at, entry.basis, facts, calendar, asset_risks, inputs, head.reconstructed
    )


def failed_unseen(workspace: Workspace, issue: Issue) -> set[str]:
    """Assets that ran in an earlier issue, and are now failed and silent, as after an outage. Nobody has logged it."""

    def find() -> set[str]:
        failed = (each for each in issue.asset_risks if each.urgency is Urgency.FAILED and each.silent)
        silent = [each.asset for each in failed if not each.record.logged_as_failed][:MOST_NAMED]
        own = select(issues.c.id).filter_by(fleet_id=issue.fleet_id, reconstructed=False)
        rows = select(issued_forecasts).where(
            issued_forecasts.c.issue_id.in_(own), issued_forecasts.c.asset.in_(silent)
        )
        with workspace.reading() as connection:
            return {row.asset for row in connection.execute(rows) if row.figures.get("chance") is not None}

    return _FAILED_UNSEEN.get((workspace.folder, issue.id, issue.issued_at), find)


def newest_summaries(workspace: Workspace) -> dict[int, IssueSummary]:
    """By fleet, for those that have ever been forecast."""
    newest = select(func.max(issues.c.id)).group_by(issues.c.fleet_id)
    wanted = [issues.c[name] for name in (*IssueEntry._fields, "fleet_id", "digest", "record")]
    verdicts = select(issues.c.fleet_id, issues.c.record)
    with workspace.reading() as connection:
        rows = connection.execute(select(*wanted).where(issues.c.id.in_(newest))).all()
        checked = connection.execute(verdicts.where(issues.c.id.in_(newest.where(issues.c.record.is_not(None)))))
        records = {row.fleet_id: row.record for row in checked}

    def digest(stored: Mapping[str, Any]) -> Digest:
        spread = Spread(*stored["spread"]) if "spread" in stored else None
        return Digest(**{**stored, "urgent": [UrgentAsset(*each) for each in stored["urgent"]], "spread": spread})

    return {
        row.fleet_id: IssueSummary(_entry(row), digest(row.digest), records.get(row.fleet_id), row.record is not None)
        for row in rows
    }


def issued_weeks(workspace: Workspace) -> dict[int, dict[int, float]]:
    """By fleet and week, the failures that its last issue of that week expected, if over the same horizon as now."""
    with workspace.reading() as connection:
        last_of_week: dict[int, dict[int, int]] = {}
        for row in connection.execute(select(issues.c.id, issues.c.fleet_id, issues.c.today).order_by(issues.c.id)):
            # An undone import takes the fleet's today back, and the later weeks with it.
            week, own = week_number(row.today), last_of_week.get(row.fleet_id, {})
            last_of_week[row.fleet_id] = {each: id for each, id in own.items() if each < week} | {week: row.id}
        found = {}
        for fleet_id, own in last_of_week.items():
            recent = dict(list(own.items())[-TREND_WEEKS:])
            rows = connection.execute(select(issues.c.id, issues.c.digest).where(issues.c.id.in_(recent.values())))
            digests = {row.id: row.digest for row in rows}
            horizon = digests[max(digests)]["horizon"]
            alike = {week: digests[id] for week, id in recent.items() if digests[id]["horizon"] == horizon}
            found[fleet_id] = {week: each["expected"] for week, each in alike.items() if not each.get("lacks_limit")}
    return found


def store_issue(workspace: Workspace, issue: Issue) -> Issue:
    """Unless another process has meanwhile stored this state of the fleet, or a later one."""
    knots = _packed([each.forecast.rul for each in issue.asset_risks])
    rows = [
        {"asset": each.asset, "figures": _figures(each, issue) | {"place": place}}
        for place, each in enumerate(issue.asset_risks)
    ]
    with workspace.changing() as connection:
        stored, earlier = load_fleet(connection, issue.fleet_id), list_issues(connection, issue.fleet_id)
        if earlier and _supersedes(last := earlier[-1], issue):
            return replace(issue, id=last.id)
        head = {
            **{name: getattr(issue, name) for name in ("fleet_id", "issued_at", "basis", "reconstructed")},
            "today": issue.calendar.today,
            "digest": vars(issue.digest(stored)),
            "facts": {"fleet": asdict(issue.facts), "calendar": _calendar_facts(issue.calendar)},
        }
        if stored.horizon is None and not (
            issue.reconstructed or issue.facts.lacks_limit
        ):  # then only a user changes it
            change_fleet(connection, stored.id, horizon=issue.facts.within)
        issue_id = connection.execute(insert(issues).values(**head)).lastrowid
        connection.execute(insert(issued_forecasts).values(issue_id=issue_id), rows)
        connection.execute(delete(issued_curves).where(issued_curves.c.issue_id.in_([each.id for each in earlier])))
        connection.execute(insert(issued_curves).values(issue_id=issue_id, knots=knots))
        entries = list_issues(connection, issue.fleet_id)
        thinned_out = {each.id for each in entries} - worth_keeping(entries)
        connection.execute(delete(issues).where(issues.c.id.in_(thinned_out)))
    key = workspace.folder, issue_id, issue.issued_at.replace(tzinfo=None)
    return _ISSUES.get(key, lambda: replace(issue, id=issue_id))


def store_verdict(workspace: Workspace, issue_id: int, words: Sequence[str]) -> None:
    with workspace.changing() as connection:
        connection.execute(update(issues).filter_by(id=issue_id).values(record=list(words)))


def baseline(entries: Sequence[IssueEntry]) -> IssueEntry | None:
    """What the last of them is compared with: the last issue of the earlier readings, or else the first issue."""
    before = (each for each in reversed(entries) if each.basis.version != entries[-1].basis.version)
    return next(before, entries[0] if len(entries) > 1 else None)


def worth_keeping(entries: Sequence[IssueEntry]) -> set[int]:
    """The newest few, the baseline, and the last of each day, then week, then month of the fleet's own calendar."""
    last_of_period = {}
    # A mistyped date or a wrong clock must not make every issue look old.
    real_days = ((each.issued_at.timestamp() / 86_400 + 1) for each in entries[-_NEWEST_KEPT:])
    today = min(entries[-1].today, *real_days)
    for each in entries:
        days = next(days for oldest, days in _THINNING if today - each.today <= oldest)
        last_of_period[days, each.today // days] = each.id
    compared = baseline(entries)
    return {
        *last_of_period.values(),
        *(each.id for each in entries[-_NEWEST_KEPT:]),
        *([compared.id] if compared else []),
    }


def _supersedes(stored: IssueEntry, issue: Issue) -> bool:
    later = stored.basis.edition > issue.basis.edition or stored.basis.revision > issue.basis.revision
    return later or stored.basis == issue.basis


def _entry(row: Any) -> IssueEntry:
    return IssueEntry(row.id, row.issued_at.replace(tzinfo=UTC), Basis(*row.basis), row.today, row.reconstructed)


def _figures(asset_risk: AssetRisk, issue: Issue) -> dict[str, Any]:
    record, forecast, calendar = asset_risk.record, asset_risk.forecast, issue.calendar
    return {
        **{name: getattr(forecast, name) for name in (*_FORECAST_FIELDS, "status", "rate")},
        "notes": [[note.code.name, note.figures, note.mode] for note in forecast.notes],
        **{name: getattr(asset_risk, name) for name in _RISK_FIELDS},
        "horizon": forecast.rul and forecast.rul.horizon,
        "quantiles": forecast.rul and forecast.rul.quantiles(_KEPT_QUANTILES).tolist(),
        "chance": asset_risk.chance if asset_risk.running else None,
        "restarts": record.restarts[-1:],
        "failures": record.failures[-1:],
        "removed": record.removed,
        "unread_age": record.age,
        "sensor_fault": record.sensor_fault and asdict(record.sensor_fault),
        "attributes": dict(record.attributes),
        "silence": calendar.silences.get(record.asset),
        "unseen": calendar.unseen.get(record.asset),
        "usage": calendar.usage.get(record.asset),
        "watch": list(vars(asset_risk.watch).values()),
        "by_hand": asset_risk.by_hand,
        "trend": asset_risk.trend.hex(),
        "recurrence": forecast.recurrence,
        "inputs": issue.inputs[record.asset],
    }


def _asset_risk(asset: str, figures: Mapping[str, Any], within: float, knots: np.ndarray | None) -> AssetRisk:
    rul = None
    if figures["horizon"] is not None:
        if knots is None:
            knots = np.array([figures["quantiles"], _KEPT_QUANTILES])[:, np.isfinite(figures["quantiles"])]
            if figures.get("chance") is not None:  # so that the chance which was issued is the one that is recalled
                knots = np.sort(np.column_stack([knots, [figures["lag"] + within, figures["chance"]]]))
        rul = RulDistribution(knots[0], knots[1], figures["horizon"])
    own = {name: figures[name] for name in _FORECAST_FIELDS} | {"rate": figures.get("rate", np.nan)}
    own["recurrence"] = Recurrence(*figures["recurrence"]) if figures.get("recurrence") else None
    forecast = ForecastSummary(Status(figures["status"]), rul=rul, notes=tuple(map(_note, figures["notes"])), **own)
    record = Record(
        asset,
        np.zeros(0),
        np.zeros(0),
        last_row=-1,
        services=tuple(Service(time, "repair") for time in figures["restarts"]),  # only their times are read
        failures=tuple(figures["failures"]),
        removed=figures["removed"],
        sensor_fault=SensorFault(**fault) if (fault := figures.get("sensor_fault")) else None,
        attributes=figures["attributes"],
        age=figures.get("unread_age", np.nan),
    )
    watch = _watch(*figures["watch"]) if "watch" in figures else Watch()
    by_hand = HandCalculation(*figures["by_hand"]) if figures.get("by_hand") else None
    timing = {name: figures[name] for name in _RISK_FIELDS}
    trend = bytes.fromhex(figures.get("trend", ""))
    return AssetRisk(record, forecast, within, **timing, watch=watch, by_hand=by_hand, trend=trend)


def _watch(*stored: Any) -> Watch:
    watch = Watch(*stored)
    findings = tuple(Finding(Sign(sign), *rest) for sign, *rest in watch.findings)  # type: ignore[arg-type]
    return replace(watch, findings=findings, too_fast_in=watch.too_fast_in and tuple(watch.too_fast_in))  # type: ignore[arg-type]


def _note(stored: str | list[Any]) -> Note:
    if isinstance(stored, str):  # up to format 5
        return Note.of(Code.AS_ISSUED, text=stored)
    code, figures, mode = stored
    return Note(
        Code[code], tuple((name, tuple(each) if isinstance(each, list) else each) for name, each in figures), mode
    )


def _calendar_facts(calendar: Calendar) -> dict[str, Any]:
    own = {name: getattr(calendar, name) for name in ("today", "newest", "patience", "in_service")}
    return own | {"dates": calendar.clock.dates, "zone": calendar.clock.zone and str(calendar.clock.zone)}


def _calendar(facts: Mapping[str, Any], by_asset: Mapping[str, Mapping[str, Any]]) -> Calendar:
    def known(name: str) -> dict[str, float]:
        return {asset: figures[name] for asset, figures in by_asset.items() if figures.get(name) is not None}

    clock = Clock(facts["dates"], pd.Timestamp(0, tz=facts["zone"]).tz)
    stale = frozenset(asset for asset, figures in by_asset.items() if figures["silent"])
    freshness = facts["newest"], facts["patience"], facts["in_service"]
    return Calendar(clock, facts["today"], known("silence"), known("usage"), stale, *freshness, known("unseen"))


def _packed(distributions: Sequence[RulDistribution | None]) -> bytes:
    """Most assets share one list of chances, which is then stored once."""
    empty = np.zeros(0)
    lists: dict[bytes, int] = {}
    chances = [(rul.chances if rul else empty).astype(float).tobytes() for rul in distributions]
    picks = [lists.setdefault(each, len(lists)) for each in chances]
    np.savez(
        file := io.BytesIO(),
        times=np.concatenate([rul.times if rul else empty for rul in distributions]),
        chances=np.frombuffer(b"".join(lists)),
        sizes=[len(each) // empty.itemsize for each in lists],
        picks=picks,
    )
    return file.getvalue()


def _unpacked(packed: bytes) -> Iterator[np.ndarray]:
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        times, chances, sizes, picks = (arrays[name] for name in ("times", "chances", "sizes", "picks"))
    lists = np.split(chances, np.cumsum(sizes)[:-1])
    for own, pick in zip(np.split(times, np.cumsum(sizes[picks])[:-1]), picks, strict=True):
        yield np.array([own, lists[pick]])
