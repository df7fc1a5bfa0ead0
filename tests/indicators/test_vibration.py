import numpy as np
import pandas as pd
import pytest
from scipy.stats import kurtosis

from prognostics import health_indicator
from prognostics.indicators.recipes.accumulation import accumulate, left_out_error
from tests.indicators.sensor_fleets import fitted, raw

AXES = ("h", "v")
SNAPSHOTS = list(np.random.default_rng(0).standard_t(5, (6, 64, 2)))
WEIGHTS = {
    "exponential": lambda t, i, alpha: np.exp(-alpha * (t - i)),
    "scaled exponential": lambda t, i, alpha: t * np.exp(-alpha * (t - i)) / np.exp(-alpha * (t - i)).sum(),
    "relative": lambda t, i, alpha: (i / t) ** alpha,
    "power": lambda t, i, alpha: (t - i + 1) ** alpha,
    "polynomial": lambda t, i, alpha: t * i**alpha / (i**alpha).sum(),
}


@pytest.mark.parametrize(("weighting", "alpha"), [*((name, 0.3) for name in WEIGHTS), ("power", -0.7)])
def test_accumulation_matches_the_quadratic_sum(weighting, alpha):
    sizes = np.random.default_rng(1).uniform(1, 3, 50)
    slow = [sizes[:t] @ WEIGHTS[weighting](t, np.arange(1.0, t + 1), alpha) for t in range(1, 51)]
    assert accumulate(sizes, weighting, alpha) == pytest.approx(slow)


@pytest.mark.parametrize(("reduction", "power"), [("mean", 1), ("root", 1 / 3)])
def test_the_axes_are_mixed_sample_by_sample(reduction, power):
    recipe = {"kind": "vibration", "share": 0.3, "norm": 1.5, "beta": 3, "reduction": reduction, "weighting": "none"}
    mixed = [(0.3 * abs(each[:, 0]) ** 1.5 + 0.7 * abs(each[:, 1]) ** 1.5) ** (1 / 1.5) for each in SNAPSHOTS]
    found = health_indicator(raw(SNAPSHOTS, names=AXES), recipe).value
    assert found.tolist() == pytest.approx([np.mean(each**3) ** power for each in mixed])


def test_the_features_are_the_textbook_ones():
    indicator, record = fitted(raw(SNAPSHOTS, names=AXES), kind="vibration")
    found = indicator.evidence(record).features.columns(["v RMS", "v mean absolute", "v peak", "v kurtosis"])[2]
    v = SNAPSHOTS[2][:, 1]
    assert found == pytest.approx([np.sqrt(np.mean(v**2)), abs(v).mean(), abs(v).max(), kurtosis(v, fisher=False)])


def test_a_bearing_left_out_is_judged_by_the_others_alone():
    # With age as the damage, lives of 100 and 120 are each given the other's: out by 20, until the shorter has ended.
    ages = [np.arange(101.0), np.arange(121.0)]
    errors = [20] * 9 + [20] * 9 + [120 - 105, 120 - 116]  # cuts lie 11 apart, from 5.5
    assert left_out_error(ages, ages) == pytest.approx(np.mean(errors) / 110)


def test_the_search_accumulates_when_only_the_total_foretells_failure():
    rng, training = np.random.default_rng(2), []
    for k, size in enumerate([1.0, 1.2, 1.5, 2.0, 2.5, 3.0]):
        training.append(raw(list(rng.normal(0, size, (int(90 / size), 32, 2))), f"B{k}", AXES))
    table = health_indicator(pd.concat(training), "auto", history=pd.concat(training))
    assert table.attrs["recipe"]["kind"] == "vibration"
    assert table.attrs["recipe"]["weighting"] != "none"
    assert table.groupby("asset").value.last().to_numpy() == pytest.approx(1, abs=0.3)
