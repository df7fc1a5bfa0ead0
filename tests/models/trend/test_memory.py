"""What an asset carries through its services, and what rides on its readings without being wear."""

import numpy as np
import pandas as pd
import pytest

from prognostics import fit_fleet, forecast_fleet
from tests.simulated import one, series_of, table


def log_of(asset, times, kind):
    return pd.DataFrame({"asset": asset, "time": times, "kind": kind})


def reservoir(rates, seed=0, asset="A"):
    """Filled to 95 whenever it is below 60. Gives its readings and its log."""
    levels, refills = [95.0], []
    for day, rate in enumerate(rates):
        refills += [day + 0.01] if levels[-1] < 60 else []
        levels.append((95.0 if levels[-1] < 60 else levels[-1]) - rate)
    noise = np.random.default_rng(seed).normal(0, 0.4, len(levels))
    return table(levels + noise, asset=asset), log_of(asset, refills, "refill")


def reservoirs():
    """A's leak grows tenfold, and its record ends two days after a refill."""
    growing, log = reservoir(0.3 * 10 ** (np.arange(200) / 190))
    end = log.time.max() + 2
    sound = [reservoir(np.full(int(end), 0.25 + k / 100), k + 1, f"sound {k}") for k in range(12)]
    readings, logs = zip((growing[growing.time <= end], log), *sound, strict=True)
    return pd.concat(readings, ignore_index=True), pd.concat(logs), 0.3 * 10 ** (end / 190)


@pytest.mark.parametrize("model", ["auto", "kalman"])
@pytest.mark.parametrize("is_logged", [True, False])
def test_a_growing_leak_is_not_forgotten_at_a_refill(model, is_logged):
    readings, log, rate = reservoirs()
    row = one(readings, 50, events=log if is_logged else None, model=model, check=False)
    assert row.rate == pytest.approx(-rate, rel=0.2)
    assert row.rul_p50 == pytest.approx((row.level - 50) / rate, rel=0.25)


def test_the_filter_can_restart_its_rate_at_zero():
    readings, log = reservoir(np.full(37, 1.0))
    kept, zero = (one(readings, 50, events=log, model="kalman", rate_at_reset=each).rate for each in ("kept", "zero"))
    assert (kept, zero) == (pytest.approx(-1, rel=0.1), 0)


def test_refills_every_few_readings_are_still_found():
    readings, log = reservoir(np.full(40, 9.5))
    assert len(series_of(readings, limit=50).starts) - 1 >= len(log) - 1


def positions(keeps_pace, kind):
    """Thirty assets with four runs each, of which the last has one reading. Gives the paces of the third runs too."""
    rng, readings, logs, paces = np.random.default_rng(0), [], [], []
    for asset in range(30):
        own = rng.lognormal(0, 0.5, 1 if keeps_pace else 4) * rng.lognormal(0, 0.05, 4)
        values = np.concatenate([pace * np.arange(15) for pace in own])[:46]
        readings.append(table(values + rng.normal(0, 0.2, 46), asset=asset))
        logs.append(log_of(asset, [14.5, 29.5, 44.5], kind))
        paces.append(own[2])
    return pd.concat(readings), pd.concat(logs), np.array(paces)


@pytest.mark.parametrize("kind", ["repair", "replacement"])
@pytest.mark.parametrize("keeps_pace", [True, False])
def test_the_fleet_teaches_whether_the_pace_outlasts_a_service(keeps_pace, kind):
    readings, log, paces = positions(keeps_pace, kind)
    lives = forecast_fleet(readings, 80, events=log, check=False).rul_p50
    carried = -np.polyfit(np.log(paces), np.log(lives), 1)[0]  # 1 where life is inversely as the last part's pace
    assert carried > 0.7 if keeps_pace else carried < 0.3


def test_a_warm_fluid_moves_the_reading_and_is_given_no_effect_on_the_leak():
    rng, tables = np.random.default_rng(0), []
    for asset in range(10):
        temperature = rng.normal(25, 8, 80)
        level = 95 - (0.2 + asset / 50) * np.arange(80) + 0.12 * (temperature - 25) + rng.normal(0, 0.2, 80)
        tables.append(table(level, asset=asset).assign(temperature=temperature))
    fitted = fit_fleet(pd.concat(tables), 50)
    facts = fitted.summary().set_index("name").value
    assert [name for name in facts.index if "temperature" in name] == ["temperature_reading_effect"]
    assert facts["temperature_reading_effect"] == pytest.approx(0.12, rel=0.05)
    assert fitted.forecast().level.tolist() == pytest.approx(95 - (0.2 + np.arange(10) / 50) * 79, abs=0.4)


def test_one_surveys_bias_is_not_sixty_pieces_of_evidence_for_a_bend():
    rng, years = np.random.default_rng(0), np.arange(8.0)
    biases, rates = np.array([0, 0.4, -0.5, 0.3, -0.4, 0.2, -0.5, 0.6]), rng.lognormal(-1.5, 0.2, 60)
    points = [table(rate * years + biases + rng.normal(0, 0.05, 8), years, k) for k, rate in enumerate(rates)]
    result = forecast_fleet(pd.concat(points), 5, check=False)
    left = 5 / rates - 7
    assert ((result.rul_p05 < left) & (left < result.rul_p95)).mean() > 0.85
    assert (result.level - 7 * rates).mean() == pytest.approx(0, abs=0.15)  # the last survey read 0.6 too high
    assert result.note.str.contains("share an error").all()


def test_a_rating_at_the_limit_has_reached_it_and_the_others_have_lives_in_order():
    years = np.arange(0, 20.0, 2)
    bridges = [table(np.ceil(9 - years / steps), years, k) for k, steps in enumerate(np.linspace(3.5, 9, 20))]
    result, last = forecast_fleet(pd.concat(bridges), 4), np.array([each.value.iloc[-1] for each in bridges])
    assert ((result.status == "failed") == (last <= 4)).all()
    assert result.rul_p50.groupby(last).median().is_monotonic_increasing
