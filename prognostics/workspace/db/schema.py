"""The tables as the newest migration leaves them."""

from sqlalchemy import JSON, Boolean, Column, DateTime, Float, ForeignKey, Integer, MetaData, Table, Text

metadata = MetaData()


def _fleet_id() -> Column[int]:
    return Column("fleet_id", Integer, ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False, index=True)


def _import_id() -> Column[int]:
    return Column("import_id", Integer, ForeignKey("imports.id", ondelete="CASCADE"))  # NULL if entered by hand


fleets = Table(
    "fleets",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("details", JSON, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("revision", Integer, nullable=False),  # rises with each save, so that a stale one can be refused
    Column("edition", Integer, nullable=False),  # rises with each change to readings, events or attributes
    Column("file", Text, nullable=False),  # all its readings, merged
    Column("fitted_file", Text, nullable=False),  # the readings that the fleet model learned from
    Column("previous_file", Text, nullable=False),  # those before the last import that changed any; empty if none
    Column("assets", Integer, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("mapping", JSON, nullable=False),  # how its last file was read
    sqlite_autoincrement=True,  # an old link must never open a newer fleet
)

imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("source", Text, nullable=False),
    Column("file", Text, nullable=False),  # its own readings, whole; empty if it brought none
    Column("imported_at", DateTime, nullable=False),
    Column("imported_by", Text, nullable=False),
    Column("outcome", JSON, nullable=False),
    Column("renewed", JSON, nullable=False),  # the assets that it brought new readings for; empty for the first
    Column("undone", Boolean, nullable=False),
)

# Rows are only added. The newest for a fleet (asset NULL) or for an asset is the one in force.
settings = Table(
    "settings",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("asset", Text),
    Column("chosen", JSON, nullable=False),
    Column("saved_at", DateTime, nullable=False),
    Column("saved_by", Text, nullable=False),
)

events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    _import_id(),
    Column("asset", Text, nullable=False),
    Column("time", Float, nullable=False),  # on the readings' clock: days since 1970 for dates
    Column("kind", Text, nullable=False),  # of maintenance, or of a correction to the readings
    Column("note", Text, nullable=False),
    sqlite_autoincrement=True,  # a stale page must never remove a newer event
)

# Rows are only added, and later ones lie over earlier ones.
attributes = Table(
    "attributes",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    _import_id(),
    Column("by_asset", JSON, nullable=False),
)

cases = Table(
    "cases",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("asset", Text, nullable=False),
    Column("details", JSON, nullable=False),
)

# Rows are only added. An asset's newest is the one that counts.
acknowledgements = Table(
    "acknowledgements",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("asset", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("by", Text, nullable=False),
    Column("at", DateTime, nullable=False),
    Column("concerns", JSON, nullable=False),
)

accounts = Table(
    "accounts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text, nullable=False),  # empty for someone whom only a proxy signs in
)
