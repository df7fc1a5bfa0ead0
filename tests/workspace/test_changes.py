import pandas as pd
import pytest

from prognostics.planning.changes import in_force
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.stored.acknowledgements import acknowledge, acknowledgements_of
from prognostics.workspace.view import FleetView
from tests.simulated import leak

DAY_0 = pd.Timestamp("2025-01-01")


@pytest.fixture
def readings():
    onset = leak(120, rate=0, asset="onset")
    onset["value"] -= 0.3 * (onset["time"] - 60).clip(0)
    assets = [leak(120, asset="urgent"), leak(120, rate=0.7, asset="failed"), leak(60, rate=0, asset="stale"), onset]
    every = pd.concat([*assets, leak(120, rate=0, asset="calm")], ignore_index=True)
    return every.assign(time=DAY_0 + pd.to_timedelta(every["time"], unit="D"))


def days(readings, first, end):
    return readings[(readings["time"] - DAY_0).dt.days.between(first, end - 1)]


def test_what_got_worse_since_the_last_import_is_named(workspace, add, opened, readings):
    fleet = add(table=days(readings, 0, 60), model="kalman")
    assert FleetView(opened(fleet), 7).changes == {}
    add_import(workspace, fleet.id, ImportBatch("next.csv", days(readings, 60, 96)))
    expected = {"failed": ["failed"], "urgent": ["urgent"], "onset": ["wearing"], "stale": ["stale"]}
    assert FleetView(opened(fleet), 7).changes == expected
    assert FleetView(opened(fleet), 7, search="URG").changes == {"urgent": ["urgent"]}


def test_an_acknowledgement_lasts_until_there_is_something_new(workspace, add, opened, readings):
    fleet = add(table=days(readings, 0, 96), model="kalman")
    acknowledge(workspace, fleet.id, opened(fleet).asset_risk("urgent", 7), "Seal ordered")
    notes = []
    for first, end in ((96, 98), (98, 110)):
        add_import(workspace, fleet.id, ImportBatch("next.csv", days(readings, first, end)))
        seen = in_force(acknowledgements_of(workspace, fleet.id), opened(fleet).asset_risks(7))
        notes.append([each.note for each in seen.values()])
    assert notes == [["Seal ordered"], []]
