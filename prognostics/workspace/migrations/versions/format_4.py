"""Format 4: issued forecasts, work orders and spare parts."""

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"


def upgrade() -> None:
    op.create_table(
        "issues",
        *_of_a_fleet(),
        sa.Column("issued_at", sa.DateTime, nullable=False),
        sa.Column("basis", sa.JSON, nullable=False),
        sa.Column("today", sa.Float, nullable=False),
        sa.Column("reconstructed", sa.Boolean, nullable=False),
        sa.Column("digest", sa.JSON, nullable=False),
        sa.Column("record", sa.JSON),
        sa.Column("facts", sa.JSON, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "issued_forecasts",
        sa.Column("issue_id", sa.Integer, sa.ForeignKey("issues.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("asset", sa.Text, primary_key=True),
        sa.Column("figures", sa.JSON, nullable=False),
    )
    op.create_table(
        "issued_curves",
        sa.Column("issue_id", sa.Integer, sa.ForeignKey("issues.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("knots", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "work_orders",
        *_of_a_fleet(),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("asset", "state", "assignee", "note", "changed_by")),
        *(sa.Column(name, sa.Date) for name in ("due_on", "booked_for", "part_due")),
        sa.Column("part", sa.Text, nullable=False),
        sa.Column("part_due_time", sa.Float),
        sa.Column("fitted_time", sa.Float, nullable=False),
        sa.Column("last_event_id", sa.Integer, nullable=False),
        sa.Column("changed_at", sa.DateTime, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "stock_counts",
        *_of_a_fleet(),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("on_hand", "last_event_id")),
        sa.Column("by", sa.Text, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "deliveries",
        *_of_a_fleet(),
        sa.Column("quantity", sa.Integer, nullable=False),
        sa.Column("due_on", sa.Date),
        sa.Column("by", sa.Text, nullable=False),
        sqlite_autoincrement=True,
    )


def _of_a_fleet() -> list[sa.Column[int]]:
    return [
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("fleet_id", sa.Integer, sa.ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False, index=True),
    ]
