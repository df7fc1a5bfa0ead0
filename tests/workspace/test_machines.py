"""A stored fleet's machines, inspections, own costs and map of risk."""

from dataclasses import replace
from datetime import date, timedelta

import icalendar
import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, forecast_fleet
from prognostics.core.cache import Cache
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.budget import budget_of
from prognostics.planning.digest import most_urgent
from prognostics.planning.inspections import Reason
from prognostics.planning.plan import PlanSettings
from prognostics.planning.work import OrderState
from prognostics.presentation.job_files import jobs_table
from prognostics.presentation.risk_map import map_of_fleets, trend_text
from prognostics.presentation.words.machines import machine_answer
from prognostics.presentation.words.overview import overview_answer
from prognostics.presentation.words.plan import plan_warnings
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.issuing import archive
from prognostics.workspace.managing.joined import joined_machines
from prognostics.workspace.managing.overview import map_within, overview, risk_trend
from prognostics.workspace.managing.report import report_of_all
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.managing.work_actions import WorkActions
from prognostics.workspace.stored.levels import name_levels
from prognostics.workspace.stored.logbook import log_of, set_attributes
from tests.simulated import leak, one_limit, table

RATES = {"A green": 0.5, "A blue": 0.7, "B green": 0.2, "B blue": 0.1, "C green": 0.65, "C blue": 0.1}
TODAY = date(2026, 3, 1)  # day 59


def dated(rows):
    return rows.assign(time=pd.Timestamp("2026-01-01") + pd.to_timedelta(rows["time"], unit="D"))


def leaks(rates=RATES, days=60):
    every = (leak(120, rate=rate, seed=seed, asset=name)[:days] for seed, (name, rate) in enumerate(rates.items()))
    return dated(pd.concat(every, ignore_index=True))


@pytest.fixture
def look(workspace):
    cache = Cache(64)
    return lambda fleet: replace(FleetView.current(workspace, cache, fleet), real_today=TODAY)


@pytest.fixture
def aircraft(workspace):
    def add(name="Reservoirs", rates=RATES, days=60, site=None, **options):
        described = {
            each: {"tail": each[0], "site": site or ("South" if each[0] == "C" else "North")} for each in rates
        }
        batch = ImportBatch("a.csv", leaks(rates, days), None, described)
        fleet = add_fleet(workspace, name, batch, one_limit("down", model="kalman", threshold=40), **options).id
        workspace.set_horizon(fleet, 30)
        name_levels(workspace, fleet, ["Site", "Tail"], "tail")
        return fleet

    return add


def save_terms(workspace, fleet, **terms):
    stored = workspace.fleet(fleet)
    workspace.describe_fleet(fleet, stored.name, stored.details.model_copy(update={"plan": PlanSettings(**terms)}))


def test_a_stored_fleet_gives_the_machines_of_python_also_after_a_restart(workspace, aircraft, look, monkeypatch):
    save_terms(workspace, fleet := aircraft(), inspect_risk=0.01, inspect_every=20)
    attributes = pd.DataFrame({"asset": list(RATES), "tail": [name[0] for name in RATES]})
    options = {"model": "kalman", "within": 30, "inspect_risk": 0.01, "inspect_every": 20}
    expected = forecast_fleet(leaks(), 40, attributes=attributes, by="tail", **options)
    look(fleet)
    monkeypatch.setattr(archive, "_ISSUES", Cache(1))
    shown = look(fleet).machines_table()
    assert shown[["asset", "urgency", "parts"]].to_numpy().tolist() == [
        ["A", "act", 2],
        ["C", "act", 2],
        ["B", "low", 2],
    ]
    columns = ["asset", "rul_p05", "rul_p50", "rul_p95", "p_fail", "limited_by", "inspect_within"]
    pd.testing.assert_frame_equal(shown.sort_values("asset", ignore_index=True)[columns], expected[columns], rtol=1e-6)


def test_a_filter_finds_a_machine_and_never_cuts_it(aircraft, look):
    view = look(aircraft())
    (found,) = replace(view, search="A green").machines
    assert found.governing.asset == "A blue"
    assert replace(view, only={"tail": "B"}).open_machine.asset == "B"
    assert replace(view, only={"site": "North"}).open_machine is None
    assert view.over(5000).machines[-1].urgency is Urgency.ACT


def test_levels_must_be_attributes_and_hold_the_machine(workspace, aircraft):
    fleet = aircraft()
    with pytest.raises(InputError, match='No asset has the attribute "base"'):
        name_levels(workspace, fleet, ["base"], "")
    with pytest.raises(InputError, match="must be one of the levels"):
        name_levels(workspace, fleet, ["site"], "tail")
    assert workspace.fleet(fleet).details.levels == (("site", "tail"), "tail")


def test_a_logs_entry_on_a_machine_counts_for_each_part_but_a_failure_does_not(workspace, aircraft):
    fleet, rows = (
        aircraft(),
        pd.DataFrame({"asset": ["A", "B"], "time": [59.5, 59.5], "kind": ["replacement", "failure"]}),
    )
    done = add_import(workspace, fleet, ImportBatch("log.csv", None, dated(rows)))
    assert "1 event of a machine applied to all its parts" in str(done.outcome)
    assert done.outcome.strangers == '"B"'
    assert {each.asset for each in log_of(workspace, fleet) if each.kind == "replacement"} == {"A green", "A blue"}


def test_a_machine_in_two_fleets_fails_with_the_first_part_of_either(workspace, aircraft, look):
    reservoirs, brakes = aircraft(), aircraft("Brakes", {"A left": 0.1, "B left": 0.8, "D left": 0.8}, days=55)
    elsewhere, demo = aircraft("Far", {"A far": 0.8}, site="East"), aircraft("Demo", {"C demo": 0.8}, simulated=True)
    views = {fleet: look(fleet) for fleet in (reservoirs, brakes, elsewhere, demo)}
    joined = {each.name: each for each in joined_machines(workspace)}
    assert {name: (each.governing_fleet, each.urgency) for name, each in joined.items()} == {
        "A": (reservoirs, Urgency.ACT),
        "B": (brakes, Urgency.ACT),
    }
    # The brakes were last read five days before the reservoirs.
    assert joined["B"].interval(90)[1] == pytest.approx(
        views[brakes].issue.by_asset["B left"].interval(90)[1] - 5, abs=0.1
    )
    assert "B left (Brakes)" in report_of_all(workspace, Cache(64)).partition("Machines across fleets")[2]


def test_inspections_are_jobs_that_a_new_reading_closes(workspace, aircraft, look):
    view, terms = look(fleet := aircraft()), PlanSettings(inspect_every=25, lead_time=1)
    assert view.plan(PlanSettings()).inspections == []
    plan = view.plan(terms)
    due = {job.asset: (round(job.booked_in), job.reason) for job in plan.inspections}
    assert due["B blue"] == (25, Reason.INTERVAL)
    assert due["C green"] == (9, Reason.HALF_LIFE)  # it has 18 days left
    assert (jobs_table(plan, view.time_format, "", {})["task"] == "inspect").sum() == len(due)
    events = {
        str(each["summary"]): each["dtstart"].dt
        for each in icalendar.Calendar.from_ical(view.calendar_file(terms)).walk("VEVENT")
    }
    assert events["Inspect B blue (Reservoirs)"] == TODAY + timedelta(days=25)

    actions = WorkActions(workspace, view, terms)
    inspection, replacement = actions.order_of("B blue", inspection=True), actions.order_of("B blue")
    actions.save(replace(inspection, booked_for=date(2026, 3, 9)), replace(replacement, booked_for=date(2026, 5, 1)))
    assert look(fleet).plan(terms).job_of("B blue", inspection=True).booked_in == 8
    reading = add_import(workspace, fleet, ImportBatch("b.csv", dated(table([83.3], [67], "B blue"))))
    assert [order.state for order in look(fleet).work.orders] == [OrderState.DONE, OrderState.OPEN]
    assert look(fleet).plan(terms).job_of("B blue", inspection=True).booked_in == 25
    set_undone(workspace, fleet, reading.id, True)
    assert "B blue" in look(fleet).work.open_inspections


def test_a_doubtful_reading_asks_for_an_inspection_with_no_rule_but_not_in_the_table_of_jobs(workspace, aircraft, look):
    add_import(workspace, fleet := aircraft(), ImportBatch("b.csv", dated(table([55.0], [60], "B blue"))))
    view = look(fleet)
    (job,) = (plan := view.plan(PlanSettings())).inspections
    assert (job.asset, job.reason, job.booked_in) == ("B blue", Reason.DOUBT, 0)
    assert "inspect" not in set(jobs_table(plan, view.time_format, "", {})["task"])


def test_a_stop_is_booked_whole_or_not_at_all(workspace, aircraft, look):
    view, terms = look(fleet := aircraft()), PlanSettings(lead_time=10, inspect_every=25)
    jobs = view.plan(terms).stops(view.issue.machine_of)["A"]
    assert {("A blue", "replace"), ("A green", "inspect")} <= {(job.asset, job.task) for job in jobs}
    actions = WorkActions(workspace, view, terms)
    orders = [actions.order_of("A green", inspection=True), actions.order_of("A blue")]
    with pytest.raises(InputError, match="cannot be there before 11 Mar"):
        actions.save(*(replace(each, booked_for=date(2026, 3, 5)) for each in orders))
    assert look(fleet).work.orders == []


def test_a_critical_asset_outranks_a_trivial_one_and_is_replaced_sooner(workspace, aircraft, look):
    save_terms(workspace, fleet := aircraft(), planned_cost=100, failure_cost=1000, currency="EUR")
    before = look(fleet)
    assert [each.asset for each in before.asset_risks[:2]] == ["A blue", "C green"]
    set_attributes(workspace, fleet, {"C green": {"failure cost (eur)": "€50,000"}, "B blue": {"failure cost": "high"}})
    view = look(fleet)
    assert [view.asset_risks[0].asset, view.machines[0].asset] == ["C green", "C"]
    lines = overview(workspace)
    assert most_urgent(lines)[0][1].asset == "C green"
    chances = {each.asset: each.chance for each in view.asset_risks}
    assert lines[0].expected_cost == pytest.approx(1000 * sum(chances.values()) + 49_000 * chances["C green"])
    assert map_of_fleets(lines).rows[0].cells[-1] == f"{round(lines[0].expected_cost, -2):,.0f} EUR"
    was, now = (each.plan(each.terms({})) for each in (before, view))
    assert now.job_of("C green").replace_in < was.job_of("C green").replace_in
    late = view.plan(view.terms({"lead_time": 60}))
    assert sum(line.cost for line in budget_of(late, view.calendar)) > 50_000
    assert 'The failure cost of "B blue" is no amount' in " ".join(plan_warnings(now))


def test_the_map_goes_down_from_the_fleet_to_the_asset_and_adds_up(workspace, aircraft, look):
    look(aircraft())
    (line,), only, path = overview(workspace), {}, []
    failed, week, month, quarter = map_of_fleets([line]).rows[0].cells[:4]
    assert (failed, week) == ("", "")
    assert [float(month), float(quarter)] == pytest.approx([2, 1], abs=0.15)  # after 12, 18 and 41 days
    while only is not None:
        level = map_within(workspace, line, only)
        path.append((level.columns[0], [row.name for row in level.rows], level.rows[0].cells[2]))
        only = level.rows[0].only
    assert [each[:2] for each in path] == [
        ("Site", ["North", "South"]),
        ("Tail", ["A", "B"]),
        ("Asset", ["A blue", "A green"]),
    ]
    assert float(path[0][2]) == float(path[1][2]) == pytest.approx(float(month) - 1)  # all but the one in the South
    assert path[2][2] == ">99%"


def test_the_total_risk_rises_with_the_weeks_and_not_with_a_new_fleet_or_a_demo(workspace, aircraft, look):
    look(fleet := aircraft(days=30))
    assert "no earlier week" in trend_text(risk_trend(workspace, overview(workspace)))
    add_import(workspace, fleet, ImportBatch("b.csv", leaks(days=37)))
    look(fleet), look(aircraft("New", {"D": 1.2}, days=37)), look(aircraft("Demo", simulated=True))
    assert list(risk_trend(workspace, overview(workspace)).values()) == pytest.approx([1.0, 1.0], abs=0.1)
    add_import(workspace, fleet, ImportBatch("c.csv", leaks(days=58)))
    look(fleet)
    lines = overview(workspace)
    assert trend_text(risk_trend(workspace, lines)).startswith("The total risk has risen: 3.0")
    answer, detail = overview_answer(lines)
    assert answer == "3 assets in 2 fleets are likely to fail soon"
    assert "None of this counts the simulated fleet" in detail


def test_a_machine_says_when_a_part_has_no_forecast(workspace, aircraft, look):
    unread = dated(table([np.nan], [59], "B new"))
    add_import(
        workspace, fleet := aircraft(), ImportBatch("b.csv", unread, None, {"B new": {"tail": "B", "site": "North"}})
    )
    view = replace(look(fleet), only={"tail": "B"})
    assert "no forecast for B new, so the risk may be higher" in machine_answer(view.open_machine, 90, view.units)[1]
