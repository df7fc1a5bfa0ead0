"""A fleet's later files: other layouts, other units, a new part, and files that look like a mistake."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError
from prognostics.cli.main import command
from prognostics.workspace.importing.health import set_overruled
from tests.data_health.pumps import pumps

PUMPS = pumps().assign(value=lambda table: (10 * table.value).round(2))
FIRST, NEXT = PUMPS[PUMPS.time < 30], PUMPS[PUMPS.time >= 30]


def long(table, value="value"):
    return table.rename(columns={"value": value}).to_csv(index=False)


def wide(table):
    return table.pivot(index="time", columns="asset", values="value").to_csv()


def values(fleet, asset="P-3"):
    return fleet.record(asset).values.tolist()


@pytest.mark.parametrize(("first", "then"), [(wide, long), (long, wide)])
def test_the_next_file_may_have_another_layout(bring, opened, first, then):
    fleet = bring(first(FIRST))
    assert str(bring(then(NEXT), fleet).outcome) == "30 new readings"
    assert values(opened(fleet)) == PUMPS.value[80:].tolist()


def test_the_next_file_may_be_in_another_unit(bring, opened):
    fleet = bring(long(FIRST.assign(Unit="mm")))
    for _ in range(2):
        bring(long(NEXT.assign(value=NEXT.value / 25.4, Unit="in")), fleet)
        assert values(opened(fleet)) == pytest.approx(PUMPS.value[80:].tolist())


def test_a_flag_goes_with_its_value_when_a_file_corrects_it(bring, opened):
    fleet = bring(long(FIRST))
    bring(long(NEXT.assign(Quality="Bad")), fleet)
    assert opened(fleet).record("P-3").sensor_fault.since == 30
    bring(long(NEXT.assign(Quality="Good")), fleet)
    assert opened(fleet).record("P-3").sensor_fault is None


def test_a_new_parts_hours_do_not_overwrite_the_old_parts(bring, opened):
    fleet, part = bring(long(FIRST)), pumps(1).assign(value=lambda table: 10 * table.value).iloc[80:]
    for week, added in ((0, 15), (0, 0), (1, 15)):
        others = NEXT[(NEXT.asset != "P-3") & (NEXT.time // 5 == 6 + week)]
        outcome = bring(long(pd.concat([others, part.iloc[5 * week : 5 * week + 5]])), fleet).outcome
        assert (outcome.added, outcome.changed) == (added, 0)
    record = opened(fleet).record("P-3")
    assert record.values.tolist() == pytest.approx([*FIRST.value[-30:], *part.value[:10]])
    assert record.restarts == (30,)


def test_rows_with_no_time_follow_the_fleets(bring, opened):
    fleet = bring(long(FIRST.drop(columns="time")))
    for table, added in ((NEXT, 30), (NEXT, 0), (PUMPS, 0)):
        assert bring(long(table.drop(columns="time")), fleet).outcome.added == added
    assert np.diff(opened(fleet).record("P-3").times).tolist() == [1] * 39


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (NEXT.assign(asset="Pump " + NEXT.asset.str[2:]), """Is "Pump 1" the fleet's "P-1"?"""),
        (NEXT[NEXT.asset == "P-1"], "no reading for 2 of the fleet's 3"),
    ],
)
def test_an_import_that_looks_like_a_mistake_asks_first(workspace, bring, write, table, words):
    fleet = bring(long(FIRST), name="pumps")
    with pytest.raises(InputError, match=f"{words}.*--go-on"):
        bring(long(table), fleet)
    line = ["import", str(write(long(table))), "--fleet", "pumps", "--workspace", str(workspace.folder)]
    assert CliRunner().invoke(command, line).exit_code != 0
    assert workspace.fleet(fleet.id).readings == 90
    assert CliRunner().invoke(command, [*line, "--go-on"]).exit_code == 0
    assert workspace.fleet(fleet.id).readings == 90 + len(table)


def test_a_fleet_can_be_told_never_to_ask(bring):
    fleet = bring(long(FIRST), overrule="few-assets")
    assert [bring(long(NEXT[NEXT.asset == asset]), fleet).outcome.added for asset in ("P-1", "P-2")] == [10, 10]


def test_an_overruling_is_remembered_for_later_files_and_can_be_taken_back(workspace, bring, opened):
    fleet = bring(long(FIRST))
    set_overruled(workspace, fleet.id, "code:P-3", True)
    bring(long(NEXT.assign(value=NEXT.value.mask(NEXT.time == 39, 9999))), fleet)
    assert [record.sensor_fault is None for record in opened(fleet).records.by_asset.values()] == [False, False, True]
    set_overruled(workspace, fleet.id, "code:P-3", False)
    assert opened(fleet).record("P-3").sensor_fault.cause == "the error code 9999"


def test_inspect_and_import_name_each_finding_with_its_rows(workspace, bring, write):
    coded = write(long(PUMPS.assign(value=PUMPS.value.mask(PUMPS.index == 119, -9999))), "coded.csv")
    assert "P-3: the error code -9999 (row 121)" in CliRunner().invoke(command, ["inspect", str(coded)]).output
    bring(long(FIRST), name="pumps")
    frozen = write(long(NEXT.assign(value=NEXT.value.mask(NEXT.asset == "P-3", FIRST.value.iloc[-1]))))
    said = CliRunner().invoke(
        command, ["import", str(frozen), "--fleet", "pumps", "--workspace", str(workspace.folder)]
    )
    assert f"P-3: stuck at {FIRST.value.iloc[-1]} (rows 22–31)" in said.output


def test_a_list_of_assets_may_hold_numbers_but_a_weeks_readings_are_never_taken_for_one(bring, opened):
    fleet = bring(FIRST.rename(columns={"time": "Betrieb", "value": "Dicke"}).to_csv(index=False))
    bring("built,asset,deck_m,spare\n1965,P-1,65,\n1963,P-2,61,\n1990,P-3,40,\n", into=fleet)
    assert opened(fleet).record("P-3").attributes == {"built": "1990", "deck_m": "40"}
    week = NEXT[NEXT.time == NEXT.time.min()]
    bring(week.rename(columns={"time": "Betrieb", "value": "Dicke"}).to_csv(index=False), into=fleet)
    assert values(opened(fleet))[-1] == week.value.iloc[-1]


@pytest.mark.parametrize(("first", "unit"), [(1998, "years"), (1998.5, ""), (98, ""), (2400, "")])
def test_whole_years_of_the_calendar_name_a_new_fleets_unit(bring, first, unit):
    rows = "".join(f"B1,{first + 2 * k},{90 - k}\n" for k in range(6))
    assert bring(f"asset,time,value\n{rows}").details.time_unit == unit
