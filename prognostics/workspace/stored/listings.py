"""What is stored about a fleet, as tables."""

import json

import numpy as np
import pandas as pd

from prognostics.readings.tables import attributes
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.acknowledgements import acknowledgements_of
from prognostics.workspace.stored.saved_settings import settings_history


def imports_table(workspace: Workspace, fleet: StoredFleet) -> pd.DataFrame:
    rows = [
        (each.id, each.imported_at, each.imported_by, each.source, str(each.outcome), each.undone)
        for each in imports_of(workspace, fleet.id)
    ]
    return _in_utc(pd.DataFrame(rows, columns=["import", "time", "by", "source", "outcome", "undone"]))


def settings_table(workspace: Workspace, fleet: StoredFleet) -> pd.DataFrame:
    rows = [
        (
            save.saved_at,
            save.saved_by,
            save.asset or "",
            json.dumps(save.chosen, ensure_ascii=False),
            save.in_force,
            save.mode.name,
        )
        for save in settings_history(workspace, fleet.id)
    ]
    return _in_utc(pd.DataFrame(rows, columns=["time", "by", "asset", "settings", "in_force", "indicator"]))


def notes_table(workspace: Workspace, fleet: StoredFleet) -> pd.DataFrame:
    found = acknowledgements_of(workspace, fleet.id)
    rows = [(asset, each.at, each.by, each.note) for asset, own in found.items() for each in own]
    return _in_utc(pd.DataFrame(rows, columns=["asset", "time", "by", "note"]))


def log_table(workspace: Workspace, fleet: StoredFleet) -> pd.DataFrame:
    data = load_data(workspace, fleet)
    log = pd.DataFrame([event[:4] for event in data.events], columns=["asset", "time", "kind", "note"])
    if any(event.mode for event in data.events):
        log["mode"] = [event.mode for event in data.events]
    log = log.join(pd.DataFrame([dict(event.details) for event in data.events], dtype="str"))
    return log.assign(time=data.clock.written(np.array(log["time"], dtype=float)))


def attributes_table(workspace: Workspace, fleet: StoredFleet) -> pd.DataFrame:
    return attributes.attributes_table(load_data(workspace, fleet).attributes)


def _in_utc(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(time=pd.to_datetime(table["time"], utc=True).dt.floor("s"))
