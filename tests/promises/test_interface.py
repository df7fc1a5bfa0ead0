"""A program written against a release keeps working."""

import pandas as pd
import pytest

from prognostics import InputError, forecast_fleet, health_indicator
from tests.pressing import drawn
from tests.promises.interface import offered, recorded
from tests.simulated import leak

PAGE_PARAMETERS = {
    "/": {"within": "9", "show": "act", "by": "month", "group": "site", "search": "zz", "only.site": "North"},
    "/plan": {
        "planned_cost": "7",
        "failure_cost": "70000",
        "lead_time": "19",
        "horizon": "99",
        "service_level": "80",
        "jobs_per_week": "1",
        "job": "HR-102",
    },
    "/asset": {"asset": "HR-102", "within": "9"},
    "/tune": {"asset": "HR-102", "model": "gamma", "set.threshold": "45"},
    "/compare": {"assets": "HR-101\tHR-102", "by": "age"},
    "/lives": {"distribution": "lognormal", "level": "80"},
    "/backtest": {"leads": "3, 4", "chart": "gamma"},
    "/indicator": {"asset": "HR-102"},
}
MODEL_SETTINGS = {
    "kalman": {"q_wear": 1e-4, "r_wear": 0.2, "q_level": 0.1, "noise_form": "rate-only", "r_wear_from": "healthy"},
    "brownian": {"clock_power": 1, "diffusion": 0.1, "reading_noise": 0.2, "onset": 3},
    "particle": {"curve_wander": 2, "tail_freedom": 5},
    "scenario": {"decay": 0.1, "period": 0, "inspection_days": 3, "event_kind": "repair", "sisters": "site"},
    "auto": {"alert": 50, "intervals": "weibull", "onset": 3},
}


def test_nothing_that_was_released_is_gone(server):
    assert recorded() - offered(server) == set()


@pytest.mark.parametrize("model", MODEL_SETTINGS)
def test_the_models_take_their_released_settings(model):
    table = forecast_fleet(leak(), 40, model=model, within=5, quantiles=[0.005, 0.5], **MODEL_SETTINGS[model])
    assert {"asset", "status", "model", "last_time", "rul_p00_5", "rul_p50", "p_fail", "note"} <= set(table)
    assert (table["model"][0], table["status"][0]) == (model, "degrading")


def test_an_indicator_keeps_its_columns_and_attributes():
    table = health_indicator(leak(), "plain")
    assert list(table) == ["asset", "time", "value"]
    assert {"recipe", "direction", "notes"} <= set(table.attrs)


def test_bad_input_is_still_a_value_error():
    with pytest.raises(ValueError, match="no column") as raised:
        forecast_fleet(pd.DataFrame({"value": [1.0]}), 1)
    assert isinstance(raised.value, InputError)


@pytest.mark.parametrize("path", PAGE_PARAMETERS)
def test_a_page_keeps_the_parameters_of_its_address(server, path):
    fleet = next(each for each in server.test_client().get("/api/fleets").json if "reservoirs" in each["name"])
    asked = {"fleet": str(fleet["id"]), **PAGE_PARAMETERS[path]}
    address = next(part.data for part in drawn(server, path, **asked) if getattr(part, "id", None) == "address")
    assert {name: str(address.get(name)).removesuffix(".0") for name in asked} == asked
