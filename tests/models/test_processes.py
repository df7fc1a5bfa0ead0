import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prognostics import InputError, forecast_fleet
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.gamma import Gamma
from prognostics.simulation.draws import sample_draws
from tests.simulated import leak, lives, one, table, tuned_settings

DRAWS = sample_draws(20_000, 0)


def needed(model, margin, rate, diffusion):
    return model.clock_needed(*(np.full(20_000, float(each)) for each in (margin, rate, diffusion)), DRAWS)


def test_brownian_passage_has_the_reference_quantiles():
    assert np.quantile(needed(Brownian(), 40, 0.5, 1), [0.05, 0.5, 0.95]) == pytest.approx(
        [54.29, 78.06, 112.34], rel=0.005
    )


def test_brownian_passage_neither_overflows_on_clean_data_nor_ignores_an_adverse_drift():
    assert needed(Brownian(), 40, 0.5, 1e-30) == pytest.approx(80)
    assert np.isfinite(needed(Brownian(), 2, -0.25, 1)).mean() == pytest.approx(np.exp(-1), abs=0.002)


@pytest.mark.parametrize("diffusion", [0.05, 1.0, 30.0])
def test_gamma_passage_matches_the_gamma_distribution(diffusion):
    times = np.quantile(needed(Gamma(), 40, 0.5, diffusion), [0.05, 0.5, 0.95])
    assert stats.gamma.sf(40, times * 0.25 / diffusion, scale=diffusion / 0.5) == pytest.approx(
        [0.05, 0.5, 0.95], abs=0.004
    )


PATHS = {
    "brownian": lambda rng, gaps: 10 + np.cumsum(rng.normal(0.5 * gaps, 0.6 * np.sqrt(gaps))),
    "gamma": lambda rng, gaps: 10 + np.cumsum(rng.gamma(0.4 * gaps, 1.25)),
    "geometric": lambda rng, gaps: 10 * np.exp(np.cumsum(rng.normal(0.013 * gaps, 0.015 * np.sqrt(gaps)))),
}


@pytest.mark.parametrize("model", PATHS)
def test_intervals_cover_on_each_processs_own_data_with_uneven_steps_and_noise(model):
    rng, records, truths = np.random.default_rng(0), [], []
    for asset in range(120):
        gaps = np.r_[rng.uniform(0.2, 1.8, 100), np.full(4000, 0.1)]
        times, levels = np.cumsum(gaps), PATHS[model](rng, gaps)
        if (k := np.argmax(levels >= 90)) > 100:
            records.append(table(levels[:100] + rng.normal(0, 0.3, 100), times[:100], asset))
            truths.append(times[k] - times[99])
    result = pd.concat(forecast_fleet(record, 90, model=model, samples=2000) for record in records)
    assert 0.83 < np.mean((result.rul_p05 <= truths) & (truths <= result.rul_p95)) < 0.97


@pytest.mark.parametrize("power", [0.55, 1.0, 2.1])
def test_the_clocks_power_is_recovered(power):
    readings = table(50 * (np.arange(200) / 200) ** power + np.random.default_rng(0).normal(0, 0.2, 200))
    assert tuned_settings(readings, 80, model="brownian", onset=0).clock_power == pytest.approx(power, rel=0.1)
    assert one(readings, 80, model="brownian", onset=0).rul_p50 == pytest.approx(
        200 * 1.6 ** (1 / power) - 199, rel=0.1
    )


def test_reading_noise_is_told_apart_from_diffusion():
    rng = np.random.default_rng(1)
    found = tuned_settings(
        table(np.cumsum(rng.normal(0.5, 0.5, 2000)) + rng.normal(0, 2, 2000)), 2000, model="brownian"
    )
    assert (found.diffusion, found.reading_noise) == pytest.approx((0.25, 4), rel=0.5)


def test_geometric_recovers_the_drift_of_the_logarithm_when_rising_or_falling():
    for rate, limit in [(0.01, 10 * np.e**2), (-0.01, 10 / np.e**2)]:
        assert one(table(10 * np.exp(rate * np.arange(101))), limit, model="geometric").rul_p50 == pytest.approx(
            100, rel=0.02
        )


def test_geometric_declines_a_residual_and_says_why():
    row = one(leak(start=-1, rate=-0.1), 20, model="geometric")
    assert (row.status, "above zero" in row.note) == ("unknown", True)


def test_a_young_assets_rate_is_drawn_toward_the_fleets():
    history = pd.concat(leak(110, seed=k, asset=k + 1) for k in range(8))
    young = leak(6, noise=1.0, seed=5)
    early, median, late = lives(one(young, model="brownian", history=history))
    assert median == pytest.approx(95, rel=0.15)
    assert late - early < np.ptp(lives(one(young, model="brownian", horizon=1e3)).clip(max=1e3)) / 2


def test_completed_runs_between_resets_are_history():
    sawtooth = table(90 - 0.5 * (np.arange(247) % 80) + np.random.default_rng(0).normal(0, 1.5, 247))
    assert one(sawtooth, model="brownian").rul_p50 == pytest.approx(94, rel=0.2)
    assert one(sawtooth.iloc[:241]).rul_p50 == pytest.approx(100, rel=0.25)


def test_a_models_setting_selects_it_and_is_never_silently_ignored():
    assert one(leak(), clock_power=1).model == "brownian"
    assert one(leak(), clock_power=2).rul_p50 < 0.8 * one(leak(), clock_power=1).rul_p50
    with pytest.raises(InputError, match="is for the model kalman"):
        one(leak(), model="gamma", q_wear=1)


def test_the_particle_filter_follows_curved_wear_through_wild_noise():
    rng, truth = np.random.default_rng(0), 40 * np.log(60) - 119
    fleet = pd.concat(table(np.exp(np.arange(120) / 40) + 0.1 * rng.standard_t(2.5, 120), asset=k) for k in range(20))
    curved, straight = (
        forecast_fleet(fleet, 60, model=model, samples=2000, check=False) for model in ("particle", "kalman")
    )
    assert ((curved.rul_p05 < truth) & (truth < curved.rul_p95)).mean() >= 0.85
    assert (curved.rul_p50 - truth).abs().mean() < (straight.rul_p50 - truth).abs().mean() / 4
