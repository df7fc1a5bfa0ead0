import numpy as np
import pytest

from tests.simulated import leak, series_of, table


def found(readings):
    series = series_of(readings)
    when = series.orientation.user_time
    return when(series.spike_times).round().tolist(), when(series.times[series.starts[1:]]).round().tolist()


def changed(readings, rows, by):
    readings.loc[rows, "value"] += by
    return readings


def test_noise_alone_is_seldom_a_spike_and_never_a_reset():
    results = [found(leak(count, rate=20 / count, seed=seed)) for seed in range(100) for count in (8, 30, 500)]
    assert sum(len(spikes) for spikes, _ in results) <= 5
    assert not any(resets for _, resets in results)


@pytest.mark.parametrize("period", [6, 20])
def test_every_refill_of_a_heavy_leak_is_a_reset(period):
    values = 95 - 45 * (np.arange(100) % period) / period + np.random.default_rng(0).normal(0, 0.7, 100)
    assert found(table(values)) == ([], list(range(period, 100, period)))


def test_a_small_top_up_is_a_reset_but_a_small_recovery_is_not():
    assert found(changed(leak(noise=0.2), slice(20, None), 10)) == ([], [20])
    assert found(changed(leak(noise=0.2), slice(45, None), 6)) == ([], [])


def test_a_refill_over_several_readings_is_one_reset():
    assert found(changed(changed(leak(100), slice(80, None), 20), slice(81, None), 20)) == ([], [81])


def test_a_long_gap_is_no_jump():
    assert found(leak(90).drop(range(20, 70))) == ([], [])


def test_a_dropout_that_ends_in_a_gap_is_set_aside_whole():
    readings = leak(200, rate=0.1).drop(range(70, 120))
    readings.loc[50:69, "value"] = 0
    assert found(readings) == (list(range(50, 70)), [])


def test_wear_that_steps_up_lasts_and_is_repaired_is_no_dropout():
    assert found(changed(leak(150, rate=0), slice(40, 109), -30)) == ([], [110])


def test_a_sudden_leak_is_no_spike():
    values = np.r_[np.full(40, 90.0), 90 - 6 * np.arange(1, 7), np.full(20, 92.0)]
    assert found(table(values + np.random.default_rng(0).normal(0, 0.3, 66))) == ([], [46])


def test_accelerating_wear_has_no_spikes():
    assert found(table(90 - 0.05 * np.exp(np.arange(14) / 2))) == ([], [])


def test_the_ticks_of_a_rounded_sensor_are_no_jumps():
    assert found(leak(300, rate=0.03, noise=0.15).round()) == ([], [])
