"""A fleet's case base, kept so that only the assets that have changed are reviewed again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import delete, insert, select

from prognostics.errors import InputError
from prognostics.indicators.recipe import Report
from prognostics.models.company import Company
from prognostics.models.scenario.cases import case_basis, keep_cases, reviewed_cases
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.models.scenario.story import Case
from prognostics.workspace.cache import cache_key
from prognostics.workspace.schema import cases, fleets
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import StoredFleet

_CASES = TypeAdapter(list[Case])

Rows = Mapping[str, Mapping[str, Any]]  # by asset: its cases, and a hash of all that they were drawn from


def open_case_base(workspace: Workspace, stored: StoredFleet, company: Company, report: Report) -> None:
    """Give the company the stored cases that still hold, and store those of the other assets.

    They follow the fleet's settings or, if it has another model, those of the first asset that reasons by scenarios.
    """
    saved = (stored.settings(asset) for asset in (None, *stored.chosen_by_asset))
    if (settings := next((each for each in saved if isinstance(each, ScenarioSettings)), None)) is None:
        return
    with workspace.reading() as connection:
        found = connection.execute(select(cases.c.asset, cases.c.details).filter_by(fleet_id=stored.id))
        before = {row.asset: row.details for row in found}
    after = {}
    for place, series in enumerate(company.members):
        basis, row = cache_key(case_basis(company, settings, place)), before.get(series.asset)
        if row and row["basis"] == basis:
            own = _CASES.validate_python(row["cases"])
        else:
            report(place / len(company.members), f"Reviewing asset {place + 1:,} of {len(company.members):,}")
            own = reviewed_cases(company, settings, place)
            row = {"basis": basis, "cases": [asdict(case) for case in own]}
        after[series.asset] = row
        keep_cases(company, settings, place, own)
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
