import io
import json
from uuid import uuid4

import numpy as np
import pandas as pd
import pytest

from components.indicator.panel import recipe_from
from pages._data.recipe import as_draft
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from tests.indicators.sensor_fleets import failed_machines, failure_log, raw
from tests.simulated import one_limit


@pytest.fixture
def table_of(server, workspace):
    def add(readings, kind):
        batch, chosen = ImportBatch("a.csv", readings, failure_log(readings)), {"indicator": {"kind": kind}}
        fleet = imports.add_fleet(workspace, uuid4().hex, batch, one_limit("up", **chosen))

        def get(table, **query):
            asked = {"fleet": fleet.id, "asset": readings.asset[0], **query}
            answer = server.test_client().get(f"/_wearline/table/{table}.csv", query_string=asked)
            return answer.json["error"] if answer.is_json else pd.read_csv(io.BytesIO(answer.data))

        return get

    return add


def test_the_sensors_and_the_regimes_download(table_of):
    readings = failed_machines(6).rename(columns={"heat": "=heat"})
    get = table_of(readings, "fusion")
    sensors, regimes = get("sensors").set_index("sensor"), get("regimes")
    assert sensors.kept[["'=heat", "hum", "load"]].tolist() == [True, False, False]
    assert (regimes.regime.tolist(), regimes.readings.sum()) == ([1, 2, 3], (readings.asset == "past 0").sum())
    assert "Only a vibration recipe" in get("search")


def test_the_search_downloads_for_the_unsaved_settings(table_of):
    rng = np.random.default_rng(0)
    lives = [[rng.normal(0, 1 + age / 5, (32, 2)) for age in range(life)] for life in (12, 15, 18, 21)]
    get = table_of(pd.concat([raw(own, f"B{len(own)}", "hv") for own in lives], ignore_index=True), "vibration")
    search = get("search", draft=json.dumps({"kind": "vibration", "share": 0, "norm": 2, "beta": 2}))
    assert (set(search.share), len(search) > 6, search.error.is_monotonic_increasing) == ({0}, True, True)
    assert "fuses sensors" in get("sensors")


def test_a_zero_survives_in_a_draft():
    recipe, zone = recipe_from("vibration", {"share": "0", "alpha": "0", "threshold": "0"})
    assert (recipe.share, zone) == (0, {"threshold": 0})
    assert recipe_from("vibration", json.loads(as_draft(recipe, zone))) == (recipe, zone)
