from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.core.cache import Cache
from prognostics.fleet.inspection import InspectionRule
from prognostics.presentation.result_tables import asset_risks_table
from prognostics.presentation.units import Units
from prognostics.readings.tables.events import Event
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.issuing.archive import (
    IssueEntry,
    latest_issue,
    list_issues,
    load_issue,
    newest_summaries,
    worth_keeping,
)
from prognostics.workspace.issuing.issue import Basis
from prognostics.workspace.issuing.issuer import catch_up, fault_of, issue_forecasts
from prognostics.workspace.stored.logbook import log_event
from tests.simulated import LIVES, leak, table

CACHE = Cache(500)


def entries(workspace, fleet):
    with workspace.reading() as connection:
        return list_issues(connection, fleet.id)


@pytest.mark.parametrize("zone", [None, "Europe/Oslo", "+05:30"])
def test_a_stored_issue_has_the_figures_of_forecast_fleet(workspace, add, zone):
    readings = pd.concat([leak(), leak(95, asset="near"), leak(120, asset="gone"), table([np.nan], asset="blank")])
    readings["time"] = pd.Timestamp("2025-01-01", tz=zone) + pd.to_timedelta(readings["time"], unit="D")
    made = issue_forecasts(workspace, CACHE, add(table=readings, model="kalman").id)
    with Workspace(workspace.folder).reading() as connection:
        read = load_issue(connection, made.id)
    tables = [
        asset_risks_table(each.asset_risks, each.calendar, 90, 30, Units(each.calendar.clock), InspectionRule())
        for each in (made, read)
    ]
    pd.testing.assert_frame_equal(*tables)
    expected = forecast_fleet(readings, 40, model="kalman", within=30).set_index("asset")
    shown = tables[1].set_index("asset").loc[expected.index]
    pd.testing.assert_frame_equal(shown[[*LIVES, "p_fail", "status"]], expected[[*LIVES, "p_fail", "status"]])


def test_each_change_issues_once_and_an_old_issue_keeps_its_urgency_and_interval(workspace, add):
    fleet = add(model="kalman")
    assert latest_issue(workspace, fleet.id) is None
    first = issue_forecasts(workspace, CACHE, fleet.id)
    assert issue_forecasts(workspace, CACHE, fleet.id).id == first.id
    log_event(workspace, fleet.id, Event("A", 59, "failure"))
    assert not latest_issue(workspace, fleet.id).is_current(workspace.fleet(fleet.id))
    assert issue_forecasts(workspace, CACHE, fleet.id).by_asset["A"].urgency == "failed"
    with workspace.reading() as connection:
        old = load_issue(connection, first.id)
    assert old.by_asset["A"].interval(90) == pytest.approx(first.by_asset["A"].interval(90))
    for within in np.linspace(30, 50, 41):
        assert [each.urgency for each in old.over(within)] == [each.urgency for each in first.over(within)]


def test_readings_that_nobody_forecast_are_issued_afterwards_and_marked_so(workspace, add):
    fleet = add(table=leak(50), model="kalman")
    add_import(workspace, fleet.id, ImportBatch("b.csv", leak(90)[50:]))
    issue_forecasts(workspace, CACHE, fleet.id)
    assert [each.reconstructed for each in entries(workspace, fleet)] == [True, False]


def test_ten_years_of_daily_issues_are_thinned_to_days_weeks_and_months():
    kept = []
    for day in range(3650):
        kept.append(IssueEntry(day, datetime.now(UTC), Basis(str(day), "", day, 0, "", ""), float(day), False))
        wanted = worth_keeping(kept)
        kept = [each for each in kept if each.id in wanted]
    ages = [3649 - each.today for each in reversed(kept)]
    assert ages[:32] == list(range(32))
    assert max(b - a for a, b in pairwise(ages) if b < 366) == 7
    assert (len(kept) < 200, ages[-1] > 3600) == (True, True)


def test_catching_up_issues_and_checks_every_fleet_and_passes_over_a_broken_one(workspace, add):
    good, broken = add(model="kalman"), add("Broken", model="kalman")
    workspace.files.remove_readings(broken.file)
    while job := catch_up(workspace, CACHE, workspace.fleets()):
        job.wait(30)
    assert [(fleet, each.record[0]) for fleet, each in newest_summaries(workspace).items()] == [
        (good.id, "Barely checked")
    ]
    assert (bool(fault_of(workspace, broken)), fault_of(workspace, good)) == (True, "")
