import numpy as np
import pytest
from scipy.optimize import curve_fit

from prognostics import health_indicator
from prognostics.indicators.smoothing import smooth_causally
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
def test_smoothing_never_falls_never_looks_ahead_and_beats_the_readings(form):
    curve, truth = CURVES[form]
    exact = curve(AGES, *truth)
    smoothed = smooth_causally(AGES, exact + NOISE, form)
    assert (np.diff(smoothed) >= 0).all()
    for count in (1, 5, 77, 150):
        assert smooth_causally(AGES[:count], (exact + NOISE)[:count], form) == pytest.approx(smoothed[:count], abs=1e-9)
    assert np.std(smoothed - exact) < 0.7 * NOISE.std()


def test_a_smoothed_recipe_gives_every_asset_a_monotone_indicator():
    table = health_indicator(failed_machines(4), {"kind": "fusion", "smoothing": "exponential"})
    assert (table.groupby("asset").value.diff().dropna() >= 0).all()
