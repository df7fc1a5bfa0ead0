from dataclasses import replace

import pandas as pd
import pytest

from prognostics.core.cache import Cache
from prognostics.planning.changes import in_force
from prognostics.readings.tables.events import Event
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.issuing.history import predictions_of, score_issued
from prognostics.workspace.issuing.issuer import issue_forecasts
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.acknowledgements import acknowledge, acknowledgements_of
from prognostics.workspace.stored.logbook import log_event
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import leak

CACHE = Cache(500)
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


@pytest.fixture
def changes(workspace):
    def changed(fleet, within=None, **filters):
        view = replace(FleetView.current(workspace, CACHE, fleet.id).over(within), **filters)
        return view.comparison and {change.asset: change for change in view.comparison.changes}

    return changed


def test_what_got_worse_since_the_last_import_is_named(workspace, add, changes, readings):
    fleet = add(table=days(readings, 0, 60), model="kalman")
    assert changes(fleet, 7) is None
    add_import(workspace, fleet.id, ImportBatch("next.csv", days(readings, 60, 96)))
    expected = {"failed": ["failed"], "urgent": ["urgent"], "onset": ["unusual", "wearing"], "stale": ["stale"]}
    assert {asset: change.concerns for asset, change in changes(fleet, 7).items()} == expected
    assert list(changes(fleet, 7, search="URG")) == ["urgent"]
    assert (changes(fleet, 7)["urgent"].causes[0], "time passing" in changes(fleet, 7)["stale"].causes) == (
        "new readings",
        True,
    )


def test_a_change_names_the_step_that_made_it_and_outlasts_later_log_entries(workspace, add, changes, readings):
    fleet = add(table=days(readings, 0, 80), model="kalman")
    changes(fleet)
    add_import(workspace, fleet.id, ImportBatch("next.csv", days(readings, 80, 96)))
    changes(fleet)
    higher = fleet.leading.settings.of().model_copy(update={"threshold": 80})
    save_settings(workspace, workspace.fleet(fleet.id), "onset", higher, for_fleet=False)
    changes(fleet)
    log_event(workspace, fleet.id, Event("failed", 20_089 + 95, "replacement"))
    found = changes(fleet, 7)
    assert (found["urgent"].before, found["urgent"].after, found["urgent"].causes[0]) == ("low", "act", "new readings")
    assert (found["onset"].causes, found["onset"].needs_a_look) == (["a setting or attribute"], True)
    assert (found["failed"].causes, found["failed"].needs_a_look) == (["a log entry"], False)


def test_a_longer_record_leaves_the_horizon_alone_and_a_new_one_is_named_as_a_cause(workspace, add, changes):
    readings = leak(200, rate=0.4, noise=2).assign(time=lambda t: DAY_0 + pd.to_timedelta(t["time"], unit="D"))
    fleet = add(table=readings[:80], model="kalman", threshold=48)
    assert FleetView.current(workspace, CACHE, fleet.id).within == 14
    add_import(workspace, fleet.id, ImportBatch("next.csv", readings[80:86]))
    assert FleetView.current(workspace, CACHE, fleet.id).within == 14
    workspace.set_horizon(fleet.id, 30)
    change = changes(fleet)["A"]
    assert (change.before != "act", change.after, "a new horizon" in change.causes) == (True, "act", True)


def test_issued_forecasts_are_scored_against_what_then_happened(workspace, add, opened):
    sudden = leak(120, asset="sudden").assign(value=lambda t: t.value - 3 * (t.time - 70).clip(0))
    slowed = leak(120, asset="slowed").assign(value=lambda t: t.value + 0.5 * (t.time - 70).clip(0))
    every = pd.concat(
        [leak(120, asset="true"), sudden, slowed, leak(70, asset="swapped"), leak(120, rate=0.1, asset="calm")]
    )
    fleet = add(table=every[every.time < 70], model="kalman")
    first = issue_forecasts(workspace, CACHE, fleet.id)
    add_import(workspace, fleet.id, ImportBatch("next.csv", every[every.time >= 70]))
    log_event(workspace, fleet.id, Event("swapped", 75, "replacement"))
    score = score_issued(opened(fleet))
    assert score.outcomes == {"held": 1, "failed early": 1, "outlived": 1, "replaced": 1, "open": 1}
    issue_forecasts(workspace, CACHE, fleet.id)
    then, now = predictions_of(workspace, fleet.id, "true")
    assert then.asset_risk.interval(90) == pytest.approx(first.by_asset["true"].interval(90))
    assert now.asset_risk.urgency == "failed"


def test_an_acknowledgement_lasts_until_there_is_something_new(workspace, add, opened, readings):
    fleet = add(table=days(readings, 0, 96), model="kalman")
    acknowledge(workspace, fleet.id, opened(fleet).asset_risk("urgent", 7), "Seal ordered")
    notes = []
    for first, end in ((96, 98), (98, 110)):
        add_import(workspace, fleet.id, ImportBatch("next.csv", days(readings, first, end)))
        seen = in_force(acknowledgements_of(workspace, fleet.id), opened(fleet).asset_risks(7))
        notes.append([each.note for each in seen.values()])
    assert notes == [["Seal ordered"], []]
