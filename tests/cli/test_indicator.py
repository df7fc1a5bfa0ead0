import io
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import health_indicator
from prognostics.cli.main import command
from tests.indicators.sensor_fleets import failed_machines, raw, running_machines
from tests.simulated import leak

PAST = failed_machines(6)


@pytest.fixture
def run(write):
    def invoke(name, table, *flags):
        return CliRunner().invoke(command, [name, str(write(table.to_csv(index=False))), *map(str, flags)])

    return invoke


def printed(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_raw_samples_become_a_shift_with_the_recipe_on_stderr(run):
    rng = np.random.default_rng(0)
    result = run(
        "indicator", raw([rng.normal(10 + (k >= 5), 1, 1000) for k in range(8)]), "--healthy-until=4", "--format=csv"
    )
    assert printed(result)["value"].tolist() == pytest.approx([0] * 5 + [0.26] * 3, abs=0.03)
    recipe = json.loads(result.stderr.splitlines()[0].removeprefix("Recipe: "))
    assert (recipe["kind"], recipe["healthy_until"]) == ("shift", 4)


def test_a_list_of_signals_is_a_repeated_flag(run):
    result = run("indicator", PAST, "--sensors=heat", "--sensors=flow", "--regimes=3", "--format=csv")
    expected = health_indicator(PAST, {"kind": "fusion", "sensors": ["heat", "flow"], "regimes": 3})
    assert printed(result)["value"].tolist() == pytest.approx(expected["value"].tolist())


def test_smoothing_alone_keeps_a_ready_made_value_in_its_unit(run):
    result = run("forecast", leak(), "--threshold=40", "--smoothing=power", "--format=csv")
    assert printed(result)["rul_p50"][0] == pytest.approx(41, rel=0.2)


def test_a_learner_forecasts_from_a_history_and_reports_its_training(run, write):
    running, left = running_machines(4)
    result = run(
        "forecast", running, "--history", write(PAST.to_csv(index=False), "past.csv"), "--model=svr", "--format=csv"
    )
    assert np.abs(printed(result)["rul_p50"] - left).mean() < 10
    assert "Training: svr" in result.stderr


def test_many_signals_are_backtested_with_no_threshold(run):
    result = run("backtest", PAST, "--ends-at-failure", "--model=svr", "--format=csv")
    errors = printed(result).set_index("model")["crps"]
    assert errors["svr"] < errors.drop("svr").item()


@pytest.mark.parametrize(
    ("name", "table", "flags", "words"),
    [
        ("indicator", PAST, ["--indicator=magic"], '"fusion"'),
        ("indicator", PAST, ["--sensors=cold"], 'no signal "cold"'),
        ("indicator", PAST, ["--indicator=shift", "--regimes=2"], 'no setting "regimes"'),
        ("indicator", PAST, ["--beta=2", "--regimes=2"], "Name the kind"),
        ("forecast", PAST, [], "--threshold"),
        ("backtest", leak(120), [], "--threshold"),
    ],
)
def test_bad_input_exits_2_with_its_remedy(run, name, table, flags, words):
    result = run(name, table, *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
