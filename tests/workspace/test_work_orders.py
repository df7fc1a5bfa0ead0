from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest
from icalendar import Calendar

from prognostics import InputError
from prognostics.core.cache import Cache
from prognostics.planning.plan import PlanSettings
from prognostics.planning.work import Part
from prognostics.readings.tables.events import Event
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.issuing.issuer import with_newest_log
from prognostics.workspace.managing.overview import overview
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.managing.work_actions import WorkActions
from prognostics.workspace.stored.logbook import log_event, remove_event
from prognostics.workspace.stored.work_orders import close_delivery, count_stock, order_spares, work_of
from tests.simulated import leak

CACHE, TERMS = Cache(500), PlanSettings(planned_cost=100, failure_cost=900, lead_time=7)


def day(days):
    return date.today() + timedelta(days=days)


def ending_today(readings):
    return readings.assign(time=pd.Timestamp(day(0)) + pd.to_timedelta(readings.time - readings.time.max(), unit="D"))


@pytest.fixture
def fleet(add):
    assets = [leak(96, asset="near"), leak(96, rate=0.7, asset="gone"), leak(96, rate=0.1, asset="calm")]
    return add(table=ending_today(pd.concat(assets)), details={"plan": TERMS}, model="kalman")


@pytest.fixture
def actions(workspace, fleet):
    return lambda: WorkActions(workspace, FleetView.current(workspace, CACHE, fleet.id), TERMS)


def replacement_log(asset, days):
    return ImportBatch(
        "log.csv", None, pd.DataFrame({"asset": [asset], "time": pd.Timestamp(day(days)), "kind": "replacement"})
    )


def test_an_ordered_part_is_not_asked_for_again_and_keeps_its_day_as_time_passes(actions):
    assert [job.asset for job in actions().view.plan(TERMS).to_order] == ["gone", "near"]
    actions().order_parts(["near"])
    later = replace(actions().view, real_today=day(3))
    plan = later.plan(TERMS)
    assert [job.asset for job in plan.to_order] == ["gone"]
    assert [later.calendar.date_at(job.booked_in) for job in plan.firm] == [day(10), day(7)]
    with pytest.raises(InputError, match="already been ordered"):
        actions().order_parts(["near"])


def test_a_booking_needs_its_part_and_a_day_that_has_not_passed(workspace, fleet, actions):
    for days, remedy in ((2, "cannot be there before"), (-1, "has passed")):
        with pytest.raises(InputError, match=remedy):
            actions().save(replace(actions().order_of("near"), booked_for=day(days)))
    count_stock(workspace, fleet.id, 1)
    actions().save(replace(actions().order_of("near"), booked_for=day(2)))
    assert [(job.asset, job.booked_in) for job in actions().view.plan(TERMS).firm] == [("gone", 7), ("near", 2)]
    assert [overview(workspace, day(days))[0].overdue for days in (2, 3)] == [0, 1]


def test_done_logs_the_replacement_and_takes_a_part_from_the_stock(workspace, fleet, actions, opened):
    count_stock(workspace, fleet.id, 2)
    actions().finish(actions().order_of("gone"))
    assert ([event.kind for event in opened(fleet).data.log], work_of(workspace, fleet.id).on_hand) == (
        ["replacement"],
        1,
    )
    assert [job.asset for job in actions().view.plan(TERMS).firm] == ["near"]
    with pytest.raises(InputError, match="later time"):
        actions().finish(actions().order_of("gone"))


def test_a_log_file_closes_a_job_and_undoing_it_opens_the_job_again(workspace, fleet, actions):
    count_stock(workspace, fleet.id, 2)
    actions().save(replace(actions().order_of("near"), assignee="Crew 2"))
    add_import(workspace, fleet.id, replacement_log("near", -400))
    assert list(work_of(workspace, fleet.id).open) == ["near"]  # that was an earlier part
    done = add_import(workspace, fleet.id, replacement_log("near", 0))
    assert (work_of(workspace, fleet.id).open, work_of(workspace, fleet.id).on_hand) == ({}, 1)
    set_undone(workspace, fleet.id, done.id, True)
    assert (list(work_of(workspace, fleet.id).open), work_of(workspace, fleet.id).on_hand) == (["near"], 2)


def test_the_part_of_a_cancelled_job_goes_to_the_stock(workspace, fleet, actions):
    actions().order_parts(["near"])
    actions().cancel(actions().order_of("near"))
    (delivery,) = work_of(workspace, fleet.id).deliveries
    assert (delivery.due_on, len(actions().view.plan(TERMS).to_order)) == (day(7), 1)
    close_delivery(workspace, fleet.id, delivery.id, arrived=True)
    assert (work_of(workspace, fleet.id).on_hand, work_of(workspace, fleet.id).on_order) == (1, 0)


def test_a_failed_asset_can_be_left_out_and_brought_back(actions):
    actions().decline(["gone"])
    assert actions().view.plan(TERMS).job_of("gone") is None
    actions().drop(actions().view.work.closed[0].id)
    assert actions().view.plan(TERMS).firm[0].asset == "gone"


def test_a_stale_page_cannot_overwrite_a_colleagues_change(actions):
    actions().order_parts(["near"])
    mine, theirs = actions(), actions()
    seen = mine.order_of("near")
    theirs.save(replace(theirs.order_of("near"), assignee="Crew 1"))
    with pytest.raises(InputError, match="Someone else"):
        mine.save(replace(seen, assignee="Crew 2"))


@pytest.mark.parametrize("count", [-1, 1.5, 1e12])
def test_parts_come_whole(workspace, fleet, count):
    for change in (
        lambda: count_stock(workspace, fleet.id, count),
        lambda: order_spares(workspace, fleet.id, count, None),
    ):
        with pytest.raises(InputError, match="whole number"):
            change()


def test_the_calendar_file_keeps_a_note_as_text_on_short_lines(actions):
    note = "Ø" * 90 + ";a,b\r\nEND:VEVENT"
    actions().save(replace(actions().order_of("near"), booked_for=day(9), note=note))
    view = actions().view
    text = view.calendar_file(TERMS).decode()
    assert max(len(line.encode()) for line in text.split("\r\n")) <= 75
    lines = text.replace("\r\n ", "").split("\r\n")
    assert (lines.count("BEGIN:VEVENT"), lines.count("END:VEVENT")) == (2, 2)
    assert f"DTSTART;VALUE=DATE:{day(9):%Y%m%d}" in lines
    assert any(line.endswith("Ø" * 90 + r"\;a\,b\nEND:VEVENT") for line in lines)


def test_a_log_entry_shows_on_its_own_asset_before_the_next_issue(workspace, fleet, actions):
    before = actions().view.issue
    log_event(workspace, fleet.id, Event("calm", before.calendar.today, "failure"))
    shown = with_newest_log(before, workspace, CACHE, workspace.fleet(fleet.id))
    assert (shown.by_asset["calm"].urgency, shown.by_asset["near"]) == ("failed", before.by_asset["near"])
    assert latest_issue(workspace, fleet.id).id == before.id


def test_the_overview_says_by_the_real_calendar_that_data_has_stopped(workspace, actions):
    view = actions().view
    now, later = (overview(workspace, day(days))[0] for days in (7, 40))
    assert (now.stopped, later.stopped, later.silence) == (False, True, 40)
    assert now.expected_cost == pytest.approx(900 * view.failures.expected)


def test_undoing_a_job_gives_its_part_back_even_after_a_delivery(workspace, fleet, actions):
    count_stock(workspace, fleet.id, 1)
    done = actions().finish(actions().order_of("gone"))
    order_spares(workspace, fleet.id, 2, None)
    close_delivery(workspace, fleet.id, work_of(workspace, fleet.id).deliveries[0].id, arrived=True)
    assert work_of(workspace, fleet.id).on_hand == 2
    remove_event(workspace, fleet.id, done.done_event)
    assert work_of(workspace, fleet.id).on_hand == 3


def test_a_part_that_is_still_on_order_is_not_the_one_fitted(workspace, fleet, actions):
    actions().order_parts(["gone"])
    count_stock(workspace, fleet.id, 1)
    done = actions().finish(actions().order_of("gone"))
    assert (work_of(workspace, fleet.id).on_hand, work_of(workspace, fleet.id).on_order) == (0, 1)
    close_delivery(workspace, fleet.id, done.id, arrived=True, of_job=True)
    assert (work_of(workspace, fleet.id).on_hand, work_of(workspace, fleet.id).on_order) == (1, 0)


def test_a_job_is_set_aside_while_the_import_of_its_asset_is_undone(workspace, fleet, actions):
    added = add_import(workspace, fleet.id, ImportBatch("b.csv", ending_today(leak(96, asset="extra"))))
    actions().save(replace(actions().order_of("extra"), booked_for=day(8)))
    set_undone(workspace, fleet.id, added.id, True)
    with pytest.raises(InputError, match="has no asset"):
        actions().order_of("extra")
    assert ([each.state for each in actions().view.work.closed], overview(workspace, day(9))[0].overdue) == (
        ["set aside"],
        0,
    )
    set_undone(workspace, fleet.id, added.id, False)
    assert actions().order_of("extra").booked_for == day(8)


def test_undoing_a_job_that_has_a_successor_leaves_one_open_and_loses_no_part(workspace, fleet, actions):
    actions().order_parts(["gone"])
    done = actions().finish(replace(actions().order_of("gone"), part=Part.ARRIVED))
    actions().order_parts(["gone"])
    remove_event(workspace, fleet.id, done.done_event)
    assert [order.state for order in actions().view.work.orders] == ["set aside", "open"]
    actions().drop(done.id)
    assert (work_of(workspace, fleet.id).on_hand, work_of(workspace, fleet.id).on_order) == (1, 1)


def test_a_calendar_event_outlasts_a_new_name_and_a_move_is_a_newer_edition(workspace, fleet, actions):
    def booked_for(days):
        actions().save(replace(actions().order_of("near"), booked_for=day(days)))
        events = Calendar.from_ical(actions().view.calendar_file(TERMS)).events
        return next(each for each in events if "near" in each["summary"])

    first = booked_for(9)
    workspace.describe_fleet(fleet.id, "Renamed", fleet.details)
    moved = booked_for(10)
    assert (moved["uid"], moved.start, moved["sequence"] > first["sequence"]) == (first["uid"], day(10), True)
