"""What one page says, the others say too, and nothing that is stored goes unsaid."""

from datetime import date

import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.core.cache import Cache
from prognostics.presentation.words.forecast import changes_summary, move_text
from prognostics.readings.tables.events import Event
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.logbook import log_event
from tests.simulated import leak
from tests.workspace.test_work_orders import day, ending_today

CACHE = Cache(500)


def test_a_today_before_the_newest_reading_moves_no_date(workspace, add):
    def urgent(today):
        fleet = add(str(today), ending_today(leak(96)), {"today": today}, model="kalman")
        view = FleetView.current(workspace, CACHE, fleet.id)
        return view.issue.digest(view.stored).urgent

    assert urgent(day(-22)) == urgent(None) != []


def test_a_replacement_that_is_still_to_come_does_not_count():
    readings = ending_today(leak(96))
    log = pd.DataFrame({"asset": "A", "time": [pd.Timestamp(date.today().year + 36, 1, 5)], "kind": "replacement"})
    plain, logged = (forecast_fleet(readings, 40, events=events).iloc[0] for events in (None, log))
    assert (logged.rul_p50, "still to come" in logged.note) == (plain.rul_p50, True)


def test_an_own_limit_that_is_no_number_is_left_out_and_named():
    readings = pd.concat([leak(), leak(seed=1, asset="B")]).assign(rut_mm=lambda table: table.time / 10)
    attributes = pd.DataFrame({"asset": ["A", "B"], "rut_mm limit": ["12 mm", "9.5"]})
    plain, own = (
        forecast_fleet(readings, limits={"value": 10, "rut_mm": 14}, attributes=given, check=False).set_index("asset")
        for given in (None, attributes)
    )
    assert ('"12 mm", is no number' in own.note["A"], own.rul_p50["B"] < plain.rul_p50["B"] / 2) == (True, True)
    assert own.rul_p50["A"] == pytest.approx(plain.rul_p50["A"], rel=0.1)


def test_a_direction_that_fails_every_asset_from_the_start_is_called_out():
    assert "past the limit of 500 from its first" in forecast_fleet(leak(), 500, direction="down").note[0]
    assert "from its first" not in forecast_fleet(leak(200), 40, direction="down").note[0]


def test_a_corrected_reading_is_back_in_use_until_that_import_is_undone(workspace, add, opened):
    fleet = add(table=leak(), model="kalman")
    log_event(workspace, fleet.id, Event("A", 7.0, "excluded"))
    add_import(workspace, fleet.id, ImportBatch("again.csv", leak()))
    assert 7 not in opened(fleet).record("A").times
    corrected = add_import(workspace, fleet.id, ImportBatch("right.csv", leak()[7:8].assign(value=86.0)))
    assert (7 in opened(fleet).record("A").times, "back in use" in str(corrected.outcome)) == (True, True)
    set_undone(workspace, fleet.id, corrected.id, True)
    assert 7 not in opened(fleet).record("A").times
    set_undone(workspace, fleet.id, corrected.id, False)
    log_event(workspace, fleet.id, Event("A", 7.0, "excluded"))
    assert 7 not in opened(fleet).record("A").times


def test_a_risk_that_doubles_within_its_class_is_a_change(workspace, add):
    fleet = add(table=(readings := ending_today(leak(79)))[:70], model="kalman", threshold_sd=8)
    before = FleetView.current(workspace, CACHE, fleet.id).asset_risks[0]
    add_import(workspace, fleet.id, ImportBatch("next.csv", readings[70:]))
    view = FleetView.current(workspace, CACHE, fleet.id)
    (change,), after = view.comparison.changes, view.asset_risks[0]
    assert (before.urgency, after.urgency, changes_summary([change])) == ("watch", "watch", "1 asset got worse.")
    assert move_text(change) == f"Still Watch, but its chance rose from {before.chance:.0%} to {after.chance:.0%}"
