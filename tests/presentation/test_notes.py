import json
from string import Formatter

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import forecast_fleet
from prognostics.cli.main import command
from prognostics.core.data.notes import Code, Note
from prognostics.presentation.words.notes import _SENTENCES, note_text
from prognostics.workspace.issuing.archive import _note
from tests.simulated import leak, one, table


@pytest.mark.parametrize("code", Code)
def test_every_code_has_a_sentence_and_can_be_stored(code):
    names = [(name, spec) for _, name, spec, _ in Formatter().parse(_SENTENCES[code]) if name]
    note = Note.of(
        code, **{name: ("{a}", "b") if spec in ("listed", "joined", "none of") else 2 for name, spec in names}
    )
    assert note_text(note).endswith((".", "?", "2"))
    assert _note(json.loads(json.dumps([note.code.name, note.figures, note.mode]))) == note


def test_why_an_asset_has_failed_comes_before_what_was_done_to_its_readings():
    years = np.arange(30.0)
    road = pd.DataFrame({"asset": "A", "time": years, "rut": 0.4 * (years % 15), "cracking": years})
    row = forecast_fleet(road, limits={"rut": 10, "cracking": 20}).iloc[0]
    assert row.note.startswith("cracking: The estimated level is past the limit.")
    assert "rut: 1 reset" in row.note


def test_a_lone_asset_is_unlike_no_fleet():
    climbing = np.r_[np.zeros(40), np.arange(20.0)] + np.random.default_rng(0).normal(0, 0.05, 60)
    outliving = np.r_[np.linspace(0, 42, 20), np.linspace(0, 30, 60)]
    assert not any("fleet's experience" in one(table(values), 40).note for values in (climbing, outliving))


def test_the_command_says_a_note_about_the_whole_fleet_once(write):
    readings = pd.concat([leak(30, seed=k, asset=f"P{k}") for k in range(3)], ignore_index=True)
    readings.loc[10, "value"] = np.nan
    unchecked = "The interval is unchecked: there are no past failures, and few other assets to learn from."
    assert forecast_fleet(readings, 10).attrs["notes"] == [unchecked]
    readings.loc[10, "value"] = 200
    said = CliRunner().invoke(command, ["forecast", str(write(readings.to_csv(index=False))), "--threshold=10"]).stderr
    assert said.count(unchecked) == 1
    assert "P0: 1 spike set aside." in said.splitlines()
