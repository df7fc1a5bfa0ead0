from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, poisson_binom

from prognostics.planning.calendar import make_calendar
from prognostics.planning.counts import coming_failures, count_distribution, period_ends, risk_by
from prognostics.readings.tables.splitting import split_records
from tests.planning.asset_risks import weibull_risk
from tests.simulated import table


@given(st.lists(st.floats(0, 1), min_size=1, max_size=40))
def test_the_count_of_failures_is_poisson_binomial(chances):
    expected = poisson_binom.pmf(np.arange(len(chances) + 1), chances)
    np.testing.assert_allclose(count_distribution(np.array(chances)), expected, atol=1e-12)


def test_the_count_stays_exact_for_ten_thousand_assets_and_for_none():
    exact = binom.pmf(np.arange(10_001), 10_000, 0.03)
    np.testing.assert_allclose(count_distribution(np.full(10_000, 0.03)), exact, atol=1e-12)
    assert count_distribution(np.zeros(0)).tolist() == [1.0]


def test_failures_by_week_agree_with_simulated_fleets():
    rng = np.random.default_rng(0)
    scales, lags, paces = rng.uniform(20, 150, 80), rng.choice([0, 10], 80), rng.choice([1, 2], 80)
    asset_risks = [weibull_risk(s, lag=lag, pace=pace) for s, lag, pace in zip(scales, lags, paces, strict=True)]
    coming = coming_failures(asset_risks, ends := 7.0 * np.arange(1, 9), 90)
    days = (scales * rng.weibull(3, (20_000, 80)) - lags) / paces
    so_far = (days[:, :, None] <= ends).sum(axis=1)
    for counts, simulated in ((coming.so_far, so_far), (coming.each, np.diff(so_far, prepend=0))):
        for count, seen in zip(counts, simulated.T, strict=True):
            assert count.expected == pytest.approx(seen.mean(), abs=0.08)
            assert np.mean(seen < count.low) < 0.055 < np.mean(seen <= count.low) + 0.01
            assert np.mean(seen > count.high) < 0.055 < np.mean(seen >= count.high) + 0.01


def test_groups_come_riskiest_first_and_add_up():
    asset_risks = [weibull_risk(30, site="South"), weibull_risk(30, site="South"), weibull_risk(60)]
    found = [(group.name, group.running, group.failures.expected) for group in risk_by("site", asset_risks, 90)]
    chances = 1 - np.exp(-np.array([1, 1 / 8]))
    assert found == [
        ("South", 2, pytest.approx(2 * chances[0], abs=0.01)),
        ("", 1, pytest.approx(chances[1], abs=0.01)),
    ]


def test_months_follow_the_calendar():
    records = split_records(table([3, 2, 1], pd.date_range("2024-01-01", periods=3)))
    assert period_ends(make_calendar(records, date(2024, 1, 31), None), "month", 30)[:3].tolist() == [29, 60, 90]
