"""The case base in the workspace."""

import numpy as np
import pandas as pd
import pytest

from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.models.scenario import cases
from prognostics.readings.tables.events import Event
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.opening import open_fleet
from prognostics.workspace.stored.logbook import log_event, set_attributes
from prognostics.workspace.stored.saved_settings import save_settings
from tests.models.scenario.fleets import forecast_of, inspected_fleet, noise, settings_with
from tests.simulated import one_limit, table

READINGS, EVENTS, _ = inspected_fleet(np.random.default_rng(0), since=2, others=2)
SETTINGS = settings_with(threshold=7, sisters="aircraft")


@pytest.fixture
def store(workspace):
    def add_fleet(readings=READINGS, events=EVENTS):
        batch = ImportBatch("a.csv", readings, events)
        return imports.add_fleet(workspace, "Engines", batch, one_limit("up", **SETTINGS.model_dump()))

    return add_fleet


@pytest.fixture
def restarted(workspace, monkeypatch):
    """The fleet with nothing cached, and the list of assets that are reviewed for their cases from then on."""
    reviewed, review = [], cases._cases_of

    def watched(peers, settings, place, time):
        reviewed.append(peers.members[place].asset)
        return review(peers, settings, place, time)

    def open_afresh(fleet):
        reviewed.clear()
        return open_fleet(workspace, Cache(500), workspace.fleet(fleet.id)), reviewed

    monkeypatch.setattr(cases, "_cases_of", watched)
    return open_afresh


def test_after_a_restart_the_stored_cases_are_retrieved_and_no_asset_is_reviewed_again(store, restarted):
    fleet = store()
    assert restarted(fleet)[1] == ["A", "past 0", "past 1"]
    opened, reviewed = restarted(fleet)
    retrieval = OpenMode.of(opened).forecast("A").explanation.retrieval
    assert reviewed == []
    assert retrieval.case.asset.startswith("past")
    assert retrieval == forecast_of(READINGS, EVENTS, threshold=7).explanation.retrieval


def test_an_asset_is_reviewed_again_when_its_readings_log_sister_or_rules_change(workspace, store, restarted):
    set_attributes(workspace, (fleet := store()).id, {"A": {"aircraft": "1"}, "past 0": {"aircraft": "1"}})
    restarted(fleet)
    imports.add_import(workspace, fleet.id, ImportBatch("b.csv", table([0.0], [80.0], "past 1")))
    assert restarted(fleet)[1] == ["past 1"]
    log_event(workspace, fleet.id, Event("past 0", 10.0, "inspection", ""))
    opened, reviewed = restarted(fleet)
    assert reviewed == ["A", "past 0"]
    save_settings(workspace, opened.stored, None, SETTINGS.model_copy(update={"alert": 5.0}), for_fleet=True)
    assert len(restarted(fleet)[1]) == 3


def test_a_backtest_uses_no_stored_case_from_after_its_cut(store, restarted):
    def dated(frame):
        days = frame.time + 100 * (frame.asset != "A")
        return frame.assign(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(days, unit="D"))

    restarted(fleet := store(dated(READINGS), dated(EVENTS)))
    opened, _ = restarted(fleet)
    replayed = opened.replay().forecast(opened.record("A"), SETTINGS)
    alone = forecast_of(READINGS[READINGS.asset == "A"], EVENTS, threshold=7)
    assert replayed.level == pytest.approx(alone.level)
    assert OpenMode.of(opened).forecast("A").level != pytest.approx(alone.level, abs=0.1)


def test_a_workspace_that_cannot_be_written_still_forecasts_from_its_cases(workspace, store, restarted, monkeypatch):
    def refuse():
        raise InputError("The disk is full.")

    fleet = store()
    monkeypatch.setattr(workspace, "changing", refuse)
    assert OpenMode.of(restarted(fleet)[0]).forecast("A").explanation.retrieval.exact


def test_a_column_beside_value_is_imported_as_a_condition(workspace, bring, opened):
    load = (np.arange(60) >= 30).astype(int)
    readings = table(3 * load + noise(np.random.default_rng(1), 60)).assign(load=load)
    fleet = opened(bring(readings.to_csv(index=False)))
    assert OpenMode.of(fleet).prepared.covariate_names() == ["load"]
    opener = (
        OpenMode.of(fleet)
        .preview("A", settings_with(threshold=40, condition="load"))
        .forecast.explanation.candidates[-1]
    )
    assert (round(opener.start), opener.cause, opener.outcome) == (30, 'the rise in "load"', "kept")
