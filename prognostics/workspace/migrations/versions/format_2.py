"""Format 2: fleets that grow by imports, with events, attributes and stored cases."""

import json
from contextlib import suppress
from pathlib import Path

import pandas as pd
import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def _owned(name: str, *columns: sa.Column[object], imported: bool = True, **options: object) -> None:
    fleet = sa.Column(
        "fleet_id", sa.Integer, sa.ForeignKey("fleets.id", ondelete="CASCADE"), nullable=False, index=True
    )
    origin = [sa.Column("import_id", sa.Integer, sa.ForeignKey("imports.id", ondelete="CASCADE"))] * imported
    op.create_table(name, sa.Column("id", sa.Integer, primary_key=True), fleet, *origin, *columns, **options)  # type: ignore[arg-type]


def _required(name: str, kind: type, default: str | None = None) -> sa.Column[object]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def upgrade() -> None:
    added = {
        "fleets": [
            *(_required(name, sa.Integer, "0") for name in ("edition", "assets", "readings")),
            *(_required(name, sa.Text, "") for name in ("file", "fitted_file", "previous_file")),
            _required("mapping", sa.JSON, "{}"),
        ],
        "imports": [
            _required("imported_by", sa.Text, ""),
            _required("outcome", sa.JSON, "{}"),
            _required("renewed", sa.JSON, "[]"),
            _required("undone", sa.Boolean, "0"),
        ],
        "settings": [_required("saved_by", sa.Text, "")],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)
    op.execute(
        "UPDATE fleets SET (file, fitted_file, assets, readings) = "
        "(SELECT file, file, assets, readings FROM imports WHERE fleet_id = fleets.id)"
    )
    op.execute("UPDATE imports SET outcome = json_object('added', readings, 'new_assets', assets)")
    with op.batch_alter_table("imports") as imports:
        for name in ("content_hash", "assets", "readings"):
            imports.drop_column(name)
    asset, kind, note = (_required(name, sa.Text) for name in ("asset", "kind", "note"))
    _owned("events", asset, _required("time", sa.Float), kind, note, sqlite_autoincrement=True)
    _owned("attributes", _required("by_asset", sa.JSON))
    _owned("cases", _required("asset", sa.Text), _required("details", sa.JSON), imported=False)
    _log_final_failures(op.get_bind())


def _log_final_failures(connection: sa.Connection) -> None:
    """Format 1 had a flag for "every record ends at failure", which later readings would make untrue."""
    folder = Path(connection.engine.url.database or "").parent / "readings"
    rows = "SELECT fleets.id, imports.id, details, fleets.file FROM fleets JOIN imports ON fleet_id = fleets.id"
    for fleet_id, import_id, text, file in connection.exec_driver_sql(rows).all():
        details = json.loads(text)
        if details.pop("ends_at_failure", False):
            with suppress(FileNotFoundError):  # that fleet says so when opened; the others must still open
                ends = pd.read_parquet(folder / file).dropna().groupby("asset")["time"].max()
                if ends.dtype.kind == "M":
                    ends = (ends - pd.Timestamp(0, tz=ends.dt.tz)) / pd.Timedelta(days=1)
                connection.exec_driver_sql(
                    "INSERT INTO events (fleet_id, import_id, asset, time, kind, note) "
                    "VALUES (?, ?, ?, ?, 'failure', '')",
                    [(fleet_id, import_id, str(asset), float(time)) for asset, time in ends.items()],
                )
        connection.exec_driver_sql("UPDATE fleets SET details = ? WHERE id = ?", (json.dumps(details), fleet_id))
