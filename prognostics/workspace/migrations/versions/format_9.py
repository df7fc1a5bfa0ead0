"""Format 9: a job may be a refill or a repair, and not only a replacement."""

import sqlalchemy as sa
from alembic import op

revision = "9"
down_revision = "8"


def upgrade() -> None:
    op.add_column("work_orders", sa.Column("task", sa.Text, nullable=False, server_default="replace"))
