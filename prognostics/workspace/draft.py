"""An upload on its way to becoming a fleet: what was understood, and what is suggested."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from prognostics.errors import InputError
from prognostics.fleet.zone import Zone, ending_in_failure, suggest_zone
from prognostics.models.orientation import Direction, infer_direction
from prognostics.readings.columns import Columns, choose_columns
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Understood, open_sheet, understand
from prognostics.readings.records import Records, split_records
from prognostics.readings.sheet import Sheet
from prognostics.workspace.store import Workspace


@dataclass(frozen=True)
class Draft:
    understood: Understood
    records: Records

    def zone_at_ends(self) -> Zone | None:
        """The fault zone, if every record ends at failure."""
        return suggest_zone(ending_in_failure(self.records).by_asset.values())

    def direction(self, limit: float | None) -> Direction:
        """Toward the limit; or, before there is one, the way that most steps go."""
        records = self.records.by_asset.values()
        if limit is not None:
            return infer_direction((record, limit) for record in records)
        return "up" if sum(np.sign(np.diff(record.values)).sum() for record in records) >= 0 else "down"


@lru_cache(maxsize=2)
def _sheet(path: Path, name: str, encoding: str | None) -> Sheet:
    return open_sheet(path, name, encoding)


def first_look(path: Path, name: str) -> tuple[list[str], Columns | None]:
    """The file's columns, and a guess at their roles if one can be made."""
    sheet = _sheet(path, name, None)
    try:
        return list(sheet.kinds), choose_columns(sheet, ReadOptions())
    except InputError:
        return list(sheet.kinds), None


@lru_cache(maxsize=2)
def make_draft(path: Path, name: str, options: ReadOptions) -> Draft:
    understood = understand(_sheet(path, name, options.encoding), options)
    return Draft(understood, split_records(understood.table, name))


def suggest_name(workspace: Workspace, file_name: str) -> str:
    taken, stem = {fleet.name for fleet in workspace.fleets()}, Path(file_name).stem[:100] or "Fleet"
    return next(name for k in range(1, len(taken) + 2) if (name := stem if k == 1 else f"{stem} {k}") not in taken)
