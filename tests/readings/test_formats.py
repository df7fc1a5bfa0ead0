import gzip
import io
import warnings

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from prognostics import InputError, read_events, read_readings
from prognostics.readings.formats import limits
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.report import ReadingReport
from tests.readings.forms import FORMS, text, workbook, zipped

TABLE = pd.DataFrame({"asset": ["A"] * 3 + ["B"] * 3, "time": [0.0, 1, 2] * 2, "value": [9.5, 8, 7, 6.25, 5, 4]})
QUICK = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=10)


@st.composite
def tables(draw):
    awkward = st.sampled_from(["007", "7", "NA", "1e3", "Pump 1", "a,b", "a;b", "Kühler", "<b>A/1 & #2</b>", "Mean"])
    names = draw(
        st.lists(awkward | st.text("abcXYZ019-_", min_size=1, max_size=5), min_size=1, max_size=4, unique=True)
    )
    ticks = sorted(draw(st.sets(st.integers(0, 10**6), min_size=3, max_size=6)))
    dates = [pd.Timestamp("2023-05-01") + pd.Timedelta(seconds=7 * tick) for tick in ticks]
    times = draw(st.sampled_from([[tick / 4 for tick in ticks], dates]))
    value = st.integers(-(10**8), 10**8).map(lambda whole: whole / 1000) | st.sampled_from([1e-9, 2.5e17])
    return pd.DataFrame([(name, time, draw(value)) for name in names for time in times], columns=TABLE.columns)


@pytest.mark.parametrize("form", FORMS)
@QUICK
@given(tables())
def test_a_table_in_any_form_reads_back_equal(write, form, table):
    read = read_readings(write(FORMS[form](table), "any name"), decimal="comma" if form == "continental" else None)
    pd.testing.assert_frame_equal(read, table, check_dtype=False, rtol=1e-13)


@pytest.mark.parametrize("form", FORMS)
@settings(QUICK, max_examples=15)
@given(st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=3), st.integers(0, 4)), min_size=1, max_size=3))
def test_a_damaged_file_gives_a_table_or_an_input_error(write, form, wounds):
    content = FORMS[form](TABLE)
    for share, inserted, removed in wounds:
        at = int(share * len(content))
        content = content[:at] + inserted + content[at + removed :]
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            outcome = read_readings(write(content)).columns[:2].tolist()
    except InputError as error:
        outcome = str(error)
    assert outcome == ["asset", "time"] or outcome.endswith(".")


def test_a_file_per_asset_is_named_after_its_file_or_its_folder(write, tmp_path):
    own = {name: text(rows.drop(columns="asset")) for name, rows in TABLE.groupby("asset")}
    by_folder = {f"../{name}/log.csv": content for name, content in own.items()} | {"__MACOSX/._A": "x", "README": "x"}
    sheets = workbook({name: rows.drop(columns="asset") for name, rows in TABLE.groupby("asset")})
    paths = [write(content, f"{name}.csv") for name, content in own.items()]
    for read in (read_readings(paths), read_readings(tmp_path), read_readings(write(zipped(by_folder), "all.zip"))):
        pd.testing.assert_frame_equal(read, TABLE)
    pd.testing.assert_frame_equal(read_readings(write(sheets, "all.xlsx"), sheet="*"), TABLE)
    assert not (tmp_path.parent / "A").exists()


@pytest.mark.parametrize(
    "content",
    [
        "asset,highway,built,spans\nA,403,1965,4\nB,401,1963,2\n",
        "asset,time,kind,cost\nA,1,repair,300\nB,2,failure,900\n",
    ],
)
def test_a_log_or_a_list_of_assets_beside_the_readings_is_not_taken_for_more_of_them(write, content):
    with pytest.warns(UserWarning, match='"other.csv"'):
        read = read_readings([write(content, "other.csv"), write(text(TABLE), "readings.csv")])
    pd.testing.assert_frame_equal(read, TABLE)


def test_a_file_with_one_reading_of_each_asset_joins_the_others(write):
    newest = write("pump,hours,level\nA,3,6\nB,3,3\n", "newest.csv")
    read = read_readings([write(text(TABLE), "readings.csv"), newest])
    assert read["value"].tolist() == [*TABLE["value"], 6, 3]


def test_files_that_overlap_are_merged_and_a_changed_value_is_reported(write):
    later = TABLE.iloc[[1, 2]].assign(value=[8, 7.5]).set_axis(["Pumpe", "Zeit", "value"], axis=1)
    result = InputFiles.at([write(text(TABLE), "1.csv"), write(workbook({"S": later}), "2.xlsx")]).readings(
        ReadOptions()
    )
    assert result.table.value.tolist() == [9.5, 8, 7.5, 6.25, 5, 4]
    assert [finding.places for finding in result.report.findings] == ["2.xlsx row 2", "2.xlsx row 3"]


def test_one_files_dates_settle_anothers_order(write):
    paths = [write(f"t,v\n{day}/02/2024,1\n", f"{day}.csv") for day in ("01", "13")]
    assert read_readings(paths).time.dt.month.tolist() == [2, 2]


def test_a_cover_sheet_is_passed_over_and_a_choice_of_sheets_is_asked(write):
    cover = pd.DataFrame({"Report": ["Made by", "Rig"], "x": ["us", "left"]})
    pd.testing.assert_frame_equal(read_readings(write(workbook({"Cover": cover, "Data": TABLE}))), TABLE)
    path = write(workbook({"Cover": cover, "Old": TABLE[:3], "New": TABLE}))
    with pytest.raises(InputError, match=r'"Old" \(3 rows\), "New" \(6 rows\)'):
        read_readings(path)
    assert len(read_readings(path, sheet="old")) == 3


def test_a_workbooks_true_numbers_ignore_the_decimal_mark_of_its_text(write):
    path = write(workbook({"S": pd.DataFrame({"time": [1, 2, 3], "value": [1.234, "1,5", 2.125]})}))
    assert read_readings(path).value.tolist() == [1.234, 1.5, 2.125]


def test_parquet_keeps_zones_and_durations(write):
    stamps = pd.date_range("2024-10-27 00:30", periods=3, freq="h", tz="Europe/Berlin", unit="ns")
    for times, expected in ((stamps, list(stamps)), (pd.to_timedelta([1, 12, 48], "h"), [1 / 24, 0.5, 2])):
        table = pd.DataFrame({"time": times, "value": [1, 2.5, 4], "asset": pd.Categorical(["x"] * 3)}, [5, 3, 9])
        assert read_readings(write(table.to_parquet()), value_column="value").time.tolist() == expected


@pytest.mark.parametrize(
    ("limit", "content", "words"),
    [
        ("LARGEST_UNPACKED", gzip.compress(b"1,2\n" * 99), "unpacked"),
        ("LARGEST_UNPACKED", zipped({"a.csv": "1,2\n" * 99}), "unpacked"),
        ("MOST_FILES", zipped(dict.fromkeys("abc", "1,2\n")), "3 files"),
        ("MOST_ROWS", text(TABLE), "7 rows"),
        ("MOST_ROWS", TABLE.to_parquet(), "6 rows"),
        ("MOST_COLUMNS", text(TABLE), "3 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_past_a_limit_a_file_is_refused(write, monkeypatch, limit, content, words):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match=words):
        read_readings(write(content))


def test_a_stray_cell_in_a_sheets_far_corner_is_refused_before_it_fills_the_memory(write):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(buffer)
    with pytest.raises(InputError, match="stray cell"):
        read_readings(write(buffer.getvalue()))


def test_a_log_and_a_list_of_assets_are_read_by_their_content(write):
    log = read_events(write("Was;Wann;Pumpe;Remark\nReplaced;05.03.2024;007;seal\nfailure;04.03.2024;7;\n"))
    assert log.astype(str).to_numpy().tolist() == [
        ["007", "2024-03-05", "replacement", "seal"],
        ["7", "2024-03-04", "failure", ""],
    ]
    assets = InputFiles.at(write("Site;Pump;Threshold\nNorth;P1;40,5\nNorth;P2;\n")).attributes(
        ReadOptions(), ReadingReport()
    )
    assert assets == {"P1": {"site": "North", "limit": "40.5"}, "P2": {"site": "North"}}
    with pytest.raises(InputError, match='row 3: column "kind" holds "painted"'):
        read_events(write("asset,time,kind\nA,1,repair\nA,2,painted\n"))
