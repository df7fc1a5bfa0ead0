"""Every column is accounted for, a guess must be borne out, and a fleet remembers what it was told."""

import io
import pickle
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from prognostics import InputError, fit_lives, forecast_fleet, read_attributes, read_events, read_readings
from prognostics.cli.main import command
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.limits import data_for, parse_limits
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.roles import QuestionError
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.logbook import log_of
from prognostics.workspace.unattended.receiving import receive_file

RANDOM = np.random.default_rng(5)
DAYS = pd.date_range("2025-03-01", periods=20).strftime("%Y-%m-%d")
READINGS = pd.DataFrame(
    [
        (f"Kiln {k}", day, round(1 + 0.03 * k * n + RANDOM.normal(0, 0.01), 3))
        for k in (1, 2, 3)
        for n, day in enumerate(DAYS)
    ],
    columns=["asset", "time", "value"],
)
LIVES = pd.DataFrame(
    {"Serial": [f"S{k}" for k in range(30)], "Hours": RANDOM.weibull(3, 30).round(3) * 1000, "Failed": [1, 1, 0] * 10}
)
LOG = pd.DataFrame(
    [(f"Kiln {1 + k % 3}", DAYS[k], ("repair", "inspection")[k % 2]) for k in range(12)],
    columns=["Unit", "Date", "Event"],
)
ORDERS = """Order,Unit,Finished,Order type,Status,Litres added
4001,Kiln 1,2025-03-05,PM02,TECO,2.5
4002,Kiln 2,2025-03-06,Avería,TECO,
4003,Kiln 1,2025-03-12,PM02,REL,
4004,Kiln 3,2025-03-14,PM02,Cancelled,
"""
WORDS = {"PM02": "refill", "Avería": "failure", "REL": "not done"}


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


def csv(table):
    return table.to_csv(index=False)


def extras(rows):
    """Columns that say nothing about wear or failure."""
    return {
        "Remark": np.resize(["", "checked by day shift", "", "see photo", ""], rows),
        "Plant": "Harbour",
        "Exported": "2025-06-01",
        "Row ID": np.arange(1, rows + 1),
        "Blank": "",
        "Entered by": np.resize(["shift A", "shift B"], rows),
    }


def disguised(table, names, draw):
    more = extras(len(table))
    table = table.rename(columns={old: draw(st.sampled_from(new)) for old, new in names.items()})
    table = table.assign(**{name: more[name] for name in draw(st.lists(st.sampled_from(list(more)), unique=True))})
    return csv(table[draw(st.permutations(list(table)))])


quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@quick
@given(st.data())
def test_readings_with_columns_renamed_added_and_shuffled_are_the_same_or_a_question(tmp_path_factory, data):
    names = {"asset": ["Unit", "Equipo", "c1"], "time": ["Date", "Fecha", "c2"], "value": ["Wear", "Desgaste", "c3"]}
    (path := tmp_path_factory.getbasetemp() / "disguised.csv").write_text(disguised(READINGS, names, data.draw))
    try:
        read = read_readings(path)
    except QuestionError:
        return
    assert read.astype({"time": str}).to_numpy().tolist() == READINGS.to_numpy().tolist()


@quick
@given(st.data())
def test_lives_with_columns_renamed_added_and_shuffled_are_the_same_or_a_question(tmp_path_factory, data):
    names = {"Serial": ["Part", "Pieza", "c1"], "Hours": ["Age", "Horas", "c2"], "Failed": ["Event", "Fallo", "c3"]}
    (path := tmp_path_factory.getbasetemp() / "disguised.csv").write_text(disguised(LIVES, names, data.draw))
    try:
        table = make_draft(InputFiles.at(path), ReadOptions(), "lives").data.parts.lives.table
    except QuestionError:
        return
    assert sorted(zip(table.age, table.failed, strict=True)) == sorted(zip(LIVES.Hours, LIVES.Failed == 1, strict=True))


@quick
@given(st.data())
def test_a_log_with_columns_renamed_added_and_shuffled_is_the_same_or_a_question(tmp_path_factory, data):
    names = {"Unit": ["Asset", "Equipo", "c1"], "Date": ["When", "Fecha", "c2"], "Event": ["Type", "Trabajo", "c3"]}
    (path := tmp_path_factory.getbasetemp() / "disguised.csv").write_text(disguised(LOG, names, data.draw))
    try:
        read = read_events(path, READINGS if data.draw(st.booleans()) else None)
    except QuestionError:
        return
    assert read[["asset", "time", "kind"]].astype(str).to_numpy().tolist() == LOG.to_numpy().tolist()


def test_inspect_gives_every_column_its_role_and_reason(write):
    shown = run("inspect", write(csv(READINGS.assign(**extras(60))))).stdout
    lines = {line.split("  ")[0]: " ".join(line.split()) for line in shown.splitlines()}
    assert lines["Plant"].startswith("Plant attribute it never changes within an asset Harbour")
    assert lines["Entered by"].startswith("Entered by not used its text changes")
    assert lines["Blank"].startswith("Blank not used it is empty")
    assert {*READINGS, *extras(1)} <= lines.keys()


def test_a_role_can_be_given_and_a_slip_in_it_is_refused(write):
    path = write(csv(READINGS.assign(Cost=RANDOM.normal(size=60))))
    assert list(read_readings(path, roles={"Cost": "not used"})) == ["asset", "time", "value"]
    for roles, remedy in [({"Price": "not used"}, "The columns are"), ({"Cost": "colour"}, "COLUMN=ROLE")]:
        with pytest.raises(InputError, match=remedy):
            read_readings(path, roles=roles)


@pytest.mark.parametrize(
    ("table", "column", "answers"),
    [
        (LIVES.rename(columns={"Failed": "Flag"}), "Flag", ["Flag=failed"]),
        (
            LIVES.rename(columns={"Hours": "Hours A"}).assign(**{"Hours B": LIVES.Hours[::-1].to_numpy()}),
            "Hours A",
            ["Hours A=age"],
        ),
        (
            LIVES.assign(Failed=np.resize(["U/S", "U/S", "Serviceable"], 30)).rename(columns={"Failed": "Found"}),
            "Found",
            ["Found=status"],
        ),
        (LIVES.assign(k=np.resize([1, 1, 9, 1, 30], 30)), "k", ["k=attribute"]),
    ],
)
def test_a_question_exits_with_2_and_names_the_flag_that_answers_it(write, table, column, answers):
    asked = run("lives", path := write(csv(table)))
    assert (asked.exit_code, f'--role "{column}=' in asked.stderr) == (2, True)
    answered = run(
        "lives", path, *(f"--role={each}" for each in answers), "--word=U/S=failed", "--word=Serviceable=running"
    )
    assert answered.stdout == run("lives", write(csv(LIVES), "plain.csv")).stdout != ""


def test_two_columns_of_dates_that_would_both_serve_are_a_question(write):
    later = (pd.to_datetime(READINGS.time) + pd.Timedelta(days=30)).dt.strftime("%Y-%m-%d")
    path = write(csv(READINGS.rename(columns={"time": "Sample date"}).assign(**{"Lab date": later})))
    with pytest.raises(QuestionError, match="could each be the time") as asked:
        read_readings(path)
    assert pickle.loads(pickle.dumps(asked.value)).columns == asked.value.columns
    assert read_readings(path, roles={"Sample date": "time"}).time.max() == pd.Timestamp(DAYS[-1])


def test_unknown_words_are_listed_with_their_counts_and_undone_work_is_left_out(write):
    with pytest.raises(QuestionError, match=r'"PM02" \(1\), "Avería" \(1\)'):
        read_events(write(ORDERS), words={"REL": "not done"})
    with pytest.warns(UserWarning, match='not carried out: 2 rows of "REL", "Cancelled"'):
        events = read_events(write(ORDERS), words=WORDS)
    assert events[["asset", "kind", "Litres added"]].to_numpy().tolist() == [
        ["Kiln 1", "refill", "2.5"],
        ["Kiln 2", "failure", ""],
    ]


def test_readings_a_log_and_a_list_make_one_import_and_the_fleet_remembers_its_words(write, tmp_path):
    files = (
        write(csv(READINGS)),
        write(ORDERS, "orders.csv"),
        write("Unit,Site\nKiln 1,North\nKiln 2,South\n", "list.csv"),
    )
    words, folder = [f"--word={word}={meaning}" for word, meaning in WORDS.items()], tmp_path / "workspace"
    done = run("import", *files, "--fleet=Kilns", "--new", "--threshold=5", "--workspace", folder, *words)
    assert done.exit_code == 0, done.stderr
    store = Workspace(folder)
    fleet = store.fleet_named("Kilns")
    assert load_data(store, fleet).attributes == {"Kiln 1": {"site": "North"}, "Kiln 2": {"site": "South"}}
    later = write(ORDERS.splitlines()[0] + "\n4009,Kiln 3,2025-03-18,PM02,TECO,4\n", "later.csv")
    receive_file(store, fleet.id, NamedPath(later, "later.csv"), None, ReadOptions())
    log = [(event.asset, event.kind, dict(event.details).get("Litres added")) for event in log_of(store, fleet.id)]
    assert log == [("Kiln 1", "refill", "2.5"), ("Kiln 2", "failure", None), ("Kiln 3", "refill", "4")]


def test_a_log_and_a_list_name_an_asset_by_several_columns_as_its_readings_do(write):
    sides = pd.concat(
        [READINGS.assign(Side=side, value=READINGS.value + k) for k, side in enumerate(["Inlet", "Outlet"])]
    )
    draft = make_draft(InputFiles.at(write(csv(sides))), ReadOptions())
    assert draft.batch.attributes["Kiln 2 / Outlet"]["side"] == "Outlet"
    log = write("End,Machine,Day,Work\nOutlet,Kiln 2,2025-03-09,repair\n", "log.csv")
    listed = write("End,Machine,Limit\nOutlet,Kiln 2,9\nInlet,Kiln 2,8\n", "list.csv")
    assert read_events(log, draft.batch.readings).asset.tolist() == ["Kiln 2 / Outlet"]
    assert read_attributes(listed, draft.batch.readings).asset.tolist() == ["Kiln 2 / Outlet", "Kiln 2 / Inlet"]


def test_a_counter_restarts_for_every_limit_of_an_asset_or_for_none():
    hours = np.tile([60.0, 150, 240, 330, 420], 3)[:-1] + RANDOM.integers(0, 20, 14)
    oil = pd.DataFrame({"asset": "E1", "time": hours, "iron": 3 + hours / 30 + RANDOM.normal(0, 0.2, 14)})
    oil["water"] = 0.1 + RANDOM.normal(0, 0.01, 14)  # which shows no oil change
    total = hours[4] + hours[9] + hours[-1]
    rows = [
        forecast_fleet(oil, limits=limits, model="kalman").iloc[0]
        for limits in ({"water": 1}, {"iron": 40, "water": 1})
    ]
    assert all("counter" in row.note for row in rows)

    data = FleetData.of(oil)
    limits = parse_limits({"iron": 40, "water": 1}, data)
    for name in limits:
        record = data_for(name, limits, data).records(name).own.by_asset["E1"]
        assert (len(record.restarts), record.times[-1]) == (2, total)


def test_a_folder_of_parquet_as_spark_writes_it(tmp_path):

    dated = READINGS.assign(
        time=pd.to_datetime(READINGS.time), month=np.resize(np.repeat(["2025-03", "2025-04"], 10), 60)
    )
    table = pa.Table.from_pandas(dated.rename(columns={"asset": "unit"}))
    table = table.append_column("key", pa.array([uuid.UUID(int=7919**9 * k).bytes for k in range(60)], pa.uuid()))
    pq.write_to_dataset(table, tmp_path / "lake", partition_cols=["unit", "month"])
    (tmp_path / "lake" / "_SUCCESS").touch()
    assert read_readings(tmp_path / "lake").astype({"time": str}).to_numpy().tolist() == READINGS.to_numpy().tolist()


def test_periods_in_parquet_are_dates(write):
    months, buffer = pd.period_range("2024-01", periods=5, freq="M"), io.BytesIO()
    pd.DataFrame({"month": months, "wear": [1.0, 1.2, 1.3, 1.5, 1.8]}).to_parquet(buffer)
    assert read_readings(write(buffer.getvalue(), "a.parquet")).time.tolist() == months.to_timestamp().tolist()


@pytest.mark.parametrize(
    "marks", [("Done", "Y", "N"), ("Cancelled", "", "X"), ("IsDeleted", "0", "1"), ("Phase", "Finished", "Rejected")]
)
@pytest.mark.filterwarnings("ignore:Left out")
def test_work_that_was_not_done_is_left_out_however_it_is_marked(write, marks):
    column, done, not_done = marks
    log = LOG.assign(**{column: [done] * 9 + [not_done] * 3})
    assert read_events(write(csv(log))).time.astype(str).tolist() == list(DAYS[:9])


@pytest.mark.parametrize("no_end", ["9999-12-31", "2199-01-01", "2088-06-30", "1970-01-01"])
def test_a_date_that_stands_for_none_is_no_removal(write, no_end):
    ends = [f"2021-0{month}-01" for month in range(1, 7)]
    tables = (
        pd.DataFrame({"Part": range(9), "Installed": "2020-01-01", "Removed": ends + [end] * 3}) for end in (no_end, "")
    )
    marked, blank = (fit_lives(write(csv(table))).parameters for table in tables)
    pd.testing.assert_frame_equal(marked, blank)


@pytest.mark.parametrize(
    "form", ["Works/{asset}/{signal}", "{asset}-{signal}", "{asset}.{signal}.PV", "{signal}.{asset}"]
)
def test_a_tag_is_an_asset_and_a_signal(write, form):
    both = pd.concat([READINGS.assign(signal="Vib"), READINGS.assign(signal="Temp", value=RANDOM.normal(60, 1, 60))])
    tags = [form.format(**row) for row in both.to_dict("records")]
    read = read_readings(write(csv(both[["time", "value"]].assign(Tag=tags))))
    assert (read.asset.nunique(), read.Vib.tolist()) == (3, READINGS.value.tolist())
