"""A stored fleet with no limit, or with a limit on its rate: from its first data to its alerts and its plan."""

import json

import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet, watch_fleet
from prognostics.core.cache import Cache
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.words.plan import plan_answer
from prognostics.readings.tables.events import Event
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.managing.overview import overview
from prognostics.workspace.managing.report import report_of
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.managing.work_actions import WorkActions
from prognostics.workspace.stored.acknowledgements import acknowledge
from prognostics.workspace.stored.logbook import log_event, log_of
from prognostics.workspace.stored.work_orders import count_stock
from tests.simulated import LIVES, leak, topped_up
from tests.unattended.conftest import QUERY, dated, stored

DAYS = np.arange(260)
# The leak of A grows from day 120, and passes 1.5 a day on day 217.
LEAKS = dated(
    pd.concat([topped_up(0.3 * np.exp((DAYS - 120).clip(0) / 60)), topped_up(np.full(260, 0.47), 1, "B")])
).round({"value": 2})


def until(day):
    return LEAKS[LEAKS.time < LEAKS.time.min() + pd.Timedelta(days=day)].reset_index(drop=True)


@pytest.fixture
def pumps(wearline, write, tmp_path):
    assert "With no limit" in wearline("import", write(until(100).to_csv(index=False)), "--fleet", "Pumps", "--new")
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def read_until(pumps):
    def read(day):
        add_import(pumps, 1, ImportBatch("more.csv", until(day)))
        return FleetView.current(pumps, Cache(64), 1)

    return read


def test_a_change_is_told_once_counted_and_reported_and_so_is_a_rate_past_its_limit(told, read_until, pumps, wearline):
    wearline("limits", "--fleet", "Pumps", "--rate-limit", 1.5)
    said = [told() for day in range(100, 261, 10) if read_until(day)]
    first, second = filter(None, said)
    assert first.startswith("A needs attention. Since ")
    assert ("falling faster: now by" in first, "faster than the limit of 1.5 per day" in second) == (True, True)
    assert overview(pumps)[0].attention == 1
    assert "1 of 2 assets needs attention" in report_of(read_until(260), PlanSettings())


def test_an_acknowledged_change_raises_no_alert(told, read_until, pumps):
    changed = read_until(200).issue.by_asset["A"]
    assert changed.needs_attention
    acknowledge(pumps, 1, changed, "Known")
    assert told() == ""


def test_python_the_command_and_a_stored_fleet_agree(read_until, wearline, write):
    wearline("limits", "--fleet", "Pumps", "--rate-limit", 4)
    read_until(260)
    wanted = watch_fleet(LEAKS, rate_limit=4)
    for source in ["--fleet", "Pumps"], [write(LEAKS.to_csv(index=False)), "--rate-limit", 4]:
        printed = wearline("watch", *source, "--format", "json")
        rows = pd.DataFrame(json.JSONDecoder().raw_decode(printed)[0])
        assert "not failure levels" in printed
        pd.testing.assert_frame_equal(*(each.drop(columns=["last_time", "since"]) for each in (rows, wanted)))


def test_a_limit_comes_later_and_nothing_is_lost(read_until, pumps, wearline):
    log_event(pumps, 1, Event("A", 20460.0, "inspection"))
    assert not read_until(260).table()[LIVES].notna().any(axis=None)
    wearline("limits", "--fleet", "Pumps", "--alert", 70)
    assert read_until(260).table().past_alert.tolist() == (watch_fleet(LEAKS).level < 70).tolist()
    assert "down" in wearline("limits", "--fleet", "Pumps", "--threshold", 40)
    pumps.refit(pumps.fleet(1))
    shown = FleetView.current(pumps, Cache(64), 1).table()
    np.testing.assert_allclose(shown.rul_p50, forecast_fleet(LEAKS, 40, check=False).rul_p50, rtol=0.01)
    assert (shown.attention.tolist(), len(log_of(pumps, 1)), pumps.fleet(1).readings) == ([True, False], 1, 520)


def test_the_plan_mends_and_refills_takes_no_part_and_logs_what_was_done(read_until, pumps, wearline):
    wearline("limits", "--fleet", "Pumps", "--threshold", 55, "--rate-limit", 1.5)
    count_stock(pumps, 1, 2)
    pumps.set_horizon(1, 30)
    view, terms = read_until(260), PlanSettings(lead_time=30)
    plan = view.plan(terms)
    answer, detail = plan_answer(plan, view.time_format)
    assert (answer[:26], "part" in answer + detail, plan.order_now) == ("Mend 1 asset and refill 1 ", False, 0)
    actions = WorkActions(pumps, view, terms)
    actions.save(actions.order_of("A"))
    log_event(pumps, 1, Event("A", view.calendar.today + 0.2, "refill"))
    actions = WorkActions(pumps, view := FleetView.current(pumps, Cache(64), 1), terms)
    assert list(view.work.open) == ["A"]  # a refill mends nothing
    for asset in "AB":
        actions.finish(actions.order_of(asset), view.calendar.today + 0.5)
    view = FleetView.current(pumps, Cache(64), 1)
    assert ([each.kind for each in log_of(pumps, 1)[1:]], view.work.open, view.work.on_hand) == (
        ["repair", "refill"],
        {},
        2,
    )
    assert not view.issue.by_asset["A"].needs_attention
    assert not view.plan(terms).firm


def test_a_folder_or_a_query_can_start_a_fleet(plant, postgres, drop, wearline, tmp_path, pumps):
    folder = "--add", "files", "--fleet", "Files", "--new", "--folder", tmp_path / "inbox"
    assert "no data yet" in wearline("sources", *folder, status=2)
    drop("first.csv", leak(30), age=90)
    drop("second.csv", leak(50)[30:])
    plant(leak(45))
    wearline("sources", "--remove", "inbox")
    wearline("sources", *folder)
    wearline("sources", "--add", "plant", "--fleet", "Rows", "--new", "--database", postgres, "--query", QUERY)
    plant(leak(48)[45:])
    wearline("sync")
    assert [(each.name, each.readings) for each in pumps.fleets()] == [("Rows", 48), ("Files", 50), ("Pumps", 200)]
    assert list(stored(pumps)) == ["asset", "time", "value"]


def test_a_mend_on_the_day_of_the_last_reading_does_not_come_straight_back(read_until, pumps, wearline):
    wearline("limits", "--fleet", "Pumps", "--threshold", 40, "--rate-limit", 1.5)
    just_refilled = int(np.flatnonzero(np.diff(LEAKS.value[:260]) > 10)[-1]) + 2
    actions = WorkActions(pumps, view := read_until(just_refilled), PlanSettings())
    assert view.issue.by_asset["A"].watch.too_fast
    actions.finish(actions.order_of("A"))
    view = FleetView.current(pumps, Cache(64), 1)
    assert not view.issue.by_asset["A"].needs_attention
    assert "mend" not in [job.task for job in view.plan(PlanSettings()).jobs]


def test_an_alert_tells_no_direction_and_a_refused_change_saves_nothing(read_until, pumps, wearline):
    wearline("limits", "--fleet", "Pumps", "--alert", 120)
    table = read_until(260).table()
    assert (table.attention.tolist(), table.past_alert.any()) == ([True, False], False)
    assert "opposite sides" in wearline("limits", "--fleet", "Pumps", "--threshold", 40, "--rate-limit", 2, status=2)
    assert (pumps.fleet(1).leading.details.rate_limit, pumps.fleet(1).leading.chosen.get("threshold")) == (None, None)
    assert "down" in wearline("limits", "--fleet", "Pumps", "--threshold", 40, "--alert", 55)


def test_a_fleet_of_several_signals_gets_its_limit_on_the_one_that_is_shown(pumps, wearline, write):
    both = LEAKS.rename(columns={"value": "level"}).assign(noise=np.random.default_rng(0).normal(size=len(LEAKS)))
    wearline("import", write(both.to_csv(index=False)), "--fleet", "Both", "--new")
    assert "down" in wearline("limits", "--fleet", "Both", "--threshold", 40)
    shown = FleetView.current(pumps, Cache(64), pumps.fleet_named("Both").id).table()
    np.testing.assert_allclose(shown.rul_p50, forecast_fleet(LEAKS, 40, check=False).rul_p50, rtol=0.05)
