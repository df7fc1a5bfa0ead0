"""Opening the workspace's SQLite file, and bringing it to the current format."""

import sqlite3
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, inspect, text

from prognostics.core.errors import InputError

FORMAT_VERSION = 9  # the newest migration's revision
_WAIT_FOR_WRITER = 300  # seconds


def open_database(path: Path) -> Engine:
    """One from a newer release is refused untouched."""
    url = URL.create("sqlite", database=str(path))
    engine = create_engine(url, poolclass=NullPool, connect_args={"timeout": _WAIT_FOR_WRITER})
    event.listen(engine, "connect", _configure)
    event.listen(engine, "begin", _begin)
    # Looked at without the write lock first, so that a long import elsewhere does not hold up a start.
    with engine.begin() as connection:
        if _readable_version(connection, path) == FORMAT_VERSION:
            return engine
    with writing(engine).begin() as connection:
        if _readable_version(connection, path) < FORMAT_VERSION:
            _migrate(connection)
    return engine


def writing(engine: Engine) -> Engine:
    """Transactions that take the write lock at once, so that two writers queue and neither fails halfway."""
    return engine.execution_options(writing=True)


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    # sqlite3's own transactions leave out schema changes, so a failed migration would stay half done.
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    # A writer then lets others read until it commits, its own look-up of a checksum included.
    connection.execute("PRAGMA cache_spill = OFF")


def _begin(connection: Connection) -> None:
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")


def _readable_version(connection: Connection, path: Path) -> int:
    if not inspect(connection).has_table("alembic_version"):
        return 0
    version = int(connection.scalar(text("SELECT version_num FROM alembic_version")) or 0)
    if version > FORMAT_VERSION:
        raise InputError(
            f"The workspace in {path.parent} has format {version}, and this Wearline reads up to {FORMAT_VERSION}. "
            "Upgrade Wearline, or pick another folder with --workspace."
        )
    return version


def _migrate(connection: Connection) -> None:
    # Alembic is slow to load, and most starts have nothing to migrate.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parents[1] / "migrations").replace("%", "%%"))
    command.upgrade(config, "head")
