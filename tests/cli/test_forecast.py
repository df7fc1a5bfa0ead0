import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import forecast_fleet
from prognostics.cli.main import command
from tests.simulated import LIVES, leak

READINGS = pd.concat([leak(), leak(2, asset="B")], ignore_index=True)


@pytest.fixture
def forecast(write):
    path = write(READINGS.to_csv(index=False))
    return lambda *flags: CliRunner().invoke(command, ["forecast", str(path), *map(str, flags)])


def test_the_command_gives_pythons_figures(forecast):
    options = {"threshold": 40, "threshold_sd": 2, "q_wear": 1e-3, "noise_form": "rate-only", "within": 30, "seed": 5}
    result = forecast("--format", "csv", *(f"--{name.replace('_', '-')}={value}" for name, value in options.items()))
    printed, figures = pd.read_csv(io.StringIO(result.stdout)), [*LIVES, "p_fail"]
    pd.testing.assert_frame_equal(printed[figures], forecast_fleet(READINGS, **options)[figures])


def test_results_go_to_stdout_and_notes_to_stderr(forecast):
    result = forecast("--threshold", 40)
    assert [line.split()[:2] for line in result.stdout.splitlines()[1:]] == [["A", "degrading"], ["B", "stable"]]
    assert "B: Only 2 readings of this part" in result.stderr


def test_history_events_and_quantiles_are_passed_on(forecast, write):
    history, events = (
        write(leak(120, asset="H").to_csv(index=False), "h.csv"),
        write("asset,time,kind\nA,60,failure\n", "e.csv"),
    )
    result = forecast(
        "--threshold=40", "--history", history, "--events", events, "--quantiles=0.1,0.9", "--format=json"
    )
    first = json.loads(result.stdout)[0]
    assert (first["status"], first["rul_p10"], first["rul_p90"]) == ("failed", 0, 0)


def test_an_assets_own_limit_overrules_the_threshold(forecast, write):
    result = forecast("--threshold=40", "--assets", write("Asset,Site,Limit\nA,North,50\n", "a.csv"), "--format=json")
    assert json.loads(result.stdout)[0]["rul_p50"] == pytest.approx((90 - 50) / 0.5 - 59, rel=0.1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "--threshold"),
        (["--limit=40"], "use --threshold"),
        (["--threshold=40", "--quantiles=half"], "fractions"),
        (["--threshold=40", "--r-wear=-1"], "r_wear"),
    ],
)
def test_bad_input_exits_2_with_no_traceback(forecast, flags, words):
    result = forecast(*flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_help_loads_no_numerical_library():
    code = "import sys, prognostics.cli.main; print(sorted({'numpy', 'pandas', 'dash'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_study_gives_pythons_figures_at_its_own_interval(forecast):
    printed = pd.read_csv(io.StringIO(forecast("--threshold=40", "--study=reservoirs", "--format=csv").stdout))
    expected = forecast_fleet(READINGS, 40, study="reservoirs", quantiles=(0.075, 0.5, 0.925))
    ends = ["rul_p07_5", "rul_p50", "rul_p92_5"]
    pd.testing.assert_frame_equal(printed[ends], expected[ends])
