"""Every model's figures on the demo fleets, held still while the code is moved. WEARLINE_FREEZE=1 writes them."""

import json
import os
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import forecast_fleet, read_readings
from prognostics.cli.main import command

DATA, FROZEN = Path(__file__).parents[2] / "data", Path(__file__).with_name("frozen.json")
DEMOS = [demo for path in sorted(DATA.glob("*.toml")) for demo in tomllib.loads(path.read_text("utf-8"))["fleet"]]
MODELS = ("auto", "kalman", "brownian", "geometric", "gamma", "particle", "fleet", "scenario")
LEARNERS = ("svr", "rvm", "neural", "boosted")


def hold(name, table):
    rows = [[f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in table.to_numpy().tolist()]
    frozen = json.loads(FROZEN.read_text()) if FROZEN.exists() else {}
    lines = [" ".join(map(str, row)) for row in rows]
    if os.environ.get("WEARLINE_FREEZE"):
        FROZEN.write_text(json.dumps(frozen := frozen | {name: lines}, indent=0))
    assert lines == frozen[name]


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo["file"])
def test_python(demo):
    readings = read_readings(DATA / demo["file"])
    events = pd.read_csv(DATA / demo["events"]) if "events" in demo else None
    if events is not None:
        events.columns = ["asset", "time", "kind", *events.columns[3:]]
        if pd.api.types.is_datetime64_any_dtype(readings["time"]):
            events["time"] = pd.to_datetime(events["time"])
    given = {
        name: value for name, value in demo["settings"].items() if name in ("threshold", "threshold_sd", "indicator")
    }
    for model in (*MODELS, *(LEARNERS if "indicator" in given else ())):
        table = forecast_fleet(readings, events=events, model=model, within=30, samples=2000, **given)
        hold(f"{demo['file']} {model}", table.drop(columns=["note", "last_time"]))


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo["file"])
def test_the_dashboard(server, demo):
    client = server.test_client()
    fleet = next(each for each in client.get("/api/fleets").json if each["name"] == demo["name"])
    table = pd.DataFrame(client.get(f"/api/fleets/{fleet['id']}/forecasts").json)
    hold(f"{demo['file']} stored", table[["asset", "urgency", "status", "rul_p05", "rul_p50", "rul_p95", "p_fail"]])


@pytest.mark.parametrize(
    "words",
    [
        "cracked-panels.csv --threshold 30",
        "bearing-snapshots.csv.gz --events bearing-snapshots-events.csv --model auto --model kalman",
    ],
)
def test_the_backtest(words, monkeypatch):
    monkeypatch.chdir(DATA)
    result = CliRunner().invoke(command, ["backtest", *words.split(), "--format", "json"])
    hold(words, pd.DataFrame(json.loads(result.stdout)))
