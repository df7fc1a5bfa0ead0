"""The tables as the newest migration leaves them."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    DateTime,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
)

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
    Column("version", Text, nullable=False, server_default=""),  # new whenever its readings or lives differ
    Column("file", Text, nullable=False),  # its readings, merged up to an import; with none, its lives
    Column("merged_up_to", Integer, nullable=False, server_default="0"),  # that import
    Column("lives_file", Text, nullable=False, server_default=""),  # if it began with ages: all its lives, merged
    Column("loose_files", Integer, nullable=False, server_default="0"),  # written since it was last compacted
    Column(
        "unlearned_rows", Integer, nullable=False, server_default="0"
    ),  # the last ones, which its model has not seen
    Column("outline", JSON(none_as_null=True)),  # its signals and its clock, once `asset_spans` has its assets
    Column("horizon", Float),  # by which urgency is judged; NULL until it is first forecast
    Column("assets", Integer, nullable=False),
    Column("readings", Integer, nullable=False),
    Column("mapping", JSON, nullable=False),  # how its last file was read
    Column("calendar_id", Text, nullable=False, server_default=""),  # in its events' ids, which outlast its name
    sqlite_autoincrement=True,  # an old link must never open a newer fleet
)

imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("source", Text, nullable=False),
    Column("file", Text, nullable=False),  # with its own readings, whole, and perhaps others'; empty if it brought none
    Column("imported_at", DateTime, nullable=False),
    Column("imported_by", Text, nullable=False),
    Column("outcome", JSON, nullable=False),
    Column("renewed", JSON, nullable=False),  # the assets that it brought new readings for, where they have no dates
    Column("undone", Boolean, nullable=False),
    Index("ix_imports_undone", "fleet_id", sqlite_where=text("undone = 1")),
)


def _part_of_a_fleet() -> Column[int]:
    return Column("fleet_id", Integer, ForeignKey("fleets.id", ondelete="CASCADE"), primary_key=True)


# So that later readings can be added without reading the earlier ones.
asset_spans = Table(
    "asset_spans",
    metadata,
    _part_of_a_fleet(),
    Column("asset", Text, primary_key=True),
    Column("first", Float, nullable=False),  # on the readings' clock
    Column("last", Float, nullable=False),
)

# The ways in which a fleet's assets fail. Rows are only added: a mode is dropped by saving no settings for it.
modes = Table(
    "modes",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("kind", Text, nullable=False),
    Column("details", JSON, nullable=False),
)

# Rows are only added. A mode's newest for the fleet (asset NULL) or for an asset is the one in force.
settings = Table(
    "settings",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("mode_id", Integer, ForeignKey("modes.id", ondelete="CASCADE"), nullable=False),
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
    Column("mode", Text, nullable=False, server_default=""),  # of a failure; or the one column that a correction is for
    Column("details", JSON, nullable=False, server_default="{}"),  # its file's other columns, by name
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

issues = Table(
    "issues",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("issued_at", DateTime, nullable=False),
    Column("basis", JSON, nullable=False),  # the state of the fleet that it was made from
    Column("today", Float, nullable=False),  # the fleet's, in days since 1970
    Column("reconstructed", Boolean, nullable=False),
    Column("digest", JSON, nullable=False),  # for the Overview
    Column("record", JSON),  # the backtest's verdict; NULL until it has run
    Column("facts", JSON, nullable=False),
    sqlite_autoincrement=True,
)

issued_forecasts = Table(
    "issued_forecasts",
    metadata,
    Column("issue_id", Integer, ForeignKey("issues.id", ondelete="CASCADE"), primary_key=True),
    Column("asset", Text, primary_key=True),
    Column("figures", JSON, nullable=False),
)

# Only for a fleet's newest issue.
issued_curves = Table(
    "issued_curves",
    metadata,
    Column("issue_id", Integer, ForeignKey("issues.id", ondelete="CASCADE"), primary_key=True),
    Column("knots", LargeBinary, nullable=False),  # of every asset's distribution, as plain arrays
)

# No row says "done". A job is done while the log holds its replacement, so undoing that opens it again.
work_orders = Table(
    "work_orders",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("asset", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("assignee", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("changed_by", Text, nullable=False),
    Column("due_on", Date),  # as the plan had it when the order was last saved
    Column("booked_for", Date),
    Column("part_due", Date),
    Column("part", Text, nullable=False),  # its own: none, ordered or arrived
    Column("part_due_time", Float),  # on the readings' clock, for a fleet with no dates
    Column("fitted_time", Float, nullable=False),  # of the part to be replaced; only a later replacement closes it
    Column("last_event_id", Integer, nullable=False),  # and only one that was logged after this event
    Column("changed_at", DateTime, nullable=False),
    Column("revision", Integer, nullable=False),  # so that a stale page cannot overwrite a colleague's change
    Column("task", Text, nullable=False, server_default="replace"),
    sqlite_autoincrement=True,
)

# Rows are only added. Each is a count or an arrival; `last_event_id` places it among the jobs that took parts.
stock_counts = Table(
    "stock_counts",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("quantity", Integer, nullable=False),
    Column("arrived", Boolean, nullable=False, server_default=false()),
    Column("last_event_id", Integer, nullable=False),
    Column("by", Text, nullable=False),
    Column("at", DateTime, nullable=False),
)

# Spare parts that are on order for no particular job.
deliveries = Table(
    "deliveries",
    metadata,
    Column("id", Integer, primary_key=True),
    _fleet_id(),
    Column("quantity", Integer, nullable=False),
    Column("due_on", Date),
    Column("by", Text, nullable=False),
    sqlite_autoincrement=True,
)

accounts = Table(
    "accounts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("password_hash", Text, nullable=False),  # empty for someone whom only a proxy signs in
)

# Every readings file that this database has written. It deletes no other.
readings_files = Table(
    "readings_files",
    metadata,
    Column("name", Text, primary_key=True),
    Column("checksum", Integer),  # CRC-32; NULL if the file was already missing when checksums began
)

sessions = Table(
    "sessions",
    metadata,
    Column("secret_hash", Text, primary_key=True),
    Column("account", Text, ForeignKey("accounts.name", ondelete="CASCADE"), nullable=False),
    Column("started_at", DateTime, nullable=False),
)


def _one_fleet_or_all() -> Column[int]:
    return Column("fleet_id", Integer, ForeignKey("fleets.id", ondelete="CASCADE"), index=True)  # NULL is all


tokens = Table(
    "tokens",
    metadata,
    Column("name", Text, primary_key=True),
    _one_fleet_or_all(),
    Column("secret_hash", Text, nullable=False),
    Column("created_at", DateTime, nullable=False),
    Column("quiet_after", Float, nullable=False, server_default="8"),  # days
)

# The last time that a source or a token brought something wrong.
feed_faults = Table(
    "feed_faults",
    metadata,
    _part_of_a_fleet(),
    Column("author", Text, primary_key=True),  # as in the list of imports
    Column("at", DateTime, nullable=False),
    Column("words", Text, nullable=False),
    Column("refused", Boolean, nullable=False),  # all of it, and not only some rows
)

sources = Table(
    "sources",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    _fleet_id(),
    Column("settings", JSON, nullable=False),
    Column("position", JSON),
    Column("added_at", DateTime, nullable=False),
    Column("tried_at", DateTime),
    Column("error", Text, nullable=False),
    sqlite_autoincrement=True,  # a run of a replaced source must never write to its successor
)

destinations = Table(
    "destinations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    _one_fleet_or_all(),
    Column("service", Text, nullable=False),
    Column("link", Text, nullable=False),  # the dashboard's address, as its readers reach it
    Column("told", JSON, nullable=False),  # by fleet, the alerts that it has had and that still hold
    Column("digest_at", DateTime, nullable=False),
    sqlite_autoincrement=True,
)

# The outbox. A message is stored before it is sent, so an outage or a restart loses none.
messages = Table(
    "messages",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("destination_id", Integer, ForeignKey("destinations.id", ondelete="CASCADE"), nullable=False),
    Column("title", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("next_try_at", DateTime, nullable=False),
    Column("sent_at", DateTime),  # or given up, if it has a fault
    Column("delivered", JSON, nullable=False, server_default="[]"),  # which parts each recipient has had
    Column("fault", Text, nullable=False, server_default=""),  # of its last try
)
