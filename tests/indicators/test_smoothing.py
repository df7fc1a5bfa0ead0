import numpy as np
import pytest
from scipy.optimize import curve_fit

from prognostics import health_indicator
from prognostics.indicators.smoothing import fit_curve, smooth_causally
from tests.indicators.sensor_fleets import failed_machines

AGES = np.arange(1.0, 201)
NOISE = np.random.default_rng(0).normal(0, 0.02, 200)
CURVES = {
    "power": (lambda t, a, b, c: a + b * t**c, (642, 3e-7, 2.74)),
    "exponential": (lambda t, a, b, c: a + b * np.exp(c * t), (642, 0.01, 0.02)),
}


@pytest.mark.parametrize("form", CURVES)
def test_the_last_smoothed_value_lies_on_the_least_squares_curve(form):
    curve, truth = CURVES[form]
    values = curve(AGES, *truth) + NOISE
    least_squares = curve(AGES[-1], *curve_fit(curve, AGES, values, truth)[0])
    assert smooth_causally(AGES, values, form)[-1] == pytest.approx(least_squares, abs=0.01)


@pytest.mark.parametrize("form", CURVES)
def test_smoothing_never_falls_once_wear_is_clear_never_looks_ahead_and_beats_the_readings(form):
    curve, truth = CURVES[form]
    exact = curve(AGES, *truth)
    smoothed = smooth_causally(AGES, exact + NOISE, form)
    assert (np.diff(smoothed[70:]) >= 0).all()  # both rises are sure by then
    for count in (1, 5, 77, 150):
        assert smooth_causally(AGES[:count], (exact + NOISE)[:count], form) == pytest.approx(smoothed[:count], abs=1e-9)
    assert np.std(smoothed - exact) < 0.7 * NOISE.std()


def test_a_high_first_reading_does_not_stay_as_a_floor():
    curve, truth = CURVES["power"]
    exact, rng = curve(AGES, *truth), np.random.default_rng(0)
    noises = rng.normal(0, 0.3, (200, len(AGES)))
    noises[:, 0] = np.abs(noises[:, 0])
    misses = np.array([smooth_causally(AGES, exact + own, "power") - exact for own in noises])
    assert abs(misses[:, 49].mean()) < 0.03
    assert np.abs(misses[:, [49, 99, 199]].mean(axis=0)).max() < 0.08


@pytest.mark.parametrize("form", CURVES)
def test_the_fitted_curve_is_the_least_squares_one(form):
    curve, truth = CURVES[form]
    values = curve(AGES, *truth) + NOISE
    fitted, best = fit_curve(AGES, values, form), curve_fit(curve, AGES, values, truth)[0]
    assert (fitted.a, fitted.c) == (pytest.approx(best[0], abs=0.01), pytest.approx(best[2], rel=0.03))
    assert curve(AGES, *fitted) == pytest.approx(curve(AGES, *best), abs=0.01)


def test_a_smoothed_recipe_never_falls_in_the_second_half_of_a_life():
    table = health_indicator(failed_machines(4), {"kind": "fusion", "smoothing": "exponential"})
    for _, values in table.groupby("asset").value:
        assert values.iloc[len(values) // 2 :].is_monotonic_increasing
