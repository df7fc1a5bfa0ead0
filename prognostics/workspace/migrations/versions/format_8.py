"""Format 8: imports that append, a saved horizon, the faults of feeds, and each recipient of a message."""

import sqlalchemy as sa
from alembic import op

revision = "8"
down_revision = "7"

# Until now, a fleet's file held all its imports. Issues knew its readings by that file's name.
_ALL_IS_MERGED = """
UPDATE fleets SET
    version = file,
    merged_up_to = (SELECT max(id) FROM imports WHERE fleet_id = fleets.id),
    loose_files = (SELECT count(*) FROM imports WHERE fleet_id = fleets.id AND file != ''),
    horizon = (
        SELECT json_extract(facts, '$.fleet.within') FROM issues WHERE fleet_id = fleets.id ORDER BY id DESC LIMIT 1
    )
"""


def _fleet_id() -> sa.Column[int]:
    return sa.Column("fleet_id", sa.Integer, sa.ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True)


def upgrade() -> None:
    op.add_column("fleets", sa.Column("version", sa.Text, nullable=False, server_default=""))
    for name in ("merged_up_to", "loose_files", "unlearned_rows"):
        op.add_column("fleets", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    op.add_column("fleets", sa.Column("outline", sa.JSON))
    op.add_column("fleets", sa.Column("horizon", sa.Float))
    op.execute(_ALL_IS_MERGED)
    for name in ("fitted_file", "previous_file"):
        op.execute(f"ALTER TABLE fleets DROP COLUMN {name}")
    op.execute("ALTER TABLE sources DROP COLUMN delivered_at")  # its imports tell that
    op.create_index("ix_imports_undone", "imports", ["fleet_id"], sqlite_where=sa.text("undone = 1"))
    op.create_table(
        "asset_spans",
        _fleet_id(),
        sa.Column("asset", sa.Text, primary_key=True),
        sa.Column("first", sa.Float, nullable=False),
        sa.Column("last", sa.Float, nullable=False),
    )
    op.create_table(
        "feed_faults",
        _fleet_id(),
        sa.Column("author", sa.Text, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("words", sa.Text, nullable=False),
        sa.Column("refused", sa.Boolean, nullable=False),
    )
    op.add_column("tokens", sa.Column("quiet_after", sa.Float, nullable=False, server_default="8"))
    op.add_column("messages", sa.Column("delivered", sa.JSON, nullable=False, server_default="[]"))
    op.add_column("messages", sa.Column("fault", sa.Text, nullable=False, server_default=""))
