"""The places that alerts go to, and the outbox of messages for them. Apprise does the sending."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from sqlalchemy import Connection, delete, func, insert, select, update

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.workspace.db.schema import destinations, messages
from prognostics.workspace.db.store import Workspace, short_name
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.unattended.addresses import address_of, keep_address
from prognostics.workspace.unattended.sources import utc_now

_LONGEST_WAIT = 60  # minutes between tries; the first wait is one minute, and each is twice the last
_SENDING_TAKES = timedelta(minutes=2)  # at most; until then no other process tries the same message
_SENT_KEPT = timedelta(days=90)


class Message(NamedTuple):
    """Plain text, which Apprise escapes for each service."""

    title: str
    body: str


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
    row = {"fleet_id": fleet_id, "service": str(_notifier(address)[0].service_name), "link": link.rstrip("/")}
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
    outbox = (
        func.count(messages.c.id).filter(unsent),
        func.coalesce(func.max(messages.c.tries).filter(unsent), 0),
        func.max(messages.c.sent_at),
    )
    rows = select(destinations, *outbox).outerjoin(messages).group_by(destinations.c.id).order_by(destinations.c.name)
    return [Destination(*row) for row in connection.execute(rows)]


def queue(connection: Connection, destination: Destination, message: Message, now: datetime) -> None:
    connection.execute(
        insert(messages).values(destination_id=destination.id, tries=0, next_try_at=now, **message._asdict())
    )
    connection.execute(delete(messages).where(messages.c.sent_at < now - _SENT_KEPT))


def send_waiting(workspace: Workspace, now: datetime) -> int:
    """How many were sent. Each destination gets its messages in order, and one that is down holds up no other."""
    with workspace.reading() as connection:
        waiting = [each for each in destinations_of(connection) if each.waiting]
    sent = 0
    for destination in waiting:
        while row := _claim_next(workspace, destination, now):
            try:
                send(workspace, destination.name, Message(row.title, row.body))
                outcome: dict[str, object] = {"sent_at": now}
                sent += 1
            except InputError as error:
                logging.getLogger("wearline").warning(
                    "An alert to %r waits for another try: %s", destination.name, error
                )
                wait = timedelta(minutes=min(2 ** min(row.tries, 10), _LONGEST_WAIT))
                outcome = {"tries": row.tries + 1, "next_try_at": now + wait}
            with workspace.changing() as connection:
                connection.execute(update(messages).filter_by(id=row.id).values(outcome))
    return sent


def send(workspace: Workspace, name: str, message: Message) -> None:
    notifier = _notifier(address_of(workspace, "destinations", name))
    if not notifier.notify(title=message.title, body=message.body, body_format="text"):
        raise InputError("The service did not take the message. Check that it can be reached, and its address (--to).")


def _claim_next(workspace: Workspace, destination: Destination, now: datetime) -> Any:
    with workspace.changing() as connection:
        oldest = select(messages).filter_by(destination_id=destination.id, sent_at=None).order_by(messages.c.id)
        if (row := connection.execute(oldest.limit(1)).first()) is None or row.next_try_at > now:
            return None
        connection.execute(update(messages).filter_by(id=row.id).values(next_try_at=now + _SENDING_TAKES))
        return row


def _notifier(address: str) -> Any:
    import apprise  # it takes a second to load its services

    logging.getLogger("apprise").disabled = True  # its warnings quote addresses
    # With no pictures, which a mail reader would fetch from Apprise's own site.
    asset = apprise.AppriseAsset(
        app_id="Wearline", app_desc="Wearline", app_url="", image_url_mask="", image_url_logo=""
    )
    notifier = apprise.Apprise(asset=asset)
    if not notifier.add(address) or len(notifier) != 1:
        raise InputError(
            "That is not one address that Apprise knows. Write it as mailtos://…, slack://…, workflows://… or jsons://…."
        )
    return notifier
