"""What a destination is told, and when: each trouble once, until it has clearly passed."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from sqlalchemy import Connection, update

from prognostics.core.cache import Cache
from prognostics.core.data.watch import Sign
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.planning.asset_risk import LIKELY, AssetRisk, Urgency
from prognostics.planning.changes import in_force
from prognostics.presentation.units import percent
from prognostics.presentation.words.forecast import URGENCY_LABELS
from prognostics.presentation.words.watching import attention_text, reason_text
from prognostics.workspace.db.schema import destinations
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import failed_unseen, latest_issue
from prognostics.workspace.issuing.issue import Issue
from prognostics.workspace.issuing.issuer import fault_of, issuing
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.acknowledgements import acknowledgements_of
from prognostics.workspace.unattended.destinations import Destination, destinations_of, queue, send
from prognostics.workspace.unattended.sending import Message
from prognostics.workspace.unattended.status import disk_fault, feeds_of

# An urgent or failed asset can alert again only once its chance has been below this, or its part is new.
_CLEARLY_PASSED = LIKELY / 2
_MOST_LISTED = 25  # in one message
_DISK_IS_SOUND_AFTER = 3_600  # seconds with no fault, after which the next is news

_told_of_the_disk: set[Path] = set()  # where not even an empty file can be made


class Trouble(NamedTuple):
    """Something that may need doing. Unless it is `acute`, it only keeps an earlier alert from repeating."""

    key: str
    words: str
    page: str  # with its query
    acute: bool = True
    acknowledged: bool = False


def queue_alerts(workspace: Workspace, cache: Cache, now: datetime) -> None:
    """One message for each fleet and destination, with all that is new to it."""
    with workspace.reading() as connection:
        listening = destinations_of(connection)
    for fleet in workspace.fleets() if listening else ():
        if not (own := [each for each in listening if each.covers(fleet)]):
            continue
        troubles, complete = _troubles(workspace, cache, fleet, now)
        if any(_told_after(each, fleet, troubles, complete) != each.told_about(fleet) for each in own):
            _tell(workspace, fleet, troubles, complete, now)


def queue_digests(workspace: Workspace, now: datetime) -> None:
    """At the first round of each week, which begins on Monday at 00:00 UTC."""

    def due(connection: Connection) -> list[Destination]:
        def is_due(last: datetime) -> bool:
            was_by_a_wrong_clock = last > now + timedelta(days=7)
            return last.isocalendar()[:2] < now.isocalendar()[:2] or was_by_a_wrong_clock

        return [each for each in destinations_of(connection) if is_due(each.digest_at)]

    with workspace.reading() as connection:
        if not due(connection):
            return
    lines = {fleet.id: (fleet, _digest_lines(workspace, fleet, now)) for fleet in workspace.fleets()}
    with workspace.changing() as connection:
        for destination in due(connection):
            parts = [
                "\n".join([fleet.name, *own, destination.link + _page("/", fleet)])
                for fleet, own in lines.values()
                if destination.covers(fleet)
            ]
            title = f"Wearline: the week of {now.day} {now:%B %Y}"
            queue(connection, destination, Message(title, "\n\n".join(parts) or "There are no fleets yet."), now)
            connection.execute(update(destinations).filter_by(id=destination.id).values(digest_at=now))


def _tell(workspace: Workspace, fleet: StoredFleet, troubles: Sequence[Trouble], complete: bool, now: datetime) -> None:
    """The message and the memory of it are one transaction, so that two processes never both send it."""
    with workspace.changing() as connection:
        for destination in (each for each in destinations_of(connection) if each.covers(fleet)):
            before = destination.told_about(fleet)
            if news := [each for each in troubles if each.acute and not each.acknowledged and each.key not in before]:
                queue(connection, destination, _message(fleet, news, destination.link), now)
            told = {**destination.told, str(fleet.id): sorted(_told_after(destination, fleet, troubles, complete))}
            connection.execute(update(destinations).filter_by(id=destination.id).values(told=told))


def _told_after(destination: Destination, fleet: StoredFleet, troubles: Sequence[Trouble], complete: bool) -> set[str]:
    """While the fleet cannot be forecast, nothing is known to have passed."""
    before = destination.told_about(fleet)
    return {each.key for each in troubles if each.acute or each.key in before} | (set() if complete else before)


def _message(fleet: StoredFleet, news: Sequence[Trouble], link: str) -> Message:
    parts = [f"{each.words}\n{link}{each.page}" for each in news[:_MOST_LISTED]]
    if len(news) > _MOST_LISTED:
        parts.append(f"And {len(news) - _MOST_LISTED:,} more.\n{link}{_page('/', fleet)}")
    subject = news[0].words.partition(". ")[0].rstrip(".") + (f", and {len(news) - 1:,} more" if len(news) > 1 else "")
    return Message(" ".join(f"Wearline, {fleet.name}: {subject}".split()), "\n\n".join(parts))


def _troubles(workspace: Workspace, cache: Cache, fleet: StoredFleet, now: datetime) -> tuple[list[Trouble], bool]:
    """The gravest first, and whether the assets' are among them."""
    of_sources = list(_of_sources(workspace, fleet, now))
    try:
        if fault := fault_of(workspace, fleet):
            raise InputError(fault)
        issue = issuing(workspace, cache, fleet).outcome()
    except InputError as error:
        return [Trouble("no forecast", f"The fleet cannot be forecast. {error}", _page("/", fleet)), *of_sources], False
    seen = in_force(acknowledgements_of(workspace, fleet.id), issue.asset_risks)
    unseen = failed_unseen(workspace, issue)
    of_assets = [
        trouble
        for each in issue.asset_risks
        for trouble in _of_asset(each, issue, fleet, each.news or each.asset in unseen, each.asset in seen)
    ]
    advice = issue.horizon_advice(fleet)
    of_horizon = Trouble(f"horizon {issue.facts.within}", advice, _page("/manage", fleet), bool(advice))
    return [*of_assets, *_of_orders(workspace, cache, fleet, issue), *of_sources, of_horizon], True


def _of_asset(
    asset_risk: AssetRisk, issue: Issue, fleet: StoredFleet, is_news: bool, acknowledged: bool
) -> Iterator[Trouble]:
    asset, record, urgency = asset_risk.asset, asset_risk.record, asset_risk.urgency
    failed = urgency is Urgency.FAILED
    near = failed or (asset_risk.running and asset_risk.chance >= _CLEARLY_PASSED)
    watch = asset_risk.watch
    if not (near or record.sensor_fault or watch.findings or watch.borderline):
        return
    page, part, units = _page("/asset", fleet, asset=asset), _part(asset_risk), issue.units(fleet)
    if near:
        yield Trouble(f"failed {part}", f"{asset} has reached its limit.", page, is_news, acknowledged)
        horizon = units.duration(asset_risk.within, 6)
        words = f"{asset} is likely to fail within {horizon}. The chance is {percent(asset_risk.chance)}."
        yield Trouble(f"urgent {part}", words, page, urgency is Urgency.ACT, acknowledged)
    for kind, is_too_fast in ("too fast", True), ("changed", False):
        own = tuple(each for each in watch.findings if (each.sign is Sign.TOO_FAST) == is_too_fast)
        if own or watch.borderline:
            words = f"{asset} needs attention. {reason_text(replace(watch, findings=own), units)}"
            # A refill changes nothing about it, so the key names no part.
            yield Trouble(f"{kind} {asset}", words, page, bool(own), acknowledged)
    if record.sensor_fault and not asset_risk.removed:
        words = f"{asset} has a sensor fault. Its latest readings are set aside, for {record.sensor_fault.cause}."
        yield Trouble(f"sensor {asset}", words, page, True, acknowledged)


def _of_orders(workspace: Workspace, cache: Cache, fleet: StoredFleet, issue: Issue) -> Iterator[Trouble]:
    """Only by terms that the team has saved. A part counts once, however often its order comes and goes."""
    view = FleetView.current(workspace, cache, fleet.id)
    if fleet.details.plan and not issue.facts.lacks_limit:
        due = {job.asset for job in view.plan(view.terms({})).to_order}
        for each in issue.asset_risks:
            words = f"The part for {each.asset} must be ordered now."
            yield Trouble(f"order {_part(each)}", words, _page("/plan", fleet, job=each.asset), each.asset in due)
    for order in view.work.overdue(view.working_day):
        words = f"The job on {order.asset} is overdue."
        yield Trouble(f"overdue {order.asset} {order.booked_for}", words, _page("/plan", fleet, job=order.asset))


def _part(asset_risk: AssetRisk) -> str:
    """Names the part now fitted, so that the next one alerts afresh."""
    return f"{max(asset_risk.record.restarts, default=0):.12g} {asset_risk.asset}"


def _of_sources(workspace: Workspace, fleet: StoredFleet, now: datetime) -> Iterator[Trouble]:
    page = _page("/manage", fleet)
    for feed in feeds_of(workspace, fleet.id, now):
        # One that fails on and off is one trouble, until it has brought data again.
        since, named = f"{feed.key} since {feed.delivered_at}", f"The {feed.noun} {quoted(feed.name)}"
        yield Trouble(f"failing {since}", f"{named} is failing. {feed.error}", page, bool(feed.error))
        quiet = f"{named} has gone quiet. Nothing new has come for {feed.quiet_after:g} days."
        yield Trouble(f"quiet {since}", quiet, page, feed.state == "quiet")
        if feed.set_aside:
            yield Trouble(f"set aside {feed.key}", f"{named} has brought bad rows. {feed.set_aside}", page)


def tell_of_a_full_disk(workspace: Workspace) -> None:
    """Past the outbox, which may not be writable. An empty file remembers it, as that needs no room."""
    told = workspace.folder / "locks" / "told-of-the-disk"
    if not (fault := disk_fault(workspace)):
        _told_of_the_disk.discard(told)
        with suppress(OSError):
            if time.time() - told.stat().st_mtime > _DISK_IS_SOUND_AFTER:
                told.unlink()
        return
    with workspace.reading() as connection:
        listening = [] if told in _told_of_the_disk or told.exists() else destinations_of(connection)
    for destination in listening:
        with suppress(InputError):
            send(
                workspace, destination.name, Message("Wearline cannot store new data", f"{fault}\n{destination.link}/")
            )
            _told_of_the_disk.add(told)
    with suppress(OSError):
        if told in _told_of_the_disk or told.exists():
            told.touch()


def _digest_lines(workspace: Workspace, fleet: StoredFleet, now: datetime) -> list[str]:
    source_faults = [trouble.words for trouble in _of_sources(workspace, fleet, now) if trouble.acute]
    if (issue := latest_issue(workspace, fleet.id)) is None:
        return ["It has no forecast yet.", *source_faults]
    digest = issue.digest(fleet)
    counts = ", ".join(
        f"{label} {digest.counts[key]:,}" for key, (label, _) in URGENCY_LABELS.items() if digest.counts.get(key)
    )
    outlook = f"Expect {digest.expected:,.1f} failures within {digest.horizon}."
    urgent = [
        f"- {each.asset}: {URGENCY_LABELS[Urgency(each.urgency)][0]}, {percent(each.chance)}" for each in digest.urgent
    ]
    attention = [f"{attention_text(digest.attention)}."] if digest.attention or digest.lacks_limit else []
    risk = [] if digest.lacks_limit else [f"{counts}.", outlook]
    return [*risk, *attention, f"The newest reading is from {digest.newest_reading}.", *urgent, *source_faults]


def _page(path: str, fleet: StoredFleet, **query: str) -> str:
    return f"{path}?{urlencode({'fleet': fleet.id, **query})}"
