import numpy as np
import pytest

from prognostics.core.data.clock import Clock
from prognostics.models.model import Simulation
from prognostics.models.registry import parse_settings
from prognostics.presentation.charts.fan import fan_chart
from prognostics.presentation.charts.scenario import parts_chart
from prognostics.presentation.units import Units
from prognostics.presentation.words.notes import notes_text
from prognostics.presentation.words.scenario import finding, symptom_text
from tests.models.scenario.fleets import forecast_of, forecaster_of, log, noise, settings_with
from tests.simulated import table

UNITS = Units(Clock(dates=False), value_unit="mm", time_unit="flights")
TIMES = np.arange(80)
NOISE = noise(np.random.default_rng(0), 80)


@pytest.mark.parametrize(
    ("truth", "inspected", "sentence"),
    [
        (0, None, "Its conditions have never changed"),
        (8 * (TIMES >= 50), None, "The level stepped up at 50 flights, for no known reason."),
        (0, 70, "No change was found after the inspection at 70 flights."),
        (0, 78, "It is too early to tell what changed after the inspection at 78 flights."),
        (-4 * (TIMES >= 70), 70, "The level fell after the inspection at 70 flights."),
        (
            0.4 * (TIMES - 40).clip(0),
            40,
            "The level rose and its trend changed after the inspection at 40 flights.",
        ),
    ],
)
def test_one_sentence_says_what_changed(truth, inspected, sentence):
    events = log(("A", inspected, "inspection")) if inspected else None
    assert finding(forecast_of(table(truth + NOISE), events, inspection_days=50).explanation, UNITS)[0].startswith(
        sentence
    )


def test_a_symptom_has_the_digits_that_the_noise_calls_for():
    assert symptom_text((1000.1234, 0, 0), 0.1, UNITS) == "1,000.12 mm"
    assert symptom_text((8.1234, -0.25, 0.001), 2, UNITS) == "8.12 mm, −0.25 mm/flight, +0.001 mm/flight²"


def test_spans_are_shaded_and_a_columns_name_stays_text():
    load = (TIMES >= 40) * 1.0
    fleet = forecaster_of(table(4 * load + 3 * np.sin(TIMES) + NOISE).assign(**{"<b>load": load}))
    forecast = fleet.forecast("A", Simulation(), settings := settings_with(condition="<b>load"))
    shapes = fan_chart(fleet.records.by_asset["A"], forecast, settings, UNITS)["layout"]["shapes"]
    assert [(shape["name"], round(shape["x0"]), round(shape["x1"])) for shape in shapes if shape["type"] == "rect"] == [
        ("Scenario: no condition", 0, 40),
        ("Scenario: &lt;b&gt;load", 40, 79),
    ]
    assert [trace["name"] for trace in parts_chart(forecast.explanation, UNITS)["data"]] == [
        "Noise",
        "Seasons",
        "Trend",
    ]


def test_the_alert_is_drawn_and_in_view_for_another_model():
    fleet, settings = (
        forecaster_of(table(NOISE), model="kalman"),
        parse_settings({"threshold": 30, "model": "kalman", "alert": 45}),
    )
    forecast = fleet.forecast("A", Simulation(), settings)
    layout = fan_chart(fleet.records.by_asset["A"], forecast, settings, UNITS)["layout"]
    assert ("Alert 45 mm", 45) in [(label["text"], label["y"]) for label in layout["annotations"]]
    assert layout["yaxis"]["range"][1] > 45
    assert "The alert lies beyond the limit, so it can give no warning." in notes_text(forecast.notes)
