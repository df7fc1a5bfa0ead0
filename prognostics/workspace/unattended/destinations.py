"""The places that alerts go to, and the outbox of messages for them."""

import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from urllib.parse import urlsplit

from sqlalchemy import Connection, delete, func, insert, select, update

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.workspace.db.schema import destinations, messages
from prognostics.workspace.db.store import Workspace, short_name
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.unattended.addresses import address_of, keep_address
from prognostics.workspace.unattended.sending import Attempt, Message, attempt, service_at
from prognostics.workspace.unattended.sources import utc_now

_LONGEST_WAIT = 60  # minutes between tries; the first wait is one minute, and each is twice the last
_MOST_TRIES = 720  # about a month
_SENT_KEPT = timedelta(days=90)


@dataclass(frozen=True)
class Destination:
    """One address, for one fleet or for all but the demos. Times are UTC."""

    id: int
    name: str
    fleet_id: int | None
    service: str  # such as "E-Mail"
    link: str
    told: Mapping[str, list[str]]
    digest_at: datetime
    waiting: int  # messages
    failed_tries: int  # of the one that has waited longest
    last_sent_at: datetime | None
    fault: str  # of the newest message that still waits with one

    def covers(self, fleet: StoredFleet) -> bool:
        return fleet.id == self.fleet_id or (self.fleet_id is None and not fleet.simulated)

    def told_about(self, fleet: StoredFleet) -> set[str]:
        """The keys of the troubles that it has heard of, and that have not yet passed."""
        return set(self.told.get(str(fleet.id), []))

    @property
    def state(self) -> str:
        return "failing" if self.failed_tries else "working" if self.last_sent_at else "not yet used"


def add_destination(workspace: Workspace, name: str, address: str, link: str, fleet_id: int | None) -> None:
    """One of the same name gets the new address, and keeps what it has been told and what waits for it."""
    name, parts = short_name(name, "destination"), urlsplit(link)
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise InputError(
            f"--link cannot be {quoted(link)}. Give the dashboard's address, such as https://wearline.example.com."
        )
    row = {"fleet_id": fleet_id, "service": str(service_at(address).service_name), "link": link.rstrip("/")}
    with workspace.changing(f"set the destination {name!r}") as connection:
        known = connection.scalar(update(destinations).filter_by(name=name).values(row).returning(destinations.c.id))
        if known is None:
            connection.execute(insert(destinations).values(name=name, told={}, digest_at=utc_now(), **row))
        connection.execute(update(messages).filter_by(destination_id=known).values(next_try_at=utc_now()))
        keep_address(workspace, "destinations", name, address)


def remove_destination(workspace: Workspace, name: str) -> None:
    with workspace.changing(f"removed the destination {name!r}") as connection:
        if not connection.execute(delete(destinations).filter_by(name=name)).rowcount:
            raise InputError(f"There is no destination {quoted(name)}. `wearline alerts` lists them.")
        keep_address(workspace, "destinations", name, None)


def destinations_of(connection: Connection) -> list[Destination]:
    unsent = messages.c.sent_at.is_(None)
    failed = messages.alias()
    faults = (
        select(failed.c.fault).filter_by(destination_id=destinations.c.id, sent_at=None).where(failed.c.fault != "")
    )
    newest_fault = faults.order_by(failed.c.id.desc())
    outbox = (
        func.count(messages.c.id).filter(unsent),
        func.coalesce(func.max(messages.c.tries).filter(unsent), 0),
        func.max(messages.c.sent_at).filter(messages.c.fault == ""),
        func.coalesce(newest_fault.limit(1).scalar_subquery(), ""),
    )
    rows = select(destinations, *outbox).outerjoin(messages).group_by(destinations.c.id).order_by(destinations.c.name)
    return [Destination(*row) for row in connection.execute(rows)]


def queue(connection: Connection, destination: Destination, message: Message, now: datetime) -> None:
    connection.execute(
        insert(messages).values(destination_id=destination.id, tries=0, next_try_at=now, **message._asdict())
    )
    connection.execute(delete(messages).where(messages.c.sent_at < now - _SENT_KEPT))


def send_waiting(workspace: Workspace, now: datetime) -> int:
    """How many were sent. No destination, message or recipient holds up another."""
    with workspace.reading() as connection:
        waiting = [each for each in destinations_of(connection) if each.waiting]
    with ThreadPoolExecutor(len(waiting) or 1) as threads:
        return sum(threads.map(lambda destination: _send_to(workspace, destination, now), waiting))


def _send_to(workspace: Workspace, destination: Destination, now: datetime) -> int:
    """Those that have not been tried come first. A try that lies further ahead than any wait had a wrong clock."""
    is_due = ~messages.c.next_try_at.between(now + timedelta(microseconds=1), now + timedelta(minutes=_LONGEST_WAIT))
    due = select(messages).filter_by(destination_id=destination.id, sent_at=None).where(is_due)
    sent = 0
    with workspace.lock(f"destination-{destination.id}") as is_held:
        with workspace.reading() as connection:
            rows = connection.execute(due.order_by(messages.c.tries, messages.c.id)).all() if is_held else []
        for row in rows:
            wait = timedelta(minutes=min(2 ** min(row.tries, 10), _LONGEST_WAIT))
            # Stored first: if that fails, nor could it be stored that the message has gone.
            _change(workspace, row.id, next_try_at=now + wait)
            tried = _attempt(workspace, destination.name, Message(row.title, row.body), row.delivered)
            fault, is_over = " ".join(tried.faults), not tried.faults or row.tries + 1 >= _MOST_TRIES
            outcome = {"delivered": tried.delivered, "fault": fault, "tries": row.tries + bool(fault)}
            _change(workspace, row.id, **outcome, sent_at=now if is_over else None)
            sent += not fault
            if fault and fault != row.fault:
                logging.getLogger("wearline").warning(
                    "An alert to %r waits for another try. %s", destination.name, fault
                )
            if tried.is_down:
                break
    return sent


def _change(workspace: Workspace, message_id: int, **values: object) -> None:
    with workspace.changing() as connection:
        connection.execute(update(messages).filter_by(id=message_id).values(values))


def _attempt(workspace: Workspace, name: str, message: Message, delivered: list[str]) -> Attempt:
    try:
        return attempt(address_of(workspace, "destinations", name), message, delivered)
    except InputError as error:
        return Attempt(delivered, [str(error)], True)


def send(workspace: Workspace, name: str, message: Message) -> None:
    """At once, and not through the outbox."""
    if faults := _attempt(workspace, name, message, []).faults:
        raise InputError(f"{' '.join(faults)} Check that the service can be reached, and its address (--to).")
