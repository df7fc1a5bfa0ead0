"""What must hold for the one asset in trouble, whichever model forecasts it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from prognostics import forecast_fleet
from prognostics.core.data.forecast import Status
from prognostics.models import registry
from prognostics.models.ensemble.learners import LEARNERS
from prognostics.models.model import Simulation
from tests.simulated import forecaster_for, lives, one, table

LIMIT, NEW, NOISE, DAYS = 100.0, 50.0, 0.3, 60
SEEDS = st.integers(0, 10_000)
every_model = pytest.mark.parametrize("model", [name for name in registry.MODELS if name not in LEARNERS])
a_few_cases = settings(max_examples=5, phases=[Phase.generate])  # shrinking would fit hundreds of fleets


def wearing(rates, seed=0, asset="A", start=NEW):
    """A reading a day, with these rates between them."""
    levels = start + np.r_[0, np.cumsum(rates)]
    return table(levels + np.random.default_rng(seed).normal(0, NOISE, len(levels)), asset=asset)


def sound(count, rate=0.05):
    paces = np.exp(np.linspace(-0.3, 0.3, count))
    return [wearing(np.full(DAYS, rate * pace), 20_000 + k, f"sound {k}") for k, pace in enumerate(paces)]


PAST = pd.concat(
    wearing(np.full(int(53 / rate), rate), 30_000 + k, f"past {k}") for k, rate in enumerate(np.linspace(0.2, 0.3, 6))
)


def options_of(model):
    """`fleet` cannot work without past failures."""
    return {"model": model, "history": PAST if model == "fleet" else None}


def forecast_of(readings, model, **more):
    return one(readings, LIMIT, samples=4000, check=False, **options_of(model), **more)


def with_curves(readings, model):
    return forecaster_for(readings, LIMIT, **options_of(model)).forecast("A", Simulation(samples=4000))


@every_model
@a_few_cases
@given(rate=st.floats(0.2, 0.7), others=st.sampled_from([0, 12]), seed=SEEDS)
def test_the_level_the_rate_the_fan_and_the_life_tell_one_story(model, rate, others, seed):
    forecast = with_curves(pd.concat([wearing(np.full(DAYS, rate), seed), *sound(others)]), model)
    middle, life = forecast.fan.at([0.5])[0], forecast.interval(90)[1]
    assert forecast.status is Status.DEGRADING
    assert middle[0] == pytest.approx(forecast.level) == pytest.approx(forecast.states.level[-1])
    assert forecast.level == pytest.approx(NEW + rate * DAYS, abs=3 * NOISE)
    assert forecast.rate == pytest.approx(rate, rel=0.25)
    assert np.interp(LIMIT, middle, forecast.fan.times) - DAYS == pytest.approx(life, rel=0.15)
    assert 0.5 < life * forecast.rate / (LIMIT - forecast.level) < 1.3


@every_model
@pytest.mark.parametrize("others", [1, 12, 150])
@settings(a_few_cases, max_examples=3)
@given(rate=st.floats(1.0, 2.0), days=st.integers(8, 18), seed=SEEDS)
def test_a_steady_climber_among_sound_assets_gets_about_its_own_lines_life(model, others, rate, days, seed):
    climber = wearing(np.r_[np.full(DAYS - days, 0.05), np.full(days, rate)], seed)
    result = forecast_fleet(pd.concat([climber, *sound(others)]), LIMIT, samples=2000, check=False, **options_of(model))
    own_line = (LIMIT - NEW - 0.05 * (DAYS - days)) / rate - days
    assert 0.5 < result.rul_p50[0] / own_line < 1.5
    assert result.rul_p50.idxmin() == 0


@every_model
@a_few_cases
@given(worse=st.floats(0.2, 3.0), days=st.integers(3, 10), others=st.sampled_from([0, 12]), seed=SEEDS)
def test_worse_recent_readings_never_give_a_longer_life(model, worse, days, others, seed):
    readings = wearing(np.full(DAYS, 0.25), seed)
    worsened = readings.assign(value=readings.value + worse * (readings.time - DAYS + days).clip(lower=0))
    before, after = (forecast_of(pd.concat([own, *sound(others, 0.25)]), model) for own in (readings, worsened))
    assert after.rul_p50 <= before.rul_p50


@every_model
@a_few_cases
@given(since=st.integers(1, 6), is_logged=st.booleans(), seed=SEEDS)
def test_a_refill_does_not_lower_the_rate(model, since, is_logged, seed):
    unfilled = wearing(np.r_[np.full(DAYS - 20, 0.2), np.full(20, 1.0)], seed)
    refilled = unfilled.assign(value=unfilled.value - 22 * (unfilled.time > DAYS - since))
    log = pd.DataFrame({"asset": ["A"], "time": [DAYS - since + 0.5], "kind": ["refill"]}) if is_logged else None
    with_it, without = forecast_of(refilled, model, events=log), forecast_of(unfilled, model)
    assert with_it.rate > 0.8 * min(without.rate, 1.0)
    assert with_it.rul_p50 < 1.5 * (LIMIT - with_it.level)


@every_model
@pytest.mark.parametrize("rates", [np.full(DAYS, 0.8), np.r_[np.full(DAYS - 6, 0.25), np.full(6, 5.0)]])
def test_one_bad_asset_does_not_overturn_the_rest(model, rates):
    fleet, options = sound(20, 0.25), {"samples": 2000, "check": False, **options_of(model)}
    before, after = (forecast_fleet(pd.concat(each), LIMIT, **options) for each in (fleet, [*fleet, wearing(rates)]))
    assert lives(after[1:])[:, 1] == pytest.approx(lives(before)[:, 1], rel=0.2)


@every_model
def test_healthy_assets_beside_one_in_trouble_are_left_in_peace(model):
    runaway = wearing(np.r_[np.zeros(DAYS - 10), np.full(10, 4.0)])
    result = forecast_fleet(
        pd.concat([runaway, *sound(40, 0.0)]), LIMIT, within=30, samples=2000, check=False, **options_of(model)
    )
    assert result.p_fail[0] > 0.9
    assert ((result.status[1:] == "stable") & (result.p_fail[1:] < 0.05)).mean() >= 0.95
