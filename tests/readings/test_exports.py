"""Made-up logs, life tables and historians' exports, against independent fits of their true lives."""

import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError, fit_lives, read_readings
from prognostics.cli.main import command

FANS, PARTS = (380.5, 3.79), (2718, 3.15)
WEIBULLS = {
    "orders-cancelled-planned": FANS,
    "second-ticket": FANS,
    "log-name-capitals": FANS,
    "corrective-orders": FANS,
    "log-with-position": (381.4, 3.34),
    "breakdown-start-end": (387, 3.66),
    "failures-by-hour-meter": (3895, 3.93),
    "meter-on-off": PARTS,
    "machine-and-part-hours": PARTS,
    "in-service-column": PARTS,
    "ages-days-and-hours": PARTS,
    "failures-beside-suspensions": PARTS,
    "interval-stop-blank": (2706, 3.20),
    "count-n-events": (3952, 4.62),
    "at-risk-and-failures": (2145, 2.54),
    "year-laid-year-failed": (56.4, 3.14),
    "end-date-2099": (819, 3.34),
}
MILLS = [61, 28, 11]
LIVES_LEFT = {
    "open-orders-readings.csv --events open-orders-log.csv": MILLS,
    "time-column-per-tag.csv": [61, 47, 40],
    "ignition-dataintegrity.csv": [64, 31, 14],
    "dotted-tags.csv": MILLS,
    "dotted-tags.csv --value-column Vib": MILLS,
    "thingsboard-key.csv": MILLS,
    "next-inspection-first.csv": MILLS,
    "elapsed-timedelta.csv": MILLS,
    "javascript-dates.csv": MILLS,
    "oil-hours-each-fill.csv --value-column TBN": [490, 379],
}


@pytest.fixture(autouse=True)
def among_the_cases(public_data, monkeypatch):
    monkeypatch.chdir(public_data.parent / "cases")


@pytest.mark.parametrize("name", WEIBULLS)
def test_a_log_or_a_table_gives_the_true_weibull(name):
    fitted = fit_lives(f"{name}.csv", words={"Corrective": "failure"} if name == "corrective-orders" else None)
    assert fitted.parameters.iloc[:, 0].tolist() == pytest.approx(WEIBULLS[name], rel=0.02)


@pytest.mark.parametrize("arguments", LIVES_LEFT)
def test_an_export_gives_the_true_lives(arguments):
    printed = CliRunner().invoke(command, ["forecast", *arguments.split(), "--threshold=5", "--format=csv"]).stdout
    lives = pd.read_csv(io.StringIO(printed)).sort_values("asset").rul_p50
    assert lives.tolist() == pytest.approx(LIVES_LEFT[arguments], rel=0.25)


@pytest.mark.parametrize(
    ("read", "name", "words"),
    [
        (fit_lives, "warranty-nevada", "Nevada chart"),
        (fit_lives, "corrective-orders", "Corrective"),
        (read_readings, "smartd-attrlog", "attribute log of smartd"),
    ],
)
def test_what_cannot_be_read_is_named(read, name, words):
    with pytest.raises(InputError, match=words):
        read(f"{name}.csv")
