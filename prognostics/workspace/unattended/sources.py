"""The folders and database queries that fleets are fed from, and how each is doing."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import delete, insert, select, update

from prognostics.core.errors import InputError
from prognostics.core.settings import Settings
from prognostics.core.wording import quoted
from prognostics.readings.options import ReadOptions
from prognostics.workspace.db.schema import sources
from prognostics.workspace.db.store import Workspace, WorkspaceError, short_name
from prognostics.workspace.stored.tokens import QUIET_AFTER
from prognostics.workspace.unattended.addresses import keep_address

_unrecorded: dict[tuple[Path, int], dict[str, object]] = {}  # the last run of a source, where it could not be stored


class SourceSettings(Settings):
    """A folder, or else a query. The query's database is kept apart, with the secrets."""

    folder: str | None = None
    pattern: str = "*"
    query: str | None = None
    reading: ReadOptions = ReadOptions()  # over how the fleet's last file was read
    holds: Literal["readings", "events", "assets"] | None = None
    every: Annotated[float, Field(ge=0.1, le=1e6)] = 15.0  # minutes
    quiet_after: Annotated[float, Field(gt=0, le=1e5)] = QUIET_AFTER
    timeout: Annotated[float, Field(gt=0, le=86_400)] = 60.0  # seconds with no answer


@dataclass(frozen=True)
class Source:
    """A source, and what its last run left. Times are UTC."""

    id: int
    fleet_id: int
    name: str
    settings: SourceSettings
    position: Any  # where it left off, as its kind of source writes that
    added_at: datetime
    tried_at: datetime | None
    error: str

    @property
    def author(self) -> str:
        """In the list of imports."""
        return f"source {self.name}"

    def is_due(self, now: datetime) -> bool:
        """Also if its last run lies ahead, as the clock was then wrong."""
        return self.tried_at is None or not self.tried_at <= now < self.tried_at + timedelta(
            minutes=self.settings.every
        )


def utc_now() -> datetime:
    """With no zone, as the database gives times back."""
    return datetime.now(UTC).replace(tzinfo=None)


def add_source(
    workspace: Workspace, name: str, fleet_id: int, settings: SourceSettings, database: str | None
) -> Source:
    """It replaces one of the same name, and reads from the start. No reading is doubled by that."""
    require_one_kind(settings, database)
    name = short_name(name, "source")
    row = {"name": name, "fleet_id": fleet_id, "settings": settings.model_dump(), "added_at": utc_now(), "error": ""}
    with workspace.changing(f"added the source {name!r}") as connection:
        connection.execute(delete(sources).filter_by(name=name))
        connection.execute(insert(sources).values(row))
        keep_address(workspace, "sources", name, database)
    return source_named(workspace, name)


def require_one_kind(settings: SourceSettings, database: str | None) -> None:
    if bool(settings.folder) == bool(settings.query or database) or bool(settings.query) != bool(database):
        raise InputError("A source is either a folder (--folder), or a query (--query) with its --database.")
    if settings.folder and not Path(settings.folder).is_dir():
        raise InputError(f"{settings.folder} is no folder. Check --folder.")


def remove_source(workspace: Workspace, name: str) -> None:
    source = source_named(workspace, name)
    with workspace.changing(f"removed the source {name!r}") as connection:
        connection.execute(delete(sources).filter_by(id=source.id))
        keep_address(workspace, "sources", name, None)


def sources_of(workspace: Workspace, fleet_id: int | None = None) -> list[Source]:
    rows = select(sources).order_by(sources.c.id)
    with workspace.reading() as connection:
        found = connection.execute(rows if fleet_id is None else rows.filter_by(fleet_id=fleet_id)).mappings()
        rows_as_known = ({**row, **_unrecorded.get((workspace.folder, row["id"]), {})} for row in found)
        return [Source(**{**row, "settings": SourceSettings.parse(row["settings"])}) for row in rows_as_known]


def source_named(workspace: Workspace, name: str) -> Source:
    if (found := next((each for each in sources_of(workspace) if each.name == name), None)) is None:
        raise InputError(f"There is no source {quoted(name)}. `wearline sources` lists them.")
    return found


def record_run(workspace: Workspace, source: Source, **changes: object) -> None:
    try:
        with workspace.changing() as connection:
            connection.execute(update(sources).filter_by(id=source.id).values(changes))
        _unrecorded.pop((workspace.folder, source.id), None)
    except WorkspaceError as error:
        _unrecorded[workspace.folder, source.id] = {"tried_at": utc_now(), "error": changes.get("error") or str(error)}
