"""Who has seen an asset's trouble, and what they said."""

from datetime import UTC, datetime

from sqlalchemy import insert, select

from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Acknowledgement, concerns
from prognostics.workspace.db.schema import acknowledgements
from prognostics.workspace.db.store import Workspace, load_fleet
from prognostics.workspace.stored.logbook import require_short_note


def acknowledge(workspace: Workspace, fleet_id: int, asset_risk: AssetRisk, note: str) -> None:
    require_short_note(note)
    row = {"asset": asset_risk.asset, "note": note.strip(), "by": workspace.user, "at": datetime.now(UTC)}
    with workspace.changing() as connection:
        fleet = load_fleet(connection, fleet_id)
        connection.execute(
            insert(acknowledgements).values(fleet_id=fleet.id, concerns=list(concerns(asset_risk)), **row)
        )


def acknowledgements_of(workspace: Workspace, fleet_id: int) -> dict[str, list[Acknowledgement]]:
    """By asset, the newest first."""
    rows = select(acknowledgements).filter_by(fleet_id=fleet_id).order_by(acknowledgements.c.id.desc())
    found: dict[str, list[Acknowledgement]] = {}
    with workspace.reading() as connection:
        for row in connection.execute(rows):
            found.setdefault(row.asset, []).append(Acknowledgement(row.note, row.by, row.at, frozenset(row.concerns)))
    return found
