import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command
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
    assert (soon["replace_by"] - soon["order_by"], "spare" in result.stderr) == (pytest.approx(3), True)


def test_the_plan_is_replayed_beside_two_other_policies(file):
    rows = json.loads(run("plan", file, "--threshold", 40, "--replay", "--format", "json").stdout)
    assert [(row["policy"], row["failures"]) for row in rows[::2]] == [("This plan", 0), ("Run to failure", 1)]


def test_a_stored_fleet_gets_a_report(file, tmp_path):
    store = ["--workspace", tmp_path / "store", "--fleet", "Pumps"]
    assert run("import", file, *store, "--new", "--threshold", 40).exit_code == 0
    assert run("report", *store, "--output", tmp_path / "pumps.html").exit_code == 0
    assert all(word in (tmp_path / "pumps.html").read_text() for word in ("Pumps", "soon", "<svg", "@media print"))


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
