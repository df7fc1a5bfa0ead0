import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError, fit_lives
from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.fleet.request import Request
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.result_tables import ranking_table
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.managing.report import report_of
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.managing.work_actions import WorkActions
from prognostics.workspace.opened.life_data import lives_of_stored
from tests.lives.logs import simulated_log

TABLE = "asset,hours,state,mode\nA,100,F,Leak\nB,150,F,Crack\nC,170,F,Leak\nD,160,S,\nE,20,S,\nF,90,removed,\n"


class Fleet:
    def __init__(self, folder, *files):
        self.workspace, self.cache = Workspace(folder), Cache(64)
        draft = make_draft(InputFiles.at(files), ReadOptions())
        modes, details, _ = draft.new_fleet(Request.of())
        self.id = add_fleet(self.workspace, "Parts", draft.batch, modes, details).id

    def add(self, file):
        draft = make_draft(InputFiles.at(file), ReadOptions(), into=(self.workspace, self.workspace.fleet(self.id)))
        return add_import(self.workspace, self.id, draft.batch)

    def view(self):
        return FleetView.current(self.workspace, self.cache, self.id)

    def ages(self):
        return {each.asset: each.age for each in self.view().asset_risks if each.running}

    def lives(self):
        return lives_of_stored(self.workspace, self.cache, self.workspace.fleet(self.id))

    def replace(self, asset):
        actions = WorkActions(self.workspace, self.view(), PlanSettings())
        actions.finish(actions.order_of(asset))


@pytest.fixture
def start(tmp_path):
    return lambda *files: Fleet(tmp_path / "workspace", *files)


def test_a_log_and_its_assets_give_pythons_figures_and_a_plan(start, write):
    log, assets = simulated_log()
    fleet = start(write(log.to_csv(index=False), "log.csv"), write(assets.to_csv(index=False), "assets.csv"))
    view = fleet.view()
    python = fit_lives(log, "auto", covariates="auto", by="auto", attributes=assets).forecast(view.within)
    assert {each.asset: each.chance for each in view.asset_risks} == pytest.approx(
        dict(python[["asset", "p_fail"]].values)
    )
    assert "for each component" in view.issue.facts.used
    assert fleet.lives().modes.keys() == {"Leak", "Crack"}
    jobs = view.plan(PlanSettings()).jobs
    assert max(fleet.ages(), key=fleet.ages().get) in [job.asset for job in jobs if job.firm]
    assert "from age alone" in report_of(view, PlanSettings())


def test_the_second_week_of_a_log(start, write):
    log = (
        "asset,date,kind\nA,2024-01-01,installed\nB,2024-01-01,installed\nA,2024-03-01,failure\nA,2024-03-01,replaced\n"
    )
    fleet = start(write(log))
    assert fleet.ages() == {"A": 0, "B": 60}
    week = fleet.add(write("asset,date,kind,mode\nB,2024-03-05,failure,Leak\nC,2024-03-08,installed,\n", "week.csv"))
    assert fleet.ages() == {"A": 7, "C": 0}
    assert fleet.view().issue.by_asset["B"].urgency is Urgency.FAILED
    assert [job.asset for job in fleet.view().plan(PlanSettings()).jobs if job.failed] == ["B"]
    assert "B" in [change.asset for change in fleet.view().comparison.changes]
    set_undone(fleet.workspace, fleet.id, week.id, True)
    assert fleet.ages() == {"A": 0, "B": 60}
    fleet.replace("B")
    assert fleet.ages() == {"A": 0, "B": 0}


def test_the_second_week_of_a_table(start, write):
    fleet = start(write(TABLE))
    assert fleet.ages() == {"D": 160, "E": 20}
    assert not any(job.failed for job in fleet.view().plan(PlanSettings()).jobs)
    fleet.replace("D")
    assert fleet.ages() == {"D": 0, "E": 20}
    fleet.add(write("asset,hours,state\nD,5,S\nE,27,S\n", "week.csv"))
    assert fleet.ages() == {"D": 5, "E": 27}
    assert sorted(fleet.lives().ages) == [5, 27, 90, 100, 150, 160, 170]


def test_counted_rows_are_assets_and_a_newer_table_replaces_unnamed_rows(start, write):
    fleet = start(write("age,failed,count\n10,1,2\n14,1,1\n12,0,3\n"))
    assert list(fleet.ages().values()) == [12, 12, 12]
    fleet.add(write("age,failed,count\n10,1,2\n14,1,2\n15,0,2\n", "week.csv"))
    assert (fleet.lives().size, fleet.lives().failures) == (6, 4)


def test_a_fleet_with_no_failure_still_opens(start, write):
    view = start(write("age,failed\n100,0\n200,0\n300,0\n")).view()
    assert all(0 < each.chance < 0.5 for each in view.asset_risks)
    assert view.fleet.track_record(view.fleet.replay()) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,time,value\nA,1,1\nA,2,2\nA,3,3\n", "lives have dates"),
        ("asset,date,value\nA,2024-03-02,1\nA,2024-03-03,2\n", "they need a limit"),
        ("asset,date,kind\n" + "".join(f"Z{k},2024-01-01,failure\n" for k in range(5)), "names none of this fleet's"),
        (TABLE, "kept by its log"),
        ("asset,hours,kind\nA,10,failure\n", "Use one kind in both"),
    ],
)
def test_a_file_that_does_not_belong_is_refused(start, write, text, message):
    fleet = start(write("asset,date,kind\nA,2024-01-01,installed\nA,2024-03-01,failure\n"))
    with pytest.raises(InputError, match=message):
        fleet.add(write(text, "other.csv"))


def test_the_backtest_is_fair_where_most_parts_never_fail(start, write):
    rng = np.random.default_rng(0)
    lives, seen = 100 * rng.weibull(3, 1_500), rng.exponential(70, 1_500)
    table = pd.DataFrame({"age": np.minimum(lives, seen), "failed": (lives < seen).astype(int)})
    fleet = start(write(table.to_csv(index=False))).view().fleet
    backtest = fleet.replay().backtest(["age-weibull", "age-exponential"])
    ranking = ranking_table(backtest, 90).set_index("model")
    assert ranking.coverage["age-weibull"] == pytest.approx(90, abs=4)
    assert ranking.crps["age-exponential"] > 1.3 * ranking.crps["age-weibull"]


def test_the_commands_take_a_log_alone(write, tmp_path):
    path, store = write(simulated_log()[0].to_csv(index=False)), ["--workspace", str(tmp_path / "store")]

    def run(*words):
        result = CliRunner().invoke(command, list(map(str, words)))
        assert result.exit_code == 0, result.output
        return result.stdout

    run("import", path, "--fleet", "Parts", "--new", *store)
    assert run("lives", "--fleet", "Parts", *store) == run("lives", path)
    assert run("plan", "--fleet", "Parts", *store) == run("plan", path)


def test_readings_with_no_limit_leave_a_fleet_going_by_age(start, write):
    fleet = start(write(TABLE))
    by_age = fleet.view().table().set_index("asset").rul_p50.dropna().to_dict()
    readings = write("asset,hours,wear\n" + "".join(f"D,{150 + k},{k % 3}\n" for k in range(9)), "next.csv")
    words = ["import", readings, "--fleet", "Parts", "--workspace", fleet.workspace.folder, "--go-on"]
    assert "With no limit" in CliRunner().invoke(command, list(map(str, words))).stderr
    assert fleet.view().table().set_index("asset").rul_p50.dropna().to_dict() == pytest.approx(by_age)


def test_a_fleet_that_began_with_ages_takes_readings_later(start, write):
    def bring(text, *flags):
        words = ["import", write(text, "next.csv"), "--fleet", "Parts", "--workspace", fleet.workspace.folder, *flags]
        return CliRunner().invoke(command, list(map(str, words)))

    def medians():
        return fleet.view().table().set_index("asset").loc[["D", "E"], ["model", "rul_p50"]]

    fleet = start(write(TABLE))
    by_age, lives = medians(), fleet.lives()
    readings = "asset,hours,wear\n" + "".join(f"D,{160 + k},{k + 0.05 * (-1) ** k}\n" for k in range(12))
    assert bring(readings, "--threshold", 20, "--go-on").exit_code == 0
    assert medians().to_numpy().tolist() == [["auto", pytest.approx(9, rel=0.15)], by_age.loc["E"].tolist()]
    pd.testing.assert_frame_equal(fleet.lives().table, lives.table)
    assert "under three readings goes by its age" in fleet.view().issue.facts.used

    assert bring("asset,hours,state\nE,90,S\n").exit_code == 0
    assert bring("asset,hours,wear\nD,172,12\nD,173,13\n").exit_code == 0
    assert medians().rul_p50.tolist() < [8, by_age.rul_p50["E"]]
    assert fleet.ages()["E"] == 90
    for import_id in (4, 3, 2):
        set_undone(fleet.workspace, fleet.id, import_id, True)
    pd.testing.assert_frame_equal(medians(), by_age)
    set_undone(fleet.workspace, fleet.id, 2, False)
    assert medians().model.tolist() == ["auto", "age"]


def test_an_age_is_no_reading(start, write):
    fleet = start(write(TABLE)).view().fleet
    assert (len(fleet.record("D").values), fleet.record("D").age, len(fleet.data.readings)) == (0, 160, 0)
    assert fleet.table(50).level.isna().all()
