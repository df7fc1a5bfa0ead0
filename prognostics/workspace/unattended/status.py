"""How each of a fleet's sources and tokens is doing. Manage, the alerts and a monitor all ask here."""

import shutil
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import Connection, delete, insert, select

from prognostics.core.wording import counted
from prognostics.workspace.db.schema import feed_faults, imports
from prognostics.workspace.db.store import Workspace, WorkspaceError
from prognostics.workspace.importing.batch import Outcome
from prognostics.workspace.stored.tokens import tokens_of
from prognostics.workspace.unattended.sources import sources_of, utc_now

State = Literal["working", "failing", "quiet", "not yet run", "not yet used"]

_SET_ASIDE_SHOWN = timedelta(days=7)
_LITTLE_ROOM = 50 * 2**20  # bytes
_CLOCKS_DIFFER = timedelta(hours=1)  # a time further ahead was written by a wrong clock


class FeedStatus(NamedTuple):
    """A source, or a token that may send to the fleet. Times are UTC."""

    key: str
    noun: Literal["source", "token"]
    name: str
    about: str
    state: State
    delivered_at: datetime | None
    quiet_after: float  # days
    error: str
    set_aside: str  # what it has lately brought that could not be used

    @property
    def remark(self) -> str:
        return self.error or self.set_aside


def feeds_of(workspace: Workspace, fleet_id: int, now: datetime) -> list[FeedStatus]:
    sources, found = sources_of(workspace, fleet_id), []
    tokens = [each for each in tokens_of(workspace) if each.fleet_id in (None, fleet_id)]
    with workspace.reading() as connection:
        faults = {row.author: row for row in connection.execute(select(feed_faults).filter_by(fleet_id=fleet_id))}
        authors = [each.author for each in sources] + [each.author for each in tokens]
        last = {author: _last_import_by(connection, fleet_id, author, now) for author in authors}

    def set_aside(author: str) -> str:
        fault = faults.get(author)
        return str(fault.words) if fault and not fault.refused and abs(now - fault.at) < _SET_ASIDE_SHOWN else ""

    def state(error: str, since: datetime | None, days: float) -> State:
        return "failing" if error else "quiet" if since and now - since > timedelta(days=days) else "working"

    for source in sources:
        own, at = source.settings, (last[source.author] or (None, False))[0]
        about = f"{'A folder' if own.folder else 'A database'}, read every {own.every:g} min"
        now_is = state(source.error, max(source.added_at, at or source.added_at), own.quiet_after)
        now_is = "not yet run" if now_is == "working" and not source.tried_at else now_is
        said = own.quiet_after, source.error, set_aside(source.author)
        found.append(FeedStatus(str(source.id), "source", source.name, about, now_is, at, *said))
    for token in tokens:
        at, sends_readings = last[token.author] or (None, False)
        error = str(fault.words) if (fault := faults.get(token.author)) and fault.refused else ""
        # A system that sends only events may rightly have none for months.
        now_is = state(error, at if sends_readings else None, token.quiet_after) if at or error else "not yet used"
        said = token.quiet_after, error, set_aside(token.author)
        found.append(FeedStatus(token.author, "token", token.name, "A system that may send data", now_is, at, *said))
    return found


def _last_import_by(connection: Connection, fleet_id: int, author: str, now: datetime) -> tuple[datetime, bool] | None:
    """When it was, and whether that author has ever brought readings."""
    own = select(imports.c.imported_at).filter_by(fleet_id=fleet_id, imported_by=author)
    newest = own.where(imports.c.imported_at < now + _CLOCKS_DIFFER).order_by(imports.c.id.desc()).limit(1)
    if (at := connection.scalar(newest)) is None:
        return None
    return at, connection.scalar(newest.where(imports.c.file != "")) is not None


def record_arrival(workspace: Workspace, fleet_id: int, outcome: Outcome | None, refusal: str = "") -> None:
    """Of the workspace's user. There is an `outcome`, or else a `refusal`."""
    own = {"fleet_id": fleet_id, "author": workspace.user}
    words = refusal
    if outcome and outcome.faults:
        count = f"{counted(outcome.set_aside, 'row')} set aside." if outcome.set_aside else ""
        words = " ".join([count, *outcome.faults[:3]])
    with workspace.reading() as connection:
        was_refused = connection.scalar(select(feed_faults.c.refused).filter_by(**own))
    if not (words or was_refused):
        return
    with suppress(WorkspaceError), workspace.changing() as connection:
        connection.execute(delete(feed_faults).filter_by(**own))
        if words:
            row = {"at": utc_now(), "words": words.strip(), "refused": bool(refusal)}
            connection.execute(insert(feed_faults).values(**own, **row))


def disk_fault(workspace: Workspace) -> str:
    """Empty while the workspace can be written to, and has room."""
    if workspace.write_fault:
        return workspace.write_fault
    with suppress(OSError):
        if (free := shutil.disk_usage(workspace.folder).free) < _LITTLE_ROOM:
            return f"The workspace's disk has {free // 2**20} MB left. Make room, or nothing more can be stored."
    return ""
