import numpy as np
import pandas as pd
import pytest

from prognostics import health_indicator
from prognostics.fleet.data import FleetData
from tests.data_health.pumps import forecast, one, pumps, rules


def failure_of(asset):
    return pd.DataFrame({"asset": [asset], "time": [39], "kind": ["failure"]})


@pytest.mark.parametrize("name", ["p-3", "P3", "P_3", " p 3"])
def test_a_name_in_another_spelling_is_matched_and_said_to_be(name):
    assert forecast(pumps(), events=failure_of(name)).status["P-3"] == "failed"
    result = forecast(pumps(), attributes=pd.DataFrame({"asset": [name], "limit": [4]})).loc["P-3"]
    assert result.rul_p50 == pytest.approx(3 / 0.07 - 39, abs=0.7)
    assert f'"{name}"' in result.note
    assert forecast(pumps(), events=failure_of(name), overrule="name").status["P-3"] == "degrading"


@pytest.mark.parametrize("name", ["P-003", "Pump 3"])
def test_a_name_that_matches_no_asset_is_reported_with_its_near_match(name):
    result = forecast(pumps(), events=failure_of(name))
    assert result.status["P-3"] == "degrading"
    assert "Is it this one?" in result.note["P-3"]
    assert f'{name}: the nearest is "P-3"' in result.attrs["data_health"]


def test_assets_that_differ_only_in_case_stay_apart():
    table = pumps().replace({"P-2": "p-3"})
    assert forecast(table, events=failure_of("p-3")).status.eq("failed").to_dict() == {
        "P-1": False,
        "P-3": False,
        "p-3": True,
    }
    assert rules(table) == ["lookalike"]


def test_each_asset_heads_for_its_own_limit():
    table = pumps()
    table.loc[80:, "value"] = 13 - table.value[80:]
    result = forecast(table, None, attributes=pd.DataFrame({"asset": ["P-1", "P-2", "P-3"], "limit": [5, 5, 8]}))
    assert result.rul_p50.tolist() == pytest.approx(forecast(pumps()).rul_p50.tolist(), rel=0.05)


@pytest.mark.parametrize(
    ("values", "limit", "status"),
    [
        (np.full(40, 12.0), 3, "stable"),
        (np.full(40, 6.3), 6, "failed"),
        (np.linspace(12, 14, 40), 3, "failed"),
        (np.full(40, 12.0), 5, "failed"),
    ],
)
def test_an_asset_that_began_past_its_limit_is_not_turned_around(values, limit, status):
    table = pd.concat([pumps(), one(values + np.random.default_rng(0).normal(0, 0.03, 40))])
    assert forecast(table, {"P-1": 5, "P-2": 5, "P-3": 5, "A": limit}).status["A"] == status


def histories(label):
    rng, parts = np.random.default_rng(0), []
    for asset, length in enumerate([40, 55, 62, 48, 70]):
        time = np.arange(1, length + 1)
        sensors = {name: (time / length) ** 2 + rng.normal(0, 0.1, length) for name in ("heat", "shake")}
        parts.append(pd.DataFrame({"asset": asset, "time": time, **sensors, "y": label(time, length)}))
    return pd.concat(parts)


@pytest.mark.parametrize(
    "label",
    [
        lambda time, length: length - time,
        lambda time, length: np.minimum(length - time, 30),
        lambda time, length: 1 * (length - time < 15),
        lambda time, length: (1 - time / length).round(4),
        lambda time, length: length,
    ],
)
def test_a_column_that_gives_the_answer_away_is_no_sensor(label):
    table = histories(label)
    assert rules(table) == ["giveaway"]
    assert health_indicator(table).value.equals(health_indicator(table.drop(columns="y")).value)
    assert "y" in FleetData.of(table, overrule="giveaway:y").signals().every[0].signals.names


def test_a_forecast_says_which_column_it_left_out():
    history = histories(lambda time, length: length - time)
    assert '"y" is left out' in forecast(history[history.time < 20], None, history=history).note.iloc[0]


def test_a_setting_or_an_age_gives_nothing_away():
    assert rules(histories(lambda time, length: 100)) == rules(histories(lambda time, length: 2 * time)) == []
