import numpy as np
import pytest

from prognostics.preprocessing.onset import FALSE_ALARMS, find_onset
from tests.simulated import one, table, tuned_settings

TIMES = np.arange(200.0)


def hinge(seed=0):
    return 0.1 * (TIMES - 120).clip(0) + np.random.default_rng(seed).normal(0, 0.5, 200)


@pytest.mark.parametrize("count", [6, 30, 200, 2000])
def test_flat_records_raise_false_alarms_at_about_the_stated_rate(count):
    rng = np.random.default_rng(0)
    alarms = np.mean(
        [find_onset(np.arange(count, dtype=float), rng.normal(size=count)) is not None for _ in range(3000)]
    )
    assert FALSE_ALARMS / 3 < alarms < 1.6 * FALSE_ALARMS


def test_a_known_onset_is_found_and_not_before_it_happens():
    assert [find_onset(TIMES, hinge(seed)) for seed in range(10)] == pytest.approx([120] * 10, abs=5)
    assert find_onset(TIMES[:120], hinge()[:120]) is None


@pytest.mark.parametrize("power", [1, 2])
def test_wear_from_the_start_has_no_later_onset(power):
    assert find_onset(TIMES, 20 * (TIMES / 200) ** power + np.random.default_rng(0).normal(0, 0.2, 200)) == 0


def test_the_process_is_fitted_from_the_onset_and_the_user_can_move_it():
    straight = {"model": "brownian", "clock_power": 1, "diffusion": 1e-4}
    assert one(table(hinge()), 12, **straight).rul_p50 == pytest.approx(41, rel=0.1)
    assert one(table(hinge()), 12, **straight, onset=0).rul_p50 > 100


def test_r_wear_can_be_taken_from_before_the_onset():
    assert tuned_settings(table(hinge()), 12, r_wear_from="healthy", onset=100).r_wear == pytest.approx(
        hinge()[:101].var(ddof=1)
    )
