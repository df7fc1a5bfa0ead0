import io

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError, fit_lives
from prognostics.cli.main import command
from prognostics.readings.lives.files import read_parts
from prognostics.readings.lives.table import holds_lives
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles


@pytest.fixture
def read(write):
    return lambda text: read_parts(InputFiles.at(write(text)).sheets(ReadOptions()), ReadOptions(), "").lives()


def rows(lives, *columns):
    table = lives.table.loc[lives.table.index.repeat(lives.counts.astype(int))]
    return sorted(table[list(columns or ("age", "failed"))].itertuples(index=False, name=None))


TABLES = {
    "plain": "age,failed\n10,1\n20,0\n20,0\n30,1\n",
    "letters": "Serial,Hours,F/S\nA,10,F\nB,20,S\nC,20,s\nD,30,F\n",
    "counts": "Number in State;State F or S;State End Time (h)\n1;F;10,0\n2;S;20,0\n1;F;30,0\n",
    "words": "Unit,Miles,Status\n1,10,Failed\n2,20,Right-censored\n3,20,Running\n4,30,Failed\n",
    "censored": "time,censored\n10,0\n20,1\n20,1\n30,0\n",
    "plus signs": "Life (h),Site\n10,A\n20+,A\n20+,B\n30,B\n",
    "modes as status": "Kilometers,Status\n10,Leak\n20,Censored\n20,Censored\n30,Crack\n",
    "modes alone": "age,failure mode\n10,Leak\n20,\n20,\n30,Crack\n",
    "only failures marked": "age,failed\n10,x\n20,\n20,\n30,x\n",
    "two counts": "Age,Failures,Suspensions\n10,1,0\n20,0,2\n30,1,0\n",
    "dates": "Part,Installed,Removed,Failed\nA,2024-01-01,2024-01-11,yes\nB,2024-01-11,,no\n"
    "C,2024-01-01,2024-01-21,no\nD,2024-01-01,2024-01-31,yes\n",
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_tables_as_people_keep_them(read, write, text):
    assert rows(read(text)) == [(10, True), (20, False), (20, False), (30, True)]
    assert holds_lives(InputFiles.at(write(text)).sheets(ReadOptions())[0], ReadOptions())


def test_intervals_with_no_status(read):
    lives = read("Lower,Upper,Count\n0,10,2\n10,20,3\n20,,5\n")
    assert lives.table[["age", "failed", "count"]].to_numpy().tolist() == [[10, True, 2], [20, True, 3], [20, False, 5]]
    assert lives.table.age_low.tolist()[:2] == [0, 10]


@pytest.mark.parametrize(
    "text",
    [
        "asset,time,value,failed\nA,1,0.1,0\nA,2,0.5,0\nA,3,0.9,1\n",
        "asset,hours,vibration,status\nA,1,0.1,ok\nA,2,0.5,ok\nA,3,0.9,failed\n",
        "asset,time,kind\nA,10,failure\nA,11,replaced\nB,12,removed\n",
        "asset,age,thickness\nA,1,9.1\nA,2,8.5\nA,3,7.9\n",
    ],
)
def test_readings_and_logs_are_not_lives(write, text):
    assert not holds_lives(InputFiles.at(write(text)).sheets(ReadOptions())[0], ReadOptions())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,age,state\nA,n/a,F\nB,20,S\nC,30,F\nD,40,F\n", "row 2: the age is missing"),
        ("age,cens\n10,1\n20,0\n", "could mean failed or not failed"),
        ("age,status\n10,1\n20,2\n", 'holds "1" .1., "2" .1.. Say what each word means'),
        ("age,status\n10,F\n20,S\n30,maybe\n", 'row 4: column "status" holds "maybe"'),
        ("age,failed\n10,1\n20,0\n30,\n", "row 4: it does not say"),
        ("age,failed\n10,1\n-20,0\n", "row 3: an age is below 0"),
        ("age,failed,entry_age\n10,1,12\n20,0,0\n", "row 2: the part was watched from"),
    ],
)
def test_doubt_is_a_question(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_row_that_is_passed_over_is_named(read):
    text = "Serial,Hours,State,Mode\nA1,about 1200.5,F,Leak\nA2,1500,S,\nA3,1710,F,Crack\nA4,2300,F,Leak\n"
    assert "no age: row 2" in read(text).notes[-1]


def test_a_log_becomes_lives(read):
    lives = read(
        "asset,date,event,cause\nA,2024-01-01,installed,\nA,2024-01-11,replaced,\nA,2024-01-11,failed,Leak\n"
        "A,2024-01-16,replaced,\nB,2024-01-05,failed,Leak\nB,2024-01-06,replaced,\nB,2024-01-26,removed,\n"
    )
    assert rows(lives, "age", "failed", "mode", "running") == [
        (5, False, "", False),
        (10, False, "", True),
        (10, True, "Leak", False),
        (20, False, "", False),
    ]
    assert "when the part was fitted: 1 failure" in lives.notes[-1]


def test_a_log_of_failures_alone_on_a_counter(read):
    lives = read("asset,hours,kind\nA,100,failure\nA,250,failure\nA,300,inspection\nB,80,failure\n")
    assert rows(lives) == [(0, False), (50, False), (80, True), (100, True), (150, True)]
    assert lives.unit == "hours"


def test_a_failure_logged_with_an_inspection_was_found_there(read):
    lives = read("asset,hours,kind\nA,100,inspection\nA,200,inspection\nA,200,failure\n")
    assert rows(lives, "age_low", "age") == [(100, 200)]


def test_components_of_one_machine_have_their_own_lives(read):
    lives = read(
        "machine,hours,component,kind\nM,10,Seal,failure\nM,10,Seal,replacement\nM,30,Belt,failure\nM,35,Seal,failure\n"
    )
    assert rows(lives, "component", "age") == [("Belt", 30), ("Seal", 10), ("Seal", 25)]


def test_a_log_that_starts_late_is_not_read_as_years_without_failure():
    rng, events = np.random.default_rng(0), []
    for asset in range(300):
        days = np.cumsum(100 * rng.weibull(2, 30)) - 1_000
        kept = days[np.searchsorted(days, 0) - 1 : np.searchsorted(days, 100)]
        events += [
            (asset, day, kind) for day in kept for kind in ("failure", "replacement") if day > 0 or kind != "failure"
        ]
    log = pd.DataFrame(events, columns=["asset", "time", "kind"])
    fitted = fit_lives(log.assign(time=pd.Timestamp("2024-01-01") + pd.to_timedelta(log.time, unit="D")))
    assert tuple(fitted.parameters.estimate) == pytest.approx((100, 2), rel=0.08)


def test_the_command_gives_pythons_figures(write):
    path = write("age,failed,site\n10,1,A\n14,1,A\n20,0,A\n30,1,B\n38,1,B\n45,0,B\n")
    fitted = fit_lives(path, "lognormal", by="site")

    def printed(*flags):
        words = ["lives", str(path), "--distribution", "lognormal", "--by", "site", "--format", "csv", *flags]
        return pd.read_csv(io.StringIO(CliRunner().invoke(command, words).stdout))

    figures = printed().set_index(["group", "figure"])
    assert figures.loc[fitted.parameters.index].to_numpy() == pytest.approx(fitted.parameters.to_numpy())
    assert printed("--within", "5").p_fail.tolist() == pytest.approx(fitted.forecast(5).p_fail.tolist())
