"""A fleet's case base, kept so that only the assets that have changed are reviewed again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import delete, insert, select

from prognostics.core.data.explanation import Case
from prognostics.core.errors import InputError
from prognostics.core.hashing import code_version, fingerprint
from prognostics.core.progress import Progress
from prognostics.fleet.forecaster import Forecaster
from prognostics.models.scenario.cases import case_basis, keep_cases, reviewed_cases
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.workspace.db.schema import cases, fleets
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet

_CASES = TypeAdapter(list[Case])

Rows = Mapping[str, Mapping[str, Any]]  # by asset: its cases, and a hash of all that they were drawn from


def open_case_base(workspace: Workspace, stored: StoredFleet, forecaster: Forecaster, progress: Progress) -> None:
    """Give the peer assets the stored cases that still hold, and store those of the other assets.

    They follow the fleet's settings or, if it has another model, those of the first asset that reasons by scenarios.
    """
    saved = (forecaster.spec.leading.settings.of(asset) for asset in (None, *stored.leading.chosen_by_asset))
    if (settings := next((each for each in saved if isinstance(each, ScenarioSettings)), None)) is None:
        return
    with workspace.reading() as connection:
        found = connection.execute(select(cases.c.asset, cases.c.details).filter_by(fleet_id=stored.id))
        before = {row.asset: row.details for row in found}
    after, peers = {}, forecaster.spec.wear().prepared(forecaster.data).peers
    for place, series in enumerate(peers.members):
        basis, row = fingerprint(code_version(), case_basis(peers, settings, place)), before.get(series.asset)
        if row and row["basis"] == basis:
            own = _CASES.validate_python(row["cases"])
        else:
            progress(place / len(peers.members), f"Reviewing asset {place + 1:,} of {len(peers.members):,}")
            own = reviewed_cases(peers, settings, place)
            row = {"basis": basis, "cases": [asdict(case) for case in own]}
        after[series.asset] = row
        keep_cases(peers, settings, place, own)
    if after != before:
        with suppress(InputError):  # a full or read-only workspace can still be looked at
            _store(workspace, stored, after)


def _store(workspace: Workspace, stored: StoredFleet, rows: Rows) -> None:
    """Unless the fleet has changed meanwhile: whoever opens it next stores newer cases."""
    unchanged = select(fleets.c.id).filter_by(id=stored.id, edition=stored.edition, revision=stored.revision)
    with workspace.changing() as connection:
        if connection.scalar(unchanged) is None:
            return
        connection.execute(delete(cases).filter_by(fleet_id=stored.id))
        if rows:
            added = [{"fleet_id": stored.id, "asset": asset, "details": row} for asset, row in rows.items()]
            connection.execute(insert(cases), added)
