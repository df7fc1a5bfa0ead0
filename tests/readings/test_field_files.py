"""Files as plants, laboratories and dashboards export them."""

import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, read_attributes, read_readings
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from tests.data_health.pumps import forecast, life, pumps

CLEAN = pumps(dates=True)
BAD = np.arange(len(CLEAN)) >= len(CLEAN) - 4


@pytest.fixture
def read(write):
    return lambda table, **options: read_readings(
        write(table if isinstance(table, str) else table.to_csv(index=False)), **options
    )


def assert_clean(table):
    assert table.value.tolist() == pytest.approx(CLEAN.value.tolist())
    assert table.asset.nunique() == 3
    assert list(table) == ["asset", "time", "value"]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("StatusCode", "Good", "BadCommunicationError"),
        ("value quality", "GOOD", "Uncertain"),
        ("OPC Quality", 192, 24),
        ("Sensor status", "OK", "FAULT"),
        ("Quality", 1, 0),
        ("Flag", 0, 1),
        ("Valid", True, False),
        ("Questionable", 0, 1),
        ("QC flag", "", "suspect"),
    ],
)
def test_rows_flagged_as_bad_do_not_count(read, name, good, bad):
    result = forecast(read(CLEAN.assign(value=CLEAN.value.mask(BAD, 0), **{name: np.where(BAD, bad, good)})))
    assert result.rul_p50["P-3"] == pytest.approx(life(day=35), rel=0.1)
    assert f'4 readings set aside: flagged "{bad}"' in result.note["P-3"]


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("Status", "OK", "Fault"), ("Condition", "Good", "Bad"), ("Quality", 192, 192)]
)
def test_a_machines_status_and_an_inspectors_rating_are_no_flags(read, name, good, bad):
    assert_clean(read(CLEAN.assign(**{name: np.where(BAD, bad, good)})))


def test_a_flag_is_for_the_signal_that_it_names(read):
    table = read(CLEAN.rename(columns={"value": "Wear"}).assign(Load=1.5, Load_QC=np.where(BAD, "Bad", "Good")))
    assert [name for name in table if "remark" in name] == ["Load [remark]"]


@pytest.mark.parametrize(("separator", "spelled"), [(",", "{} mm"), (",", "{}mm"), (";", "{} mm")])
def test_a_column_with_units_in_its_cells_is_not_passed_over_for_another(read, separator, spelled):
    cells = CLEAN.value.map(spelled.format).str.replace(".", "," if separator == ";" else ".")
    table = read(CLEAN.drop(columns="value").assign(Wear=cells, Load=70).to_csv(index=False, sep=separator))
    assert table.Wear.tolist() == CLEAN.value.tolist()


def test_a_column_of_numbers_among_words_stops_the_reading(read):
    table = CLEAN.drop(columns="value").assign(
        Wear=CLEAN.value.astype(str).where(CLEAN.index % 3 == 0, "trace"), Load=70
    )
    with pytest.raises(InputError, match='"trace" in column "Wear"'):
        read(table)


def test_names_that_look_like_measures_stay_names(read):
    assert read(CLEAN.replace({"P-1": "1A", "P-2": "2A", "P-3": "3A"})).asset.unique().tolist() == ["1A", "2A", "3A"]


def test_stated_units_are_converted_or_asked_about(read):
    inches = CLEAN.assign(value=CLEAN.value.mask(BAD, CLEAN.value / 25.4), UoM=np.where(BAD, "inch", "mm"))
    assert forecast(read(inches)).rul_p50.tolist() == pytest.approx(forecast(CLEAN).rul_p50.tolist())
    with pytest.raises(InputError, match='"P-3" has readings in "mm", "bar"'):
        read(inches.replace({"inch": "bar"}))
    assert_clean(read(CLEAN.assign(Unit=np.where(CLEAN.asset == "P-3", "bar", "mm"))))


@pytest.mark.parametrize(
    ("cells", "limit", "status", "words"),
    [
        ("3 8 14 22 31 45 58 77 >100", 100, "failed", "past the limit"),
        ("3 8 14 22 31 45 58 >60 >60", 100, "degrading", "Sensor fault"),
        ("<1 <1 <1 2 4 7 9 12 16", 100, "degrading", '3 readings set aside: given as "<1"'),
        ("<1 <1 <1 <1 <1 <1 <1 <1 <1", 100, "stable", "wear may be less"),
        ("19 17 14 12 9 7 5 3 ≤2", 2, "failed", "past the limit"),
    ],
)
def test_under_and_over_are_judged_against_the_limit(read, cells, limit, status, words):
    table = read("Unit,Hours,Fe ppm\n" + "".join(f"GB,{250 * k},{cell}\n" for k, cell in enumerate(cells.split())))
    result = forecast(table, limit).loc["GB"]
    assert result.status == status
    assert words in result.note


MONTHS, WEEKS = pd.date_range("2023-10-01", periods=8, freq="MS"), pd.date_range("2023-12-04", periods=8, freq="7D")


@pytest.mark.parametrize(
    ("dates", "columns"),
    [
        (MONTHS, {"Period": "%Y%m"}),
        (MONTHS, {"Date": "%b-%y"}),
        (MONTHS, {"Year": "%Y", "Month": "%m"}),
        (MONTHS, {"Month": "%B", "Year": "%Y"}),
        (WEEKS, {"Week": "%G-W%V"}),
        (WEEKS, {"Week": "%G%V"}),
        (WEEKS, {"Jahr": "%G", "KW": "%V"}),
    ],
)
def test_months_and_weeks_are_dates(read, dates, columns):
    table = pd.DataFrame(
        {"Asset": "A", **{name: dates.strftime(form) for name, form in columns.items()}, "Wear": np.arange(8) + 0.5}
    )
    assert read(table).time.tolist() == dates.tolist()


def test_quarters_are_dates_and_days_with_no_year_are_not_taken_for_years(read):
    assert read("When,Wear\nQ3 2023,1\nQ4 2023,2\nQ1 2024,3\n").time.dt.month.tolist() == [7, 10, 1]
    with pytest.raises(InputError, match="Jan-11"):
        read("Date,Wear\n" + "".join(f"Jan-{day},1.{day}\n" for day in range(11, 20)))


def test_a_countdown_is_known_by_its_name_or_on_request(read):
    text = "{},Wear\n30,1.1\n20,1.2\n10,1.3\n"
    assert read(text.format("Hours to overhaul")).time.tolist() == [-30, -20, -10]
    assert read(text.format("TBO"), time_as="countdown").time.tolist() == [-30, -20, -10]
    assert read(text.format("Hours left"), time_as="count").time.tolist() == [30, 20, 10]


def test_an_odometer_with_a_slip_is_still_the_time(read):
    km = np.arange(110_000, 150_000, 2_000)
    km[10] = 310_000
    assert (
        read(pd.DataFrame({"Lkw": "T1", "Stand": km, "Profil": np.linspace(12, 4.3, 20).round(1)})).time.tolist()
        == km.tolist()
    )


def test_with_no_time_column_the_order_of_the_rows_is_time(read):
    noisy = 900 + np.arange(120) + np.random.default_rng(0).normal(0, 20, 120).round(1)
    cell = pd.DataFrame({"charge time": noisy, "capacity": np.linspace(2, 1.7, 120).round(4)})
    assert list(read(cell)) == ["asset", "time", "charge time", "capacity"]
    cell = pd.DataFrame({"temp": np.random.default_rng(0).normal(60, 2, 120).round(1), "crack": cell.capacity})
    assert list(read(cell)) == ["asset", "time", "temp", "crack"]
    assert read(CLEAN.drop(columns="time")).time.tolist() == [*range(1, 41)] * 3
    assert read(pumps(), time_column="", value_column="value").time.tolist() == [*range(1, 41)] * 3
    assert read("Wear\n" + "".join(f"{value}\n" for value in CLEAN.value[:40])).time.tolist() == [*range(1, 41)]


def test_records_that_are_stacked_with_no_name_part_where_the_count_restarts(read):
    stacked = pumps().drop(columns="asset").rename(columns={"time": "Cycle", "value": "Wear"})
    assert_clean(read(stacked))
    assert read(stacked, asset_column="").asset.nunique() == 1


def test_numbers_beside_years_are_attributes(write):
    path = write("CML,Nominal,Tmin,2014,2017,2020\nA,10,6,9.8,9.2,8.5\nB,8,5,7.9,7.7,7.6\n")
    parsed = InputFiles.at(path).readings(ReadOptions())
    assert parsed.table.time.tolist() == [2014, 2017, 2020] * 2
    assert parsed.attributes == {"A": {"nominal": "10", "tmin": "6"}, "B": {"nominal": "8", "tmin": "5"}}


def test_levels_across_the_top_are_asked_about_and_then_read(read):
    text = ",2,4,7,10\n1,300,520,690,800\n2,340,590,780,910\n3,280,470,640,770\n"
    with pytest.raises(InputError, match='"levels"'):
        forecast(read(text), 10)
    with_units = text.replace(",2,4,7,10", "Specimen,2 mm,4 mm,7 mm,10 mm").replace("\n", "\nS").removesuffix("S")
    for table in (read(text, layout="levels"), read(with_units)):
        assert forecast(table, 10).last_time.tolist() == [800, 910, 770]
        assert set(forecast(table, 10).status) == {"failed"}


def test_notes_beside_a_table_are_left_out(read):
    lines = CLEAN.assign(gap="", label="", note="").to_csv(index=False, header=False).splitlines()
    lines[1], lines[2] = lines[1][:-1] + "Limit,5", lines[2][:-1] + "Gauge,UT-2"
    assert_clean(read("\n".join(["Asset,Date,Wear,,Notes,", *lines])))


def test_a_column_of_remarks_names_no_asset(read):
    assert_clean(read(CLEAN.pivot(index="time", columns="asset", values="value").assign(Remarks="checked").to_csv()))


def test_influxdbs_annotated_tables(read):
    head = "#group,false,false,true,false,false,true,true,true\n#default,_result,,,,,,,\n"
    head += ",result,table,_start,_time,_value,_field,_measurement,pump\n"
    tables = [
        head
        + "".join(f",,{k},2026-01-01T00:00:00Z,{t:%Y-%m-%dT%XZ},{v},wear,plant,{a}\n" for a, t, v in rows.to_numpy())
        for k, (_, rows) in enumerate(CLEAN.groupby("asset"))
    ]
    assert_clean(read("\n".join(tables)))


def test_grafanas_series_with_their_scaled_units(read):
    cells = CLEAN.value.map(lambda value: f"{value} mm" if value > 1.2 else f"{1000 * value:.0f} µm")
    wide = CLEAN.assign(value=cells).pivot(index="time", columns="asset", values="value").rename_axis("Time")
    table = read("sep=,\n" + wide.rename(columns='wear {{pump="{}"}}'.format).to_csv())
    assert forecast(table, 5).rul_p50.tolist() == pytest.approx(forecast(CLEAN).rul_p50.tolist())


def test_home_assistants_history(read):
    rows = "".join(f"sensor.{a},{v},{t:%Y-%m-%dT%X.000Z}\n" for a, t, v in CLEAN.to_numpy())
    assert_clean(read(f"entity_id,state,last_changed\n{rows}sensor.P-3,unavailable,2026-03-01T00:00:00.000Z\n"))


def test_an_attribute_with_a_decimal_comma_is_a_number_and_a_code_keeps_its_zeros(write):
    listed = read_attributes(write("celsius;asset;bay\n65,5;A;007\n80,25;B;012\n")).set_index("asset").to_dict("index")
    assert listed == {"A": {"celsius": "65.5", "bay": "007"}, "B": {"celsius": "80.25", "bay": "012"}}
