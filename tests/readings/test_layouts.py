import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, read_readings
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles

DAYS = pd.date_range("2024-03-20", periods=8)


def fleet(names, times=DAYS):
    values = np.round(90 - np.outer(np.linspace(1, 2, len(names)), np.arange(len(times))) - 0.25, 2)
    return pd.DataFrame(
        {"asset": np.repeat(names, len(times)), "time": np.tile(times, len(names)), "value": values.ravel()}
    )


def parsed(path, **options):
    return InputFiles.at(path).readings(ReadOptions(**options))


@pytest.mark.parametrize(
    "names", [["Pump 1", "Pump 2", "Pump 3"], ["Ada", "Bo", "Cy"], ["101", "102", "103"], ["A", "B"]]
)
@pytest.mark.parametrize("times", [DAYS, 10.0 * np.arange(8)], ids=["dates", "hours"])
@pytest.mark.parametrize("across", ["asset", "time"])
@pytest.mark.parametrize("corner", [None, "", "Названиe"])
def test_a_wide_table_reads_as_the_long_one(write, names, times, across, corner):
    table = fleet(names, times)
    wide = table.pivot(index="time" if across == "asset" else "asset", columns=across, values="value")
    if across == "time" and names[0] == "101" and corner is not None and times is not DAYS:
        options = {"layout": "asset-rows"}  # numbers on both edges, and no word that tells which is the time
    else:
        options = {}
    read = read_readings(write(wide.to_csv(index_label=corner)), **options)
    pd.testing.assert_frame_equal(read, table, check_dtype=False)


def test_a_ragged_wide_table_keeps_each_assets_own_length_and_leaves_out_the_total(write):
    result = parsed(write("Week,Unit 1,Unit 2,Unit 3,Total\n,mm,mm,mm,mm\n1,5,6,,11\n2,6,7,,13\n3,7,,,7\n"))
    assert result.table.groupby("asset").value.count().to_dict() == {"Unit 1": 3, "Unit 2": 2, "Unit 3": 0}
    assert (result.signals, result.time_unit) == (("value (mm)",), "weeks")


@pytest.mark.parametrize("header", ["time,Temp (°C),Level (%)", "time,sensor 1,sensor 2", "time,temperature,level"])
def test_one_assets_signals_are_not_taken_for_assets(write, header):
    table = read_readings(write(f"{header}\n1,70,80\n2,71,79\n3,72,77\n", "tank.csv"))
    assert (table.asset.unique().tolist(), table.columns[2:].tolist()) == (["tank"], header.split(",")[1:])


@pytest.mark.parametrize("header", [["asset", "time", "tag", "value"], ["Dispositivo", "Quando", "Grandezza", "Dato1"]])
@pytest.mark.parametrize("lag", [0, 1])
def test_a_tag_export_becomes_a_column_per_signal(write, header, lag):
    level = fleet(["P1", "P2"]).assign(tag="level")
    heat = level.assign(tag="heat", value=400 - level.value, time=level.time + pd.Timedelta(minutes=lag))
    path = write(
        pd.concat([level, heat])
        .sort_values("time")[["asset", "time", "tag", "value"]]
        .to_csv(header=header, index=False)
    )
    both = read_readings(path).sort_values(["asset", "time"])
    assert both.level.dropna().tolist() == level.value.tolist()
    assert (both.heat.dropna().tolist(), len(both)) == (heat.value.tolist(), 16 * (1 + lag))
    assert read_readings(path, value_column="heat").sort_values(["asset", "time"]).value.tolist() == heat.value.tolist()
    with pytest.raises(InputError, match=r'no column or tag "oil".*"level"'):
        read_readings(path, value_column="oil")


def test_assets_of_one_name_at_two_sites_stay_apart(write):
    table = pd.concat([fleet(["P1", "P2"]).assign(site=site) for site in ("North", "South")])
    path = write(table[["site", "asset", "time", "value"]].to_csv(index=False))
    assert read_readings(path).asset.unique().tolist() == ["North / P1", "North / P2", "South / P1", "South / P2"]


def test_a_status_that_comes_and_goes_names_no_asset(write):
    table = fleet(["x"], np.arange(40.0)).assign(asset=["ON", "ON", "OFF", "ON"] * 10)
    path = write(table.set_axis(["Zustand", "Zeit", "Wert"], axis=1).to_csv(index=False), "tank.csv")
    assert read_readings(path).asset.unique().tolist() == ["tank"]


def test_one_reading_for_each_asset_is_a_fleet(write):
    path = write("Pumpe;Datum;Stand\nP1;05.03.2024;7,5\nP2;05.03.2024;6\nP3;05.03.2024;8\n")
    assert read_readings(path).asset.tolist() == ["P1", "P2", "P3"]


def test_columns_that_never_change_within_an_asset_are_its_attributes(write):
    table = fleet(["P1", "P2"])
    table = table.assign(
        Site=np.repeat(["North", "South"], 8), Threshold=np.repeat([40, 42.5], 8), Shift=["a", "b"] * 8
    )
    result = parsed(write(table.to_csv(index=False)))
    assert result.attributes == {"P1": {"site": "North", "limit": "40"}, "P2": {"site": "South", "limit": "42.5"}}
    assert (result.table.columns[2:].tolist(), result.report.mapping["Not used"]) == (["value"], '"Shift"')


def test_the_report_accounts_for_every_row(write):
    text = "Report\n\nasset,time,value\n,h,mm\nA,1,1\nA,2,2\nA,2,3\nA,3,\nA,,4\n"
    text += "asset,time,value\nA,4,#REF!\nA,5,5\nTotal,,15\n"
    report = parsed(write(text)).report
    assert {finding.reason: finding.places for finding in report.findings} == {
        "a title": "row 1",
        "blank": "row 2",
        "units": "row 4",
        "its asset has another row at that time": "row 7",
        "no value": "row 8",
        "a value with no time": "row 9",
        "the header again": "row 10",
        'no number or date in "#REF!"': "row 11",
        "a footer": "row 13",
    }
    assert (report.rows, report.readings, report.total("merged"), report.total("skipped")) == (12, 3, 1, 8)
