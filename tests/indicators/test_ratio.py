import numpy as np
import pytest

from prognostics import InputError, health_indicator
from tests.indicators.sensor_fleets import fitted, raw

NAMES = ("T4", "NG")
CLIMB = np.column_stack([np.linspace(900, 500, 20), np.linspace(40, 90, 20)])  # the largest ratios, never steady


def cruise(temperature, samples=12):
    return np.tile([temperature, 90.0], (samples, 1))


def test_the_largest_steady_ratio_counts_and_a_flight_with_none_gives_no_reading():
    flights = [np.vstack([CLIMB, cruise(720), cruise(630)]), CLIMB, np.vstack([CLIMB, cruise(810)])]
    table = health_indicator(raw(flights, names=NAMES), "ratio")
    assert table[["time", "value"]].to_numpy().tolist() == [[0, 8], [2, 9]]
    assert "A: 1 reading with no steady stretch skipped." in table.attrs["notes"]


def test_a_steady_stretch_never_spans_two_flights():
    flights = [cruise(720, 5), cruise(720, 5), cruise(720, 8)]
    assert health_indicator(raw(flights, names=NAMES), "ratio").time.tolist() == [2]


@pytest.mark.parametrize("size", [1, 4, 7])
def test_steadiness_matches_a_plain_loop(size):
    pair = 100 + np.cumsum(np.random.default_rng(size).normal(0, 0.5, (200, 2)), axis=0)
    indicator, record = fitted(raw([pair], names=NAMES), kind="ratio", steady_samples=size)
    slow = [k >= size - 1 and all(np.ptp(pair[k + 1 - size : k + 1], axis=0) <= 0.015 * pair[k]) for k in range(200)]
    assert indicator.evidence(record).steady.tolist() == slow


def test_one_signal_is_too_few():
    with pytest.raises(InputError, match="two different signals"):
        health_indicator(raw([np.ones(9)]), "ratio")
