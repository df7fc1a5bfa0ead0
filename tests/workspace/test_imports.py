import pandas as pd
import pytest

from prognostics import InputError
from prognostics.fleet.fitting import FleetModel
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.importing.undoing import set_undone
from tests.simulated import leak

FIRST = "Pump,Hours,Level (%)\nA,1,90\nA,2,89\nA,3,88\nB,1,80\nB,2,79\nB,3,78\n"


@pytest.fixture
def rows(workspace):
    def stored(fleet):
        table = held_by(workspace, workspace.fleet(fleet.id)).table
        return table.sort_values(["asset", "time"]).to_numpy().tolist()

    return stored


@pytest.fixture
def forecast_assets(monkeypatch):
    asked, forecast = [], FleetModel.answer
    monkeypatch.setattr(FleetModel, "answer", lambda *given: asked.append(given[1].record.asset) or forecast(*given))
    return asked


def test_an_overlap_is_not_doubled_and_a_changed_value_is_reported(bring, rows):
    fleet = bring(FIRST)
    done = bring("Pump,Hours,Level (%)\nA,2,89\nA,3,87.5\nA,4,87\nC,1,70\nB,3,\n", fleet)
    assert str(done.outcome) == "2 new readings, 1 new asset, 2 readings already there, 1 value changed"
    assert done.outcome.details == ["A at 3: 88 became 87.5"]
    assert [row for row in rows(fleet) if row[1] >= 3] == [["A", 3, 87.5], ["A", 4, 87], ["B", 3, 78]]
    before = rows(fleet)
    assert bring("Pump,Hours,Level (%)\nA,3,87.5\nA,4,87\nC,1,70\n", fleet).outcome.added == 0
    assert rows(fleet) == before


def test_any_import_can_be_undone_and_brought_back(workspace, bring, rows):
    fleet = bring(FIRST)
    first = rows(fleet)
    wrong = bring("Pump,Hours,Level (%)\nA,3,8\nA,4,7\n", fleet)
    bring("Pump,Hours,Level (%)\nA,5,86\nA,6,85\n", fleet)
    everything = rows(fleet)
    set_undone(workspace, fleet.id, wrong.id, True)
    assert rows(fleet) == sorted([*first, ["A", 5, 86], ["A", 6, 85]])
    assert [each.undone for each in imports_of(workspace, fleet.id)] == [False, True, False]
    set_undone(workspace, fleet.id, wrong.id, False)
    assert rows(fleet) == everything


def test_a_fleets_only_readings_cannot_be_undone(workspace, bring):
    fleet = bring(FIRST)
    with pytest.raises(InputError, match="only readings"):
        set_undone(workspace, fleet.id, imports_of(workspace, fleet.id)[0].id, True)
    assert not imports_of(workspace, fleet.id)[0].undone


def test_the_mapping_is_remembered_for_the_next_file(bring, rows):
    head = "Tag,Day,Heat,Depth\n"
    fleet = bring(head + "A,01/02/2024,5,90\nA,02/03/2024,6,89\n", value_column="Depth", date_order="day-first")
    bring(head + "A,03/04/2024,7,88\n", fleet)
    assert rows(fleet)[-1] == ["A", pd.Timestamp("2024-04-03"), 88]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Pump,Hours,Level (mm)\nA,4,870\nA,5,860\n", "same quantity in the same unit"),
        ("Pump,Hours,Level (%)\nA,2024-01-01,87\nA,2024-01-02,86\n", "holds dates"),
        ("asset,time,kind\nZ,4,failure\n", "names none of this fleet's assets"),
    ],
)
def test_a_file_that_does_not_fit_the_fleet_is_refused(workspace, bring, text, words):
    fleet = bring(FIRST)
    with pytest.raises(InputError, match=words):
        bring(text, fleet)
    assert workspace.fleet(fleet.id) == fleet


def test_a_lone_assets_next_file_carries_on_whatever_its_name(bring, rows):
    fleet = bring("Hours,Level\n1,90\n2,89\n3,88\n", name="week 1.csv")
    bring("Hours,Level\n3,88\n4,87\n5,86\n", fleet, name="week 2.csv")
    assert {row[0] for row in rows(fleet)} == {"week 1"}
    with pytest.raises(InputError, match="Say which asset"):
        bring("Hours,Level\n1,70\n2,69\n3,68\n", fleet, name="other.csv")


def test_only_changed_assets_are_forecast_again_until_one_fails(workspace, add, opened, forecast_assets):
    whole = pd.concat([leak(120, seed=k, asset=name) for k, name in enumerate("ABC")], ignore_index=True)
    fleet = add(table=whole[whole.time < 60], model="kalman")

    def after(new):
        add_import(workspace, fleet.id, ImportBatch("new.csv", new))
        forecast_assets.clear()
        opened(fleet).asset_risks(10)
        return sorted(forecast_assets)

    opened(fleet).asset_risks(10)
    assert after(whole.query("asset == 'B' and 55 < time < 70")) == ["B"]
    assert after(whole.query("asset == 'B' and 55 < time < 70")) == []
    assert after(whole.query("asset == 'C'")) == ["A", "B", "C"]
    assert workspace.fleet(fleet.id).unlearned_rows == 0


def test_a_condition_column_stays_beside_the_value_week_after_week(bring, opened):
    head = "Pump,Hours,Oil,Load,Speed\n"
    fleet = bring(head + "A,1,90,0,5\nA,2,89,0,6\nA,3,88,1,7\n", value_column="Oil", condition_column="load")
    bring(head + "A,4,87,1,8\n", into=fleet)
    record = opened(fleet).record("A")
    assert (record.values.tolist(), record.covariates.names) == ([90, 89, 88, 87], ("Load",))
    assert record.covariates.rows.ravel().tolist() == [0, 0, 1, 1]
