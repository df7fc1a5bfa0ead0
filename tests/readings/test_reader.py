import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from prognostics import InputError, read_readings
from prognostics.readings.formats import limits
from prognostics.readings.values.names import split_unit, time_unit

CLEAN = "Pump,Hours,Temp (°C)\nÉ1,0,90.5\nÉ1,10,89.25\nÉ1,20,88\nB,0,70.5\nB,10,69\nB,20,1068.5\n"
EXPECTED = pd.DataFrame(
    {"asset": ["É1"] * 3 + ["B"] * 3, "time": [0.0, 10, 20] * 2, "value": [90.5, 89.25, 88, 70.5, 69, 1068.5]}
)
FORMS = {
    "plain": CLEAN,
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows, semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "no last line end": CLEAN.rstrip(),
    "padded": CLEAN.replace(",", " , "),
    "thousands": CLEAN.replace("1068.5", '"1,068.5"'),
    "title and blank rows": "Pump report 2024\n\n" + CLEAN.replace("\nB,0", "\n\n,,\nB,0"),
    "footer": CLEAN + "Total,60,1475.75\nExported by the rig\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "no header": CLEAN.partition("\n")[2],
    "stated separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "spaces, decimal commas": CLEAN.replace(",", "   ").replace(".", ","),
    "spaces, quoted names": '"Pump name" Hours "Oil temp"\n' + CLEAN.partition("\n")[2].replace(",", " "),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "percent signs": CLEAN.replace(".5\n", ".5 %\n").replace(".25", ".25%"),
    "dots for thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1068", "1.068"),
    "facts above": "Site,Berlin\nExported,2024-05-01\nRig,7\n\n" + CLEAN,
    "comments": "# written by the rig\n# " + CLEAN.replace("\nB,0", "\n# second pump\nB,0"),
    "units": CLEAN.replace(" (°C)\n", "\n,h,°C\n"),
    "units in brackets": CLEAN.replace(" (°C)\n", "\n[-],[Std],[Grad]\n"),
    "header again": CLEAN.replace("\nB,0", "\n\nPage 2\nPump,Hours,Temp (°C)\nB,0"),
    "subtotals": CLEAN.replace("\nB,0", "\n,Total,267.75\nB,0"),
    "dated footer": CLEAN + "\nExported,2024-05-01\n",
    "names on first rows": CLEAN.replace("É1,1", ",1").replace("É1,2", ",2").replace("B,1", ",1").replace("B,2", ",2"),
    "names on their own rows": "Pump,Hours,Temp\nÉ1,,\n,0,90.5\n,10,89.25\n,20,88\nB,,\n,0,70.5\n,10,69\n,20,1068.5",
    "a block per asset": "É1\nt,v\n0,90.5\n10,89.25\n20,88\n\nB\nt,v\n0,70.5\n10,69\n20,1068.5\n",
    "R's row names": "a,b,c\n" + "".join(f"{k},{row}\n" for k, row in enumerate(CLEAN.split()[2:], start=1)),
    "a row per asset": "Pump,0,10,20\nÉ1,90.5,89.25,88\nB,70.5,69,1068.5\n",
    "a row per asset, with units": "Pump,Site,0 h,10 h,20 h\nÉ1,N,90.5,89.25,88\nB,N,70.5,69,1068.5\n",
    "one tag": CLEAN.replace("\n", ",oil\n").replace("(°C),oil", ",Tag"),
    "row numbers": pd.DataFrame(EXPECTED).set_axis(["a", "b", "c"], axis=1).to_csv(),
    "other order": EXPECTED.set_axis(["Anlage", "Zeit", "Wert"], axis=1).iloc[:, ::-1].to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(write, form):
    pd.testing.assert_frame_equal(read_readings(write(FORMS[form])), EXPECTED)


def test_assets_are_named_as_typed(write):
    names = ["007", "7", "NA", "1e3", "<b>A/1 & #2</b>", "=1+1"]
    text = "asset,time,value\n" + "".join(f"{name},{t},{t}\n" for name in names for t in range(3))
    assert read_readings(write(text)).asset.unique().tolist() == names


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Kühler", "cp1252"),
        ("Bomba año", "cp1252"),
        ("Łożysko", "cp1250"),
        ("Převodovka č", "cp1250"),
        ("Насос", "cp1251"),
    ],
)
def test_windows_code_pages_are_told_apart(write, name, encoding):
    assert read_readings(write(CLEAN.replace("É1", name).encode(encoding))).asset[0] == name


def test_excel_day_counts_are_dates_only_under_a_date_header(write):
    text = "asset,{},value\nA,45292,1\nA,45293.5,2\n"
    assert read_readings(write(text.format("Date"))).time[1] == pd.Timestamp("2024-01-02 12:00")
    assert read_readings(write(text.format("Hours"))).time[1] == 45293.5


def test_numbered_assets_are_told_from_time_and_value_by_content(write):
    text = "V1,V2,V3\n" + "".join(f"{a},{20 * t},{a / 7 + t * 1.1}\n" for a in range(1, 6) for t in range(1, 11))
    assert read_readings(write(text)).iloc[-1].tolist() == ["5", 200, pytest.approx(5 / 7 + 11)]


def test_a_file_of_one_asset_is_named_after_the_file(write):
    assert read_readings(write("day,level\n1,9\n2,8\n3,7.5\n", "tank.csv")).asset.tolist() == ["tank"] * 3


def test_columns_can_be_picked_and_several_signals_keep_their_names(write):
    path = write("id,t,a,b\nX,1,5,7\nX,2,6,9\n")
    assert read_readings(path).columns.tolist() == ["asset", "time", "a", "b"]
    assert read_readings(path, time_column="a", value_column="B").iloc[1].tolist() == ["X", 6, 9]


def test_missing_values_are_no_readings_but_a_wholly_blank_asset_stays(write):
    table = read_readings(write("asset,time,value\nA,1,1\nA,2,\nA,3,N/A\nA,4,NaN\nA,5,2\nB,1,\nB,2,-\n"))
    assert table.fillna(-1).to_numpy().tolist() == [["A", 1, 1], ["A", 5, 2], ["B", 1, -1]]


def test_a_loggers_placeholder_is_skipped_with_a_warning_and_a_slip_only_on_request(write):
    text = "asset,time,value\nA,1,1\nA,2,{}\nA,3,2\nA,4,3\n"
    for cell in ("[]", "#DIV/0!", "Bad Input", "I/O Timeout"):
        with pytest.warns(UserWarning, match=r"1 row skipped.*row 3"):
            assert read_readings(write(text.format(cell))).value.tolist() == [1, 2, 3]
    with pytest.warns(UserWarning, match="1.5x"):
        assert read_readings(write(text.format("1.5x")), bad_cells="skip").value.tolist() == [1, 2, 3]


def dated(write, stamps, **options):
    text = "asset,when,value\n" + "".join(f'A,"{stamp}",{k + 0.5}\n' for k, stamp in enumerate(stamps))
    return read_readings(write(text), **options).time


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y %H:%M",
        "%d-%b-%Y %H:%M",
        "%B %d, %Y %H:%M",
        "%Y.%m.%d.%H.%M.%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M",
        "%a, %d %b %Y %H:%M:%S",
        "%Y/%m/%d %H:%M:%S.%f",
    ],
)
@pytest.mark.parametrize("days", [6, 40, 1300])
def test_dates_are_decided_from_the_whole_column(write, form, days):
    stamps = pd.date_range("2024-03-01 00:30", periods=4 * days, freq="6h")
    assert dated(write, stamps.strftime(form)).tolist() == stamps.tolist()


def test_compact_dates_are_not_taken_for_numbers(write):
    assert dated(write, [20240130, 20240131, 20240201]).diff().dt.days.tolist()[1:] == [1, 1]


def test_truly_ambiguous_dates_are_asked_about(write):
    stamps = ["01/01/2024", "01/02/2024", "01/03/2024", "01/04/2024"]
    with pytest.raises(InputError, match=r'"01/02/2024".*day or the month first'):
        dated(write, stamps)
    assert dated(write, stamps, date_order="day-first").dt.month.tolist() == [1, 2, 3, 4]


def test_mixed_offsets_keep_their_order(write):
    times = dated(
        write, ["2024-10-27T02:30+02:00", "2024-10-27T02:00+01:00", "2024-10-26T22:00-03:30", "2024-10-27T02:00Z"]
    )
    assert times.diff().dt.total_seconds().tolist()[1:] == [1800] * 3


def test_a_comma_that_could_mark_thousands_is_asked_about(write):
    path = write("asset\ttime\tvalue\nA\t1\t1,234\nA\t2\t1,345\n")
    with pytest.raises(InputError, match="decimals or thousands"):
        read_readings(path)
    assert read_readings(path, decimal="comma").value.tolist() == [1.234, 1.345]
    assert read_readings(path, decimal="point").value.tolist() == [1234, 1345]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("asset,time,value\n", "no rows of readings"),
        (b"%PDF-1.7 \xff\xfe", "is a PDF"),
        (b"\x00\x01\x02abc" * 40, "levels.csv"),
        ("just words\nand more\n", "only one column"),
        ("\n" + CLEAN.replace("89.25", "4O.2"), r'levels.csv, row 4: "4O.2" in column "Temp \(°C\)" is not a number'),
        (CLEAN.replace("90.5", "9O.5"), 'row 2: "9O.5"'),
        (CLEAN.replace("1068.5", "1O68"), 'row 7: "1O68"'),
        (CLEAN.replace("É1,20", ",20"), 'row 4: column "Pump" is empty'),
        (CLEAN.replace("É1,10", "É1,").replace(",", " "), "row 3 has 2 cells"),
        ("time,value\n23:00,1\n23:30,2\n00:00,3\n", "row 4: the time of day passes midnight"),
        (CLEAN.replace("89.25", "89,25"), "row 3 has more cells"),
        (CLEAN.replace("B,0", '"B,0'), "row 5"),
        ("asset,time,value\nA,2024-02-28,1\nA,2024-02-29,2\nA,2024-02-30,3\n", 'row 4: "2024-02-30"'),
    ],
)
def test_a_bad_file_gets_a_message_that_names_the_cause(write, content, words):
    with pytest.raises(InputError, match=words):
        read_readings(write(content))


def test_a_missing_file_an_unknown_column_and_a_huge_file_are_explained(write, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="Check the path"):
        read_readings(tmp_path / "absent.csv")
    with pytest.raises(InputError, match='Pick one of "Pump"'):
        read_readings(write(CLEAN), value_column="level")
    monkeypatch.setattr(limits, "LARGEST_FILE", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read_readings(write(CLEAN))


def test_units_are_taken_from_the_headers():
    assert split_unit("Level (%)") == ("Level", "%")
    assert [time_unit(name) for name in ("cycle", "FlightHours", "Time (h)", "time")] == [
        "cycles",
        "hours",
        "hours",
        "",
    ]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.binary(max_size=60) | st.lists(st.sampled_from([*'12.,,;"\n\n- ae', "2024-01-02", "1/2/3", "time"])).map("".join)
)
def test_any_bytes_give_a_table_or_an_input_error(write, content):
    try:
        outcome = read_readings(write(content)).columns[:2].tolist()
    except InputError as error:
        outcome = str(error)
    assert outcome == ["asset", "time"] or "levels.csv" in outcome
