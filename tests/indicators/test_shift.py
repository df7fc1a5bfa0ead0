import numpy as np
import pytest
from scipy.stats import norm

from prognostics import InputError, health_indicator
from prognostics.indicators.recipes.shift import area_from_diagonal
from tests.indicators.sensor_fleets import fitted, raw

NORMAL = norm.ppf((np.arange(4000) + 0.5) / 4000)
FIRST_IS_HEALTHY = {"kind": "shift", "healthy_until": 0}


@pytest.mark.parametrize(
    ("samples", "area"),
    [(NORMAL, 0), (2 * NORMAL, 0.1024), (NORMAL + 1, 0.2602), (NORMAL + 50, 0.5), (NORMAL - 50, 0.5)],
    ids=["unchanged", "deviation doubled", "mean shifted", "wholly above", "wholly below"],
)
def test_the_area_has_its_reference_value(samples, area):
    assert health_indicator(raw([NORMAL, samples]), FIRST_IS_HEALTHY).value[1] == pytest.approx(area, abs=3e-4)


def test_the_area_matches_a_fine_numerical_integral():
    ranks, grid = np.random.default_rng(0).beta(2, 5, 7), np.linspace(0, 1, 200_001)
    slow = np.abs((ranks <= grid[:, None]).mean(axis=1) - grid).mean()
    assert area_from_diagonal(ranks) == pytest.approx(slow, abs=1e-5)


def test_ties_take_their_middle_rank():
    # Four equal steps, each centred on the diagonal, leave eight triangles with sides of 1/8.
    coarse = np.repeat([1.0, 2.0, 3.0, 4.0], 25)
    assert health_indicator(raw([coarse, coarse]), FIRST_IS_HEALTHY).value[1] == pytest.approx(1 / 16)


def test_the_evidence_shows_the_histograms_and_the_curve_behind_the_value():
    indicator, record = fitted(raw([NORMAL, NORMAL + 1, NORMAL]), **FIRST_IS_HEALTHY)
    shown = indicator.evidence(record, 1.2)
    middles = (shown.edges[1:] + shown.edges[:-1]) / 2
    assert shown.time == 1
    assert [shown.healthy @ middles, shown.current @ middles] == pytest.approx([0, 1], abs=0.01)
    assert shown.cdf[1:-1] == pytest.approx(norm.cdf(norm.ppf(shown.diagonal[1:-1]) - 1), abs=0.002)


def test_an_unknown_signal_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r'no signal "psi"\. Use one of "signal"'):
        health_indicator(raw([NORMAL]), {"kind": "shift", "signal": "psi"})
