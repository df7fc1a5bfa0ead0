"""Rows from SQL and JSON are read by the fleet's own columns, and a bad one stops no other."""

import pandas as pd
import pytest
from sqlalchemy import text

from prognostics import InputError
from prognostics.workspace.unattended import database_source
from prognostics.workspace.unattended.receiving import receive_rows
from tests.simulated import leak
from tests.unattended.conftest import stored

GOOD = [{"asset": "A", "time": f"2026-02-{day}", "value": 75 - day / 2} for day in (10, 11, 12)]
NEXT_YEAR = str(pd.Timestamp.now().year + 2)


@pytest.fixture
def send(pumps):
    return lambda rows: receive_rows(pumps, 1, "posted", pd.DataFrame(rows, dtype=object), "readings").outcome


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "bad",
    [
        {"time": f"{NEXT_YEAR}-02-13"},
        {"time": "yesterday"},
        {"time": "2026-02-30"},
        {"time": 17},
        {"time": None},
        {"time": "2026-02-13T00:00:00Z"},
        {"asset": None},
        {"asset": "\ud800"},
        {"asset": {"id": "A"}},
        {"value": "high"},
        {"value": [1, 2]},
        {"value": float("inf")},
    ],
    ids=ascii,
)
def test_a_bad_row_is_set_aside_and_reported_and_the_good_ones_are_stored(send, pumps, bad, place):
    outcome = send([*GOOD[:place], {"asset": "A", "time": "2026-02-13", "value": 12.0} | bad, *GOOD[place:]])
    assert (outcome.added, outcome.set_aside, len(outcome.faults)) == (3, 1, 1)
    assert stored(pumps).to_numpy()[40:].tolist() == [["A", pd.Timestamp(row["time"]), row["value"]] for row in GOOD]


def test_another_quantity_is_not_stored_as_wear_and_the_same_under_a_new_name_still_is(send, pumps):
    with pytest.raises(InputError, match='"temperature" in place of'):
        send([{"asset": "A", "time": row["time"], "temperature": 21.5} for row in GOOD])
    assert send([row | {"temperature": 21.5} for row in GOOD[:2]]).added == 2
    assert send([{"asset": "A", "time": "2026-02-12", "level": 69.1}]).added == 1
    assert (list(stored(pumps)), stored(pumps).value[40:].tolist()) == (["asset", "time", "value"], [70, 69.5, 69.1])


def test_a_null_asset_takes_no_other_name_and_a_null_value_fails_no_source(plant, wearline, pumps):
    plant(leak(43)[40:].assign(asset=["A", None, "A"]))
    assert "2 new readings" in wearline("sync")
    assert "1 row set aside" in wearline("sources")
    plant(leak(44)[43:].assign(value=float("nan")))
    wearline("sync")
    assert (len(stored(pumps)), "working" in wearline("sources")) == (42, True)


def test_the_repeated_hour_of_autumn_keeps_each_row_once(plant, postgres, wearline, pumps):
    with plant.engine.begin() as connection:
        connection.execute(text("ALTER TABLE levels ALTER taken_at TYPE timestamptz"))
    flags = "--database", postgres, "--query", "SELECT pump AS asset, taken_at, level AS value FROM levels"
    wearline("sources", "--add", "plant", "--fleet", "Pumps", *flags, "--time-zone", "Europe/Berlin")
    for hour, level in (0, 61), (1, 60):
        with plant.engine.begin() as connection:
            connection.execute(text(f"INSERT INTO levels VALUES ('A', '2026-10-25 0{hour}:30+00', {level})"))
        wearline("sync")
    wearline("sync", "--from-the-start")
    new = stored(pumps)[40:]
    assert (new.value.tolist(), new.time.dt.strftime("%H:%M").tolist()) == ([61, 60], ["02:30", "02:30"])


def test_a_large_answer_is_imported_a_part_at_a_time(plant, wearline, pumps, monkeypatch):
    monkeypatch.setattr(database_source, "_ROWS_AT_ONCE", 25)
    plant(pd.concat([leak(70, asset=asset)[40:] for asset in "AB"]))
    assert [line.split(": ")[-1][:6] for line in wearline("sync").splitlines()] == ["26 new", "24 new", "10 new"]
    assert (len(stored(pumps)), wearline("sync")) == (100, "plant: nothing new\n")
