"""Format 6: a table of failure modes, each with its own saved settings, and a file of lives beside the readings."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "6"
down_revision = "5"

_OTHERS = "other_indicators"  # where a fleet's settings held its further limits
_OF_A_MODE = ("direction", "value_column", "value_label", "value_unit")  # among a fleet's details


def upgrade() -> None:
    connection = op.get_bind()
    op.add_column("fleets", sa.Column("lives_file", sa.Text, nullable=False, server_default=""))
    op.execute("UPDATE fleets SET lives_file = file WHERE readings = 0")
    fleets, before = (sa.Table(name, sa.MetaData(), autoload_with=connection) for name in ("fleets", "settings"))
    saves = connection.execute(sa.select(before).order_by(before.c.id)).all()
    op.drop_table("settings")
    modes, settings = _create_tables()
    for fleet in connection.execute(sa.select(fleets)).all():
        own = {name: text for name, text in fleet.details.items() if name in _OF_A_MODE}
        rest = {name: text for name, text in fleet.details.items() if name not in _OF_A_MODE}
        connection.execute(sa.update(fleets).filter_by(id=fleet.id).values(details=rest))
        first = sa.insert(modes).values(fleet_id=fleet.id, kind="wear" if fleet.readings else "age", details=own)
        ids: dict[object, int] = {None: connection.execute(first).lastrowid}
        for save, (key, details, asset, chosen) in _split([save for save in saves if save.fleet_id == fleet.id]):
            if key not in ids:
                further = sa.insert(modes).values(fleet_id=fleet.id, kind="wear", details=details)
                ids[key] = connection.execute(further).lastrowid
            row = {"asset": asset, "chosen": chosen, "saved_at": save.saved_at, "saved_by": save.saved_by}
            connection.execute(sa.insert(settings).values(fleet_id=fleet.id, mode_id=ids[key], **row))


def _create_tables() -> tuple[sa.Table, sa.Table]:
    def owner(name: str, table: str) -> sa.Column[int]:
        key = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
        return sa.Column(name, sa.Integer, key, nullable=False, index=table == "fleets")

    modes = op.create_table(
        "modes",
        sa.Column("id", sa.Integer, primary_key=True),
        owner("fleet_id", "fleets"),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("details", sa.JSON, nullable=False),
    )
    settings = op.create_table(
        "settings",
        sa.Column("id", sa.Integer, primary_key=True),
        owner("fleet_id", "fleets"),
        owner("mode_id", "modes"),
        sa.Column("asset", sa.Text),
        sa.Column("chosen", sa.JSON, nullable=False),
        sa.Column("saved_at", sa.DateTime, nullable=False),
        sa.Column("saved_by", sa.Text, nullable=False),
    )
    return modes, settings


def _split(saves: list[Any]) -> Iterator[tuple[Any, tuple[Any, Any, str | None, Any]]]:
    """Each save as the first mode's, then what it changed for a further one: a key, details, an asset and settings."""
    in_force: dict[tuple[Any, str | None], Any] = {}
    for save in saves:
        yield save, (None, None, save.asset, {name: each for name, each in save.chosen.items() if name != _OTHERS})
        if save.asset is not None:
            continue
        now: dict[tuple[Any, str | None], Any] = {}
        details = {}
        for own in save.chosen.get(_OTHERS, {}).values():
            key = own["details"]["value_column"], own["details"]["direction"]
            details[key] = own["details"]
            now |= {(key, asset): chosen for asset, chosen in {None: own["chosen"], **own["by_asset"]}.items()}
        for key, asset in {**in_force, **now}:
            if (chosen := now.get((key, asset), {})) != in_force.get((key, asset)):
                yield save, (key, details.get(key), asset, chosen)
        in_force = now
