"""Format 5: checksums of the readings, sessions, tokens, sources, alerts and failure modes."""

import zlib
from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "5"
down_revision = "4"


def upgrade() -> None:
    op.add_column("events", sa.Column("mode", sa.Text, nullable=False, server_default=""))
    readings_files = op.create_table(
        "readings_files", sa.Column("name", sa.Text, primary_key=True), sa.Column("checksum", sa.Integer)
    )
    op.bulk_insert(readings_files, _checksums())
    op.create_table(
        "sessions",
        sa.Column("secret_hash", sa.Text, primary_key=True),
        sa.Column("account", sa.Text, sa.ForeignKey("accounts.name", ondelete="CASCADE"), nullable=False),
        sa.Column("started_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "tokens",
        sa.Column("name", sa.Text, primary_key=True),
        _fleet_id(nullable=True),
        sa.Column("secret_hash", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "sources",
        *_named(),
        _fleet_id(nullable=False),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("position", sa.JSON),
        sa.Column("added_at", sa.DateTime, nullable=False),
        *(sa.Column(name, sa.DateTime) for name in ("tried_at", "delivered_at")),
        sa.Column("error", sa.Text, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "destinations",
        *_named(),
        _fleet_id(nullable=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("service", "link")),
        sa.Column("told", sa.JSON, nullable=False),
        sa.Column("digest_at", sa.DateTime, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "messages",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("destination_id", sa.Integer, sa.ForeignKey("destinations.id", ondelete="CASCADE"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("title", "body")),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("next_try_at", sa.DateTime, nullable=False),
        sa.Column("sent_at", sa.DateTime),
    )


def _named() -> list[sa.Column[int] | sa.Column[str]]:
    return [sa.Column("id", sa.Integer, primary_key=True), sa.Column("name", sa.Text, nullable=False, unique=True)]


def _fleet_id(*, nullable: bool) -> sa.Column[int]:
    return sa.Column(
        "fleet_id", sa.Integer, sa.ForeignKey("fleets.id", ondelete="CASCADE"), nullable=nullable, index=True
    )


def _checksums() -> list[dict[str, object]]:
    """Of the files in use, as they are today. One that cannot be read gets none."""
    connection = op.get_bind()
    folder = Path(connection.engine.url.database or "").parent / "readings"
    columns = ("file FROM imports", "file FROM fleets", "fitted_file FROM fleets", "previous_file FROM fleets")
    rows: list[dict[str, object]] = []
    for name in filter(None, connection.scalars(sa.text(" UNION ".join(f"SELECT {each}" for each in columns)))):
        try:
            rows.append({"name": name, "checksum": zlib.crc32((folder / Path(name).name).read_bytes())})
        except OSError:
            rows.append({"name": name, "checksum": None})
    return rows
