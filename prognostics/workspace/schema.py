"""The tables as the newest migration leaves them."""

from sqlalchemy import JSON, Boolean, Column, DateTime, ForeignKey, Integer, MetaData, Table, Text

metadata = MetaData()

fleets = Table(
    "fleets",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("details", JSON, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("revision", Integer, nullable=False),  # rises with each save, so that a stale one can be refused
    sqlite_autoincrement=True,  # an old link must never open a newer fleet
)

imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("fleet_id", Integer, ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("source", Text, nullable=False),
    Column("file", Text, nullable=False),  # in the readings folder; never changed once written
    Column("content_hash", Text, nullable=False),
    Column("assets", Integer, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("imported_at", DateTime, nullable=False),
)

# Rows are only added. The newest for a fleet (asset NULL) or for an asset is the one in force.
settings = Table(
    "settings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("fleet_id", Integer, ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("asset", Text),
    Column("chosen", JSON, nullable=False),
    Column("saved_at", DateTime, nullable=False),
)
