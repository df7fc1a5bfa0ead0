"""The parts of a series, the test of a change, and the risk."""

import numpy as np
import pytest
from scipy import stats

from prognostics.core.data.records import Record
from prognostics.models.peer_assets import PeerAssets
from prognostics.models.scenario.change import Side, compare
from prognostics.models.scenario.progression import QuadraticTrend
from prognostics.models.scenario.regression import regress
from prognostics.models.scenario.review import Review, usual_spacing
from prognostics.models.scenario.risk import ExceedanceRisk, failure_probability, first_exceedance
from prognostics.models.scenario.seasons import Seasons
from prognostics.preprocessing.series import prepare_series
from prognostics.presentation.words.notes import notes_text
from tests.models.scenario.fleets import LIMIT, forecast_of, log, noise, settings_with
from tests.simulated import one, table


def test_a_hundred_readings_at_one_percent_give_the_reference_value():
    assert failure_probability(np.full(100, 0.01))[-1] == pytest.approx(0.6340, abs=5e-5)
    assert first_exceedance(np.array([stats.norm.isf(0.01)]), 0.0) == pytest.approx(0.01, rel=1e-3)


def known(correlation=0.0, seasons=None):
    """A level of 0 and a noise of 1, both certain, read every 2 units of time."""
    return ExceedanceRisk(
        QuadraticTrend(1.0, np.zeros(3), np.zeros((3, 3))), seasons or Seasons(), 1.0, correlation, 1e9, 1e9, 0.0, 2.0
    )


def test_readings_become_time_by_the_usual_spacing():
    life = known().rul(stats.norm.isf(0.01), 0.0, 0.0, 1000.0)
    assert life.chance_within(200.0) == pytest.approx(0.6340, abs=0.002)
    bursts = np.add.outer(7.0 * np.arange(20), [0, 0.1, 0.2]).ravel()
    assert usual_spacing(np.r_[bursts[:50], 400 + bursts[50:]]) == pytest.approx(7 / 3, rel=0.15)


@pytest.mark.parametrize(("correlation", "swing"), [(0.6, 0.0), (0.0, 1.0)])
def test_the_risk_matches_simulated_readings(correlation, swing):
    rng, seasons = np.random.default_rng(0), Seasons(14.0, np.array([swing, 0.0]))
    readings = np.array([noise(rng, 300, correlation) for _ in range(3000)]) + seasons.at(1 + 2.0 * np.arange(1, 301))
    life = known(correlation, seasons).rul(3.0, 0.0, 0.0, 600.0)
    for count in (20, 100, 300):
        assert life.chance_within(2.0 * count) == pytest.approx((readings[:, :count] > 3).any(axis=1).mean(), abs=0.03)


def test_doubt_about_a_correlated_level_does_not_pass_for_doubt_about_the_noise():
    rng, correlation = np.random.default_rng(8), 0.5
    fits = [regress(np.ones((60, 1)), noise(rng, 60, correlation), 1e-5) for _ in range(300)]
    scatter = np.var([np.log(fit.noise_sd**2) for fit in fits])  # that of a χ² is 2 / its freedom
    assert np.median([fit.noise_freedom for fit in fits]) == pytest.approx(2 / scatter, rel=0.3)
    assert all(fit.noise_freedom > fit.covariance(slice(1))[1] for fit in fits)


def test_the_chance_within_a_time_comes_out_of_forecast_fleet():
    readings = table(np.clip(noise(np.random.default_rng(0), 4000), -3.2, 3.2), 0.5 * np.arange(4000))
    row = one(readings, 3.3, model="scenario", within=500, direction="up")
    assert row.p_fail == pytest.approx(1 - stats.norm.cdf(3.3) ** 1000, abs=0.06)


@pytest.mark.parametrize("period", [None, 12.5])
def test_a_known_trend_season_and_step_are_recovered(period):
    times = np.arange(240.0)
    trend, season, step = 2 + 0.03 * times, 2 * np.sin(2 * np.pi * times / 12.5 + 1), 4.0 * (times >= 150)
    drawn = noise(np.random.default_rng(1), 240, 0.3)
    values = trend + season + step + drawn
    explanation = forecast_of(table(values), period=period).explanation
    parts = explanation.parts
    assert explanation.period == pytest.approx(12.5, rel=0.01)
    assert explanation.symptom == pytest.approx((2, 0.03, 0), rel=0.2)
    assert parts.seasons == pytest.approx(season, abs=0.5)
    assert parts.steps == pytest.approx(step, abs=0.7)
    assert explanation.noise_sd == pytest.approx(drawn.std(), rel=0.05)
    assert explanation.correlation == pytest.approx(np.corrcoef(drawn[1:], drawn[:-1])[0, 1], abs=0.05)
    assert parts.trend + parts.seasons + parts.steps + parts.noise == pytest.approx(values)


def test_seasons_can_be_turned_off_and_a_period_that_cannot_be_fitted_is_noted():
    readings = table(2 * np.sin(np.arange(100.0)) + noise(np.random.default_rng(0), 100))
    assert forecast_of(readings, period=0).explanation.period is None
    assert "no seasons were fitted" in notes_text(forecast_of(readings, period=365).notes)


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.8])
def test_with_no_change_the_test_fires_about_one_time_in_twenty(correlation):
    rng, times, fired, naive = np.random.default_rng(2), np.arange(160.0), [], []
    for _ in range(400):
        values = noise(rng, 160, correlation)
        sides = Side(times[:80], values[:80]), Side(times[80:], values[80:])
        fired.append(compare(*sides, Seasons(), 1e-5, linked=True, skip_first=False).significant)
        naive.append(abs(values[:80].mean() - values[80:].mean()) > 1.96 * values.std() * np.sqrt(2 / 80))
    assert 0.025 < np.mean(fired) < 0.085
    assert correlation == 0 or np.mean(naive) > 0.2


def test_a_short_correlated_record_seldom_fires_and_a_plain_gap_between_sisters_always_does():
    rng, times, alarms, gaps = np.random.default_rng(3), np.arange(40.0), [], []
    for _ in range(400):
        values = noise(rng, 40, 0.8)
        halves = Side(times[:20], values[:20]), Side(times[20:], values[20:])
        sisters = Side(times[:12], noise(rng, 12)), Side(times[3:12], noise(rng, 9) + 8)
        alarms.append(compare(*halves, Seasons(), 1e-5, linked=True, skip_first=False).significant)
        gaps.append(compare(*sisters, Seasons(), 1e-5, linked=False, skip_first=False).significant)
    assert np.mean(alarms) < 0.09
    assert all(gaps)


def test_false_alarms_stay_rare_through_the_whole_review_with_a_trend_and_a_noisy_alert():
    rng, times, verdicts = np.random.default_rng(3), np.arange(120.0), []
    for k in range(120):
        rate, alert, events = (0.0, 2.0, ()) if k % 2 else (0.05, None, ((50.0, "inspection"),))
        record = Record("A", times, rate * times + noise(rng, 120, 0.5), 0, log=events)
        review = Review(prepare_series(record, "up", LIMIT), settings_with(alert=alert), PeerAssets())
        verdicts += [each.verdict.significant for each in review.candidates if each.verdict]
    assert len(verdicts) > 150
    assert 0.015 < np.mean(verdicts) < 0.09


def test_with_many_independent_readings_the_statistic_is_the_textbook_one():
    rng, times = np.random.default_rng(4), np.arange(2000.0)
    values = noise(rng, 2000) + 0.3 * (times >= 1000)
    sides = Side(times[:1000], values[:1000]), Side(times[1000:], values[1000:])
    verdict = compare(*sides, Seasons(), 1e-5, linked=True, skip_first=False)
    assert verdict.name == "z"
    assert verdict.statistic == pytest.approx(stats.ttest_ind(values[1000:], values[:1000]).statistic, rel=0.06)


def test_few_readings_get_students_t_and_a_new_rate_gets_a_wald_test():
    rng, inspection = np.random.default_rng(5), log(("A", 10, "inspection"))
    few = forecast_of(table(noise(rng, 20) + 5 * (np.arange(20) >= 10)), inspection).explanation.candidates[1]
    assert (few.verdict.name, few.outcome) == ("t", "kept")
    rising = table(noise(rng, 100) + 0.2 * (np.arange(100) - 50).clip(0))
    faster = forecast_of(rising, log(("A", 50, "inspection")), inspection_days=60).explanation.candidates[1]
    assert (faster.verdict.name, faster.outcome) == ("Wald", "kept")
    assert faster.symptom[1] == pytest.approx(0.2, rel=0.15)


def test_a_leak_goes_on_just_after_an_inspection():
    readings = table(0.2 * np.arange(100) + 0.3 * noise(np.random.default_rng(6), 100))
    forecast = forecast_of(readings, log(("A", 98, "inspection")))
    early, median, late = forecast.interval(90)
    assert (forecast.status, forecast.explanation.candidates[-1].outcome) == ("degrading", "open")
    assert early < 51 < late
    assert median == pytest.approx(50, rel=0.15)
