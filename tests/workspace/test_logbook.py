from datetime import date

import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.models.registry import parse_settings
from prognostics.readings.tables.corrections import EXCLUDED, NO_RESET
from prognostics.readings.tables.events import Event
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.logbook import log_event, remove_event, set_attributes
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import LIVES, leak


def dated(readings):
    return readings.assign(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(readings.time, unit="D"))


def test_a_log_from_a_file_acts_as_events_does_in_python_and_can_be_undone(workspace, add, bring, opened, readings):
    fleet, log = add(), pd.DataFrame({"asset": ["A", "B"], "time": [59, 40], "kind": ["failure", "repair"]})
    done = bring(log.to_csv(index=False), fleet)
    expected = forecast_fleet(readings, 40, events=log)
    shown = opened(fleet).table(10).sort_values("asset", ignore_index=True)
    pd.testing.assert_frame_equal(shown[["status", *LIVES]], expected[["status", *LIVES]])
    assert str(bring(log.to_csv(index=False), fleet).outcome) == "2 events already there"
    set_undone(workspace, fleet.id, done.id, True)
    (failure,) = (event for event in opened(fleet).data.log if event.asset == "A")  # the second import has it too
    remove_event(workspace, fleet.id, failure.id)
    assert OpenMode.of(opened(fleet)).forecast("A").status == "degrading"


def test_a_removed_asset_is_a_survivor_and_carries_no_risk(workspace, add, opened):
    fleet = add(model="kalman")
    log_event(workspace, fleet.id, Event("A", 60, "removal"))
    assert opened(fleet).table(60)[["asset", "urgency"]].to_numpy().tolist() == [["B", "act"], ["A", "removed"]]
    assert not opened(fleet).replay().has_failures


def test_a_reset_can_be_dismissed_and_a_reading_excluded(workspace, add, opened):
    fleet = add(table=leak(100).assign(value=lambda t: t.value + 30 * (t.time >= 60)), model="kalman")
    assert len(OpenMode.of(opened(fleet)).forecast("A").states.reset_times) == 1
    log_event(workspace, fleet.id, Event("A", 60, NO_RESET))
    log_event(workspace, fleet.id, Event("A", 99, EXCLUDED))
    forecast = OpenMode.of(opened(fleet)).forecast("A")
    assert (len(forecast.states.reset_times), forecast.last_time) == (0, 98)


def test_a_saved_limit_overrules_an_attribute_which_overrules_the_fleets(workspace, add, bring, opened, readings):
    fleet = add(model="kalman")
    bring("Asset,Site,Limit\nA,North,50\nB,South,\n", fleet)
    assert [OpenMode.of(opened(fleet)).settings(asset).threshold for asset in "AB"] == [50, 40]
    assert (
        OpenMode.of(opened(fleet)).forecast("A").interval(90)[1]
        == forecast_fleet(readings, 50, model="kalman").rul_p50[0]
    )
    chosen = parse_settings({"threshold": 40, "model": "kalman"})
    save_settings(
        workspace, opened(fleet).stored, "A", chosen, for_fleet=False, resolved=opened(fleet).spec.leading.settings
    )
    set_attributes(workspace, fleet.id, {"B": {"site": ""}})
    assert OpenMode.of(opened(fleet)).settings("A").threshold == 40
    assert [opened(fleet).record(asset).attributes.get("site") for asset in "AB"] == ["North", None]


def test_a_stale_assets_risk_counts_the_time_up_to_today(add, opened):
    readings = dated(pd.concat([leak(60, asset="quiet"), leak(98, rate=0.1, seed=1, asset="read")]))
    fleet = opened(add(table=readings, model="kalman"))
    quiet, read = fleet.asset_risks(3)
    assert (quiet.asset, quiet.stale, quiet.lag, read.stale, read.lag) == ("quiet", True, 38, False, 0)
    expected = forecast_fleet(readings, 40, model="kalman", within=41).set_index("asset").p_fail["quiet"]
    assert quiet.chance_within(3) == pytest.approx(expected)
    assert 0.2 < expected < 0.8
    later = opened(add("Later", readings, {"today": date(2024, 6, 1)}, model="kalman"))
    assert [each.stale for each in later.asset_risks(3)] == [True, True]


def test_a_usage_rate_turns_hours_into_dates(workspace, add, opened):
    fleet = add(details={"usage_per_day": 2}, model="kalman")
    set_attributes(workspace, fleet.id, {"B": {"usage_per_day": "0.5"}})
    shown = opened(fleet).table(10).set_index("asset")
    days = (pd.to_datetime(shown.date_p50) - pd.Timestamp(opened(fleet).calendar.today, unit="D")).dt.days
    assert days[["A", "B"]].tolist() == np.floor(shown.rul_p50[["A", "B"]] / [2, 0.5]).tolist()
