"""Format 7: the stock as a ledger, a lasting id for each fleet's calendar events, and a log's further columns."""

import sqlalchemy as sa
from alembic import op

revision = "7"
down_revision = "6"

# Until now, a job that was done had used its own part, even one that was never marked as arrived.
_OWN_PARTS_WERE_USED = """
UPDATE work_orders SET part = 'arrived'
WHERE part = 'ordered' AND state = 'open' AND EXISTS (
    SELECT 1 FROM events
    WHERE events.fleet_id = work_orders.fleet_id AND events.asset = work_orders.asset
        AND events.kind IN ('installed', 'replacement') AND events.time > work_orders.fitted_time
        AND (events.import_id IS NULL OR events.import_id NOT IN (SELECT id FROM imports WHERE undone))
    GROUP BY events.time HAVING min(events.id) > work_orders.last_event_id
)
"""


def upgrade() -> None:
    op.add_column("fleets", sa.Column("calendar_id", sa.Text, nullable=False, server_default=""))
    op.execute("UPDATE fleets SET calendar_id = name")  # so the events in people's calendars keep their ids
    op.alter_column("stock_counts", "on_hand", new_column_name="quantity")
    op.add_column("stock_counts", sa.Column("arrived", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("events", sa.Column("details", sa.JSON, nullable=False, server_default="{}"))
    op.execute(_OWN_PARTS_WERE_USED)
