"""A fleet's imports as they are listed. There may be one for every quarter of an hour."""

from datetime import UTC, datetime

from sqlalchemy import ColumnElement, Connection, Select, func, select

from prognostics.workspace.db.schema import imports
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import Import, Outcome


def imports_of(workspace: Workspace, fleet_id: int, most: int | None = None) -> list[Import]:
    """Newest first."""
    with workspace.reading() as connection:
        return _listed(connection, _every(fleet_id).limit(most))


def count_imports(workspace: Workspace, fleet_id: int) -> int:
    """Those that are not undone."""
    with workspace.reading() as connection:
        return connection.scalar(select(func.count(imports.c.id)).filter_by(fleet_id=fleet_id, undone=False)) or 0


def last_import(connection: Connection, fleet_id: int) -> Import | None:
    """The last that changed any readings. Never the one that began the fleet."""
    in_force = _every(fleet_id).filter_by(undone=False)
    first = select(func.min(imports.c.id)).filter_by(fleet_id=fleet_id, undone=False).correlate(None).scalar_subquery()
    changing = in_force.where(imports.c.id > first, _count("added") + _count("changed") > 0)
    return next(iter(_listed(connection, changing.limit(1))), None)


def added_since(connection: Connection, fleet_id: int, moment: datetime) -> int:
    """How many readings. It looks back no further than it must."""
    older = select(imports.c.id).filter_by(fleet_id=fleet_id).where(imports.c.imported_at < moment)
    last_older = connection.scalar(older.order_by(imports.c.id.desc()).limit(1)) or 0
    added = select(func.sum(_count("added"))).select_from(imports).filter_by(fleet_id=fleet_id, undone=False)
    return connection.scalar(added.where(imports.c.id > last_older)) or 0


def arrivals_of(connection: Connection, fleet_id: int) -> list[tuple[datetime, list[str]]]:
    """The days on which new readings came, and for which assets. The first stands for all that no later one names."""
    names = func.json_array_length(imports.c.renewed) > 0
    own = imports.c.fleet_id == fleet_id, imports.c.undone.is_(False), imports.c.file != ""
    first = select(func.min(imports.c.id)).where(*own).correlate(None)
    daily = first.where(_count("added") > 0).group_by(func.date(imports.c.imported_at))
    rows = select(imports.c.imported_at, imports.c.renewed).where(*own)
    wanted = rows.where(names | imports.c.id.in_(daily) | imports.c.id.in_(first)).order_by(imports.c.id.desc())
    arrivals, latest = [], datetime.now(UTC).replace(tzinfo=None)
    for when, assets in connection.execute(wanted):
        latest = min(latest, when)  # the clock may once have been ahead
        arrivals.append((latest, assets))
    return arrivals[::-1]


def _count(name: str) -> ColumnElement[int]:
    return func.coalesce(func.json_extract(imports.c.outcome, f"$.{name}"), 0)


def _every(fleet_id: int) -> Select:  # type: ignore[type-arg]
    rows = select(*(imports.c[name] for name in Import.__annotations__))
    return rows.filter_by(fleet_id=fleet_id).order_by(imports.c.id.desc())


def _listed(connection: Connection, rows: Select) -> list[Import]:  # type: ignore[type-arg]
    return [Import(**{**row, "outcome": Outcome(**row["outcome"])}) for row in connection.execute(rows).mappings()]
