import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command
from prognostics.models.registry import for_model
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import leak


def run(*words):
    return CliRunner().invoke(command, list(map(str, words)))


@pytest.fixture
def file(write):
    readings = pd.concat([leak(60, asset="later"), leak(90, asset="soon", seed=1), leak(110, asset="gone", seed=2)])
    return write(readings.to_csv(index=False))


def test_the_plan_replaces_shortly_before_the_true_failure(write):
    file = write(pd.concat([leak(60, asset="later"), leak(90, asset="soon", seed=1)]).to_csv(index=False))
    result = run("plan", file, "--threshold", 40, "--lead-time", 3, "--format", "json")
    soon, later = json.loads(result.stdout)
    assert (soon["asset"], 5 < soon["replace_by"] < 11, 15 < later["replace_by"] < 41) == ("soon", True, True)
    assert (soon["replace_by"] - soon["order_by"], "you will use" in result.stderr) == (pytest.approx(3), True)


def test_the_jobs_lead_with_the_failed_asset_and_the_budget_adds_up(file):
    terms = [file, "--threshold=40", "--lead-time=9", "--planned-cost=100", "--failure-cost=900", "--format=json"]
    jobs, budget = (json.loads(run("plan", *terms, table).stdout) for table in ("--jobs", "--budget"))
    assert [(job["asset"], job["replace_on"], job["part"]) for job in jobs] == [
        ("gone", 9, "to order"),
        ("soon", 9, "to order"),
    ]
    assert [line["cost"] for line in budget] == pytest.approx(
        [100 * line["replacements"] + 900 * line["failures"] for line in budget], abs=5
    )


def test_one_report_covers_every_fleet_and_opens_with_a_failed_backtest(file, write, tmp_path):
    store = ["--workspace", tmp_path / "store"]
    # Each of these runs straight, and then collapses where no trend could have told.
    cliffs = [
        leak(70, rate=0.2, seed=k, asset=f"C{k}").assign(value=lambda t: t.value - 9 * (t.time - 62).clip(0))
        for k in range(8)
    ]
    for name, readings in (("Pumps", file), ("Cliffs", write(pd.concat(cliffs).to_csv(index=False), "cliffs.csv"))):
        assert run("import", readings, *store, "--fleet", name, "--new", "--threshold", 40).exit_code == 0
    workspace = Workspace(tmp_path / "store")
    fleet = workspace.fleet_named("Cliffs")
    save_settings(workspace, fleet, None, for_model(fleet.leading.settings.of(), "kalman"), for_fleet=True)
    page = run("report", *store, "--all").stdout
    assert page.index("Cliffs: These forecasts fail their backtest") < page.index("<h1>")
    assert all(words in page for words in ("The readings of soon", "Budget", "The most urgent assets"))


def test_the_plan_is_replayed_beside_two_other_policies(file):
    rows = json.loads(run("plan", file, "--threshold", 40, "--replay", "--format", "json").stdout)
    assert [(row["policy"], row["failures"]) for row in rows[::2]] == [("This plan", 0), ("Run to failure", 1)]


def test_a_stored_fleet_gets_a_report(file, tmp_path):
    store = ["--workspace", tmp_path / "store", "--fleet", "Pumps"]
    assert run("import", file, *store, "--new", "--threshold", 40).exit_code == 0
    result = run("report", *store, "--output", tmp_path / "pumps.html")
    assert (result.exit_code, "pumps.html" in result.stderr) == (0, True)
    assert all(word in (tmp_path / "pumps.html").read_text() for word in ("Pumps", "soon", "<svg", "@media print"))


def test_a_filter_that_finds_nothing_lists_what_there_is(file, write):
    assets = write("asset,site\nlater,North\nsoon,North\ngone,South\n", "assets.csv")
    result = run("plan", file, "--threshold", 40, "--assets", assets, "--only", "site=north")
    assert all(site in result.stderr for site in ('"North"', '"South"'))


def test_the_report_of_all_fleets_refuses_a_limit_that_it_would_not_use():
    assert "on its saved terms" in run("report", "--all", "--threshold", 40).stderr


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("plan --failure-cost -1", "greater than 0"),
        ("plan --jobs-per-week 2", "usage rate"),
        ("plan --only site", "site=North"),
        ("report --output levels.csv", "ends in .html"),
    ],
)
def test_bad_terms_get_their_remedy(file, words, remedy):
    result = run(*words.split(), file, "--threshold", 40)
    assert (result.exit_code, remedy in result.stderr) == (2, True)
