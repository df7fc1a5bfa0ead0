"""What a destination is told, and when: each trouble once, until it has clearly passed."""

import time
from collections import Counter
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
from prognostics.planning.digest import MOST_URGENT
from prognostics.presentation.units import percent
from prognostics.presentation.words.forecast import URGENCY_LABELS
from prognostics.presentation.words.watching import attention_text, reason_text
from prognostics.workspace.db.schema import destinations
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import failed_unseen, latest_issue
from prognostics.workspace.issuing.issue import Issue
from prognostics.workspace.issuing.issuer import fault_of, issuing
from prognostics.workspace.managing.joined import kindred, shared_machines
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
    asset: str = ""


class _Found(NamedTuple):
    """A fleet's troubles, the gravest first. Without an issue, its assets' are not among them."""

    fleet: StoredFleet
    troubles: Sequence[Trouble]
    issue: Issue | None

    def machine_of(self, trouble: Trouble) -> str:
        return self.issue.machine_of.get(trouble.asset, "") if self.issue else ""

    def news_to(self, destination: Destination) -> list[Trouble]:
        before = destination.told_about(self.fleet)
        return [each for each in self.troubles if each.acute and not each.acknowledged and each.key not in before]

    def told_after(self, destination: Destination) -> set[str]:
        """While the fleet cannot be forecast, nothing is known to have passed."""
        before = destination.told_about(self.fleet)
        return {each.key for each in self.troubles if each.acute or each.key in before} | (
            set() if self.issue else before
        )


class _News(NamedTuple):
    """A trouble to tell of."""

    fleet: StoredFleet
    trouble: Trouble
    machine: str


def queue_alerts(workspace: Workspace, cache: Cache, now: datetime) -> None:
    """One message for each fleet and destination, with all that is new to it. A machine's news is never split."""
    with workspace.reading() as connection:
        listening = destinations_of(connection)
    fleets = (
        [fleet for fleet in workspace.fleets() if any(each.covers(fleet) for each in listening)] if listening else []
    )
    groups = kindred(fleets)
    groups += [[fleet] for fleet in fleets if not any(fleet in group for group in groups)]
    for group in groups:
        found = [_troubles(workspace, cache, fleet, now) for fleet in group]
        pairs = ((own, each) for own in found for each in listening if each.covers(own.fleet))
        if any(own.told_after(each) != each.told_about(own.fleet) for own, each in pairs):
            _tell(workspace, found, now)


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


def _tell(workspace: Workspace, found: Sequence[_Found], now: datetime) -> None:
    """The message and the memory of it are one transaction, so that two processes never both send it."""
    with workspace.changing() as connection:
        for destination in destinations_of(connection):
            if not (covered := [own for own in found if destination.covers(own.fleet)]):
                continue
            for message in _messages(covered, destination):
                queue(connection, destination, message, now)
            told = {**destination.told, **{str(own.fleet.id): sorted(own.told_after(destination)) for own in covered}}
            connection.execute(update(destinations).filter_by(id=destination.id).values(told=told))


def _messages(found: Sequence[_Found], destination: Destination) -> Iterator[Message]:
    """Fleets that have news of the same machine share one."""
    issues = [own.issue for own in found if own.issue]
    shared = (
        {pair: name for name, own in shared_machines(issues).items() for pair in own.items()} if len(issues) > 1 else {}
    )
    news = [
        _News(own.fleet, each, shared.get((own.fleet.id, machine := own.machine_of(each)), machine))
        for own in found
        for each in own.news_to(destination)
    ]
    names = set(shared.values())
    tellers = Counter(
        machine for machine, _ in {(each.machine, each.fleet.id) for each in news if each.machine in names}
    )
    joined = {each.fleet.id for each in news if tellers[each.machine] > 1}
    groups: dict[int | None, list[_News]] = {}
    for each in news:
        groups.setdefault(None if each.fleet.id in joined else each.fleet.id, []).append(each)
    return (_message(group, destination.link) for group in groups.values())


def _message(news: Sequence[_News], link: str) -> Message:
    fleets = list({each.fleet.id: each.fleet for each in news}.values())
    by_machine: dict[str | int, list[_News]] = {}
    for place, each in enumerate(news):
        by_machine.setdefault(each.machine or place, []).append(each)
    parts, listed = [], 0
    for own in by_machine.values():
        if shown := own[: _MOST_LISTED - listed]:
            lines = [
                f"{f'{each.fleet.name}: ' if len(fleets) > 1 else ''}{each.trouble.words}\n{link}{each.trouble.page}"
                for each in shown
            ]
            title = [f"{own[0].fleet.details.machine.capitalize()} {own[0].machine}"] if own[0].machine else []
            parts.append("\n".join([*title, *lines]))
            listed += len(shown)
    if len(news) > listed:
        parts.append(
            f"And {len(news) - listed:,} more.\n{link}{_page('/', fleets[0]) if len(fleets) == 1 else '/overview'}"
        )
    subject = news[0].trouble.words.partition(". ")[0].rstrip(".") + (
        f", and {len(news) - 1:,} more" if len(news) > 1 else ""
    )
    names = " and ".join(fleet.name for fleet in fleets)
    return Message(" ".join(f"Wearline, {names}: {subject}".split()), "\n\n".join(parts))


def _troubles(workspace: Workspace, cache: Cache, fleet: StoredFleet, now: datetime) -> _Found:
    of_sources = list(_of_sources(workspace, fleet, now))
    try:
        if fault := fault_of(workspace, fleet):
            raise InputError(fault)
        issue = issuing(workspace, cache, fleet).outcome()
    except InputError as error:
        no_forecast = Trouble("no forecast", f"The fleet cannot be forecast. {error}", _page("/", fleet))
        return _Found(fleet, [no_forecast, *of_sources], None)
    seen = in_force(acknowledgements_of(workspace, fleet.id), issue.asset_risks)
    unseen = failed_unseen(workspace, issue)
    of_assets = [
        trouble._replace(asset=each.asset)
        for each in issue.asset_risks
        for trouble in _of_asset(each, issue, fleet, each.news or each.asset in unseen, each.asset in seen)
    ]
    advice = issue.horizon_advice(fleet)
    of_horizon = Trouble(f"horizon {issue.facts.within}", advice, _page("/manage", fleet), bool(advice))
    return _Found(fleet, [*of_assets, *_of_orders(workspace, cache, fleet, issue), *of_sources, of_horizon], issue)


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
            yield Trouble(
                f"order {_part(each)}",
                words,
                _page("/plan", fleet, job=each.asset),
                each.asset in due,
                asset=each.asset,
            )
    for order in view.work.overdue(view.working_day):
        noun, query = ("inspection", {"inspect": order.asset}) if order.is_inspection else ("job", {"job": order.asset})
        key = f"overdue {order.asset} {order.booked_for}" + (" inspection" if order.is_inspection else "")
        yield Trouble(
            key, f"The {noun} on {order.asset} is overdue.", _page("/plan", fleet, **query), asset=order.asset
        )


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
        f"- {each.asset}: {URGENCY_LABELS[Urgency(each.urgency)][0]}, {percent(each.chance)}"
        for each in digest.urgent[:MOST_URGENT]
    ]
    attention = [f"{attention_text(digest.attention)}."] if digest.attention or digest.lacks_limit else []
    risk = [] if digest.lacks_limit else [f"{counts}.", outlook]
    return [*risk, *attention, f"The newest reading is from {digest.newest_reading}.", *urgent, *source_faults]


def _page(path: str, fleet: StoredFleet, **query: str) -> str:
    return f"{path}?{urlencode({'fleet': fleet.id, **query})}"
