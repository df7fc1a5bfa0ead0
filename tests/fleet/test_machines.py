"""A machine fails with its first part, and is inspected in time."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prognostics import InputError, forecast_fleet
from prognostics.core.data.records import Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.fleet.machines import kinship_of, machines_among, machines_of
from prognostics.planning.levels import Levels, groupings, suggested_levels
from prognostics.readings.tables.attributes import parse_attributes
from prognostics.simulation.first_failure import first_failure
from tests.simulated import forecaster_for, leak, machines, table

CHANCES = np.linspace(1e-5, 1 - 1e-5, 4001)


def lognormal(median, spread=0.4):
    return RulDistribution(stats.lognorm.ppf(CHANCES, spread, scale=median), CHANCES, 1e4)


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.9])
@pytest.mark.parametrize("parts", [3, 50])
def test_the_first_failure_matches_a_plain_simulation(parts, correlation):
    rng = np.random.default_rng(0)
    medians, lags = rng.uniform(80, 200, parts), rng.uniform(0, 10, parts)
    scores = np.sqrt(correlation) * rng.normal(size=(100_000, 1)) + np.sqrt(1 - correlation) * rng.normal(
        size=(100_000, parts)
    )
    lives = medians * np.exp(0.4 * scores) - lags
    rul, shares = first_failure(list(map(lognormal, medians)), lags, correlation)
    levels = [0.01, 0.05, 0.5, 0.95]
    assert rul.quantiles(levels) == pytest.approx(np.quantile(lives.min(axis=1), levels), rel=0.02)
    assert shares == pytest.approx(np.bincount(lives.argmin(axis=1), minlength=parts) / len(lives), abs=0.015)


def test_a_part_that_is_not_forecast_far_does_not_hide_its_sisters_failure():
    young = RulDistribution(np.zeros(0), np.zeros(0), 20.0)
    rul, _ = first_failure([young, lognormal(100)], [0.0, 0.0], 0.0)
    assert float(rul.quantiles(0.5)) == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(("coupling", "low", "high"), [(0.0, 0.0, 0.1), (0.8, 0.65, 0.9)])
def test_the_dependence_of_parts_is_measured(coupling, low, high):
    readings, attributes, _ = machines(60, 4, coupling)
    forecaster = forecaster_for(readings, 30, attributes=parse_attributes(attributes), model="kalman")
    found = machines_among(forecaster.records.by_asset.values(), ["machine"])
    assert low <= kinship_of(forecaster, found.values()).correlation <= high


@pytest.fixture(scope="module")
def aircraft():
    rates = {"A green": 0.3, "A blue": 0.7, "B green": 0.2, "B blue": 0.1, "spare": 0.4}
    readings = pd.concat(leak(rate=rate, seed=seed, asset=name) for seed, (name, rate) in enumerate(rates.items()))
    return readings, pd.DataFrame({"asset": list(rates), "Tail": ["A", "A", "B", "B", None]})


def forecast(aircraft, **options):
    readings, attributes = aircraft
    return forecast_fleet(readings, 40, attributes=attributes, model="kalman", **options).set_index("asset")


def test_by_gives_a_row_for_each_machine_with_its_governing_part(aircraft):
    parts, whole = forecast(aircraft, within=15), forecast(aircraft, within=15, by="Tail")
    assert whole["limited_by"].to_dict() == {"A": "A blue", "B": "B green"}
    assert whole.loc["A", "rul_p50"] == pytest.approx(parts.loc["A blue", "rul_p50"], rel=0.01)
    assert whole.loc["A", "p_fail"] == pytest.approx(parts.loc["A blue", "p_fail"], abs=0.01)
    assert whole["last_time"].tolist() == [59, 59]
    assert "Left out, for being in no machine: 1 asset." in whole.attrs["notes"]


@pytest.mark.parametrize(
    ("kind", "status", "governing"), [("failure", "failed", "A blue"), ("removal", "degrading", "A green")]
)
def test_a_failed_part_fails_its_machine_and_a_removed_one_is_left_out(aircraft, kind, status, governing):
    events = pd.DataFrame({"asset": ["A blue"], "time": [59], "kind": [kind]})
    assert forecast(aircraft, by="tail", events=events).loc["A", ["status", "limited_by"]].tolist() == [
        status,
        governing,
    ]


def test_parts_that_count_their_own_age_are_each_forecast_from_their_last_reading():
    counts = {"old": 90, "young": 30}
    readings = pd.concat(
        leak(count, rate=0.4, seed=k, asset=f"{age} {k}") for age, count in counts.items() for k in range(4)
    )
    attributes = pd.DataFrame({"asset": readings["asset"].unique(), "Tail": list("ABCD") * 2})
    parts, whole = forecast((readings, attributes)), forecast((readings, attributes), by="Tail")
    assert whole.loc["A", "limited_by"] == "old 0"
    assert whole.loc["A", "rul_p50"] == pytest.approx(parts.loc["old 0", "rul_p50"], rel=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "Tale"}, 'Use one of "tail"'),
        ({"by": []}, "must name an attribute"),
        ({"inspect_risk": 5}, "inspect_risk"),
    ],
)
def test_a_slip_gets_its_remedy(aircraft, options, words):
    with pytest.raises(InputError, match=words):
        forecast(aircraft, **options)


def test_an_inspection_is_due_by_the_risk_or_half_the_life_and_never_after_the_longest_interval(aircraft):
    by_risk = forecast(aircraft, inspect_risk=0.01, quantiles=[0.01])
    assert by_risk["inspect_within"].tolist() == by_risk["rul_p01"].tolist()
    by_life = forecast(aircraft, inspect_every=50)
    assert by_life["inspect_within"].tolist() == np.minimum(by_life["rul_p50"] / 2, 50).tolist()
    assert {50, by_life.loc["A blue", "rul_p50"] / 2} <= set(by_life["inspect_within"])
    assert "inspect_within" not in forecast(aircraft)


def test_a_machine_of_like_parts_is_due_before_any_of_them():
    readings, attributes, _ = machines(4, 20, 0.0)
    options = {"attributes": attributes, "inspect_risk": 0.05, "model": "brownian"}
    parts = forecast_fleet(readings, 30, **options).merge(attributes).groupby("machine")["inspect_within"].min()
    assert (forecast_fleet(readings, 30, by="machine", **options)["inspect_within"] < parts.to_numpy()).all()


def test_a_doubtful_last_reading_asks_for_an_inspection_now():
    readings = leak(rate=0.1)
    readings.loc[59, "value"] = 55
    assert forecast_fleet(readings, 40, inspect_risk=0.01)["inspect_within"].tolist() == [0]


def test_the_hand_calculation_goes_by_the_faster_rate_since_the_last_reset():
    readings = table([9.0, 7.0, 12.0, 11.6, 11.4, 10.6], [0, 4, 5, 9, 13, 15])
    events = pd.DataFrame({"asset": ["A"], "time": [4.5], "kind": ["replacement"]})
    (made,) = forecaster_for(readings, 6, events).by_hand("A").values()
    assert (made.long_term_rate, made.short_term_rate) == pytest.approx((-0.14, -0.4))
    assert made.life == pytest.approx(11.5)
    assert made.is_much_sooner_than(24)
    assert not made.is_much_sooner_than(22)


def described(**columns):
    rows = pd.DataFrame(columns).astype(str).to_dict("records")
    return [Record(own.pop("asset", k), np.zeros(0), np.zeros(0), -1, attributes=own) for k, own in enumerate(rows)]


def test_each_site_may_have_its_unit_1():
    attributes = {k: {"site": site, "unit": "1"} for k, site in enumerate("NNS")}
    assert {name: each.parts for name, each in machines_of(attributes, ["site", "unit"]).items()} == {
        "N / 1": [0, 1],
        "S / 1": [2],
    }


def test_levels_are_suggested_from_what_nests_and_from_names():
    k = np.arange(24)
    nested = described(colour=[f"c{n}" for n in k % 5], skid=[f"S{n}" for n in k // 3], site=[f"P{n}" for n in k // 12])
    assert suggested_levels(nested) == Levels(("site", "skid"), "skid")
    tails, systems = [f"AC-{n}" for n in k // 2], ["Green", "Blue"] * 12
    named = described(
        asset=list(map("{} / {}".format, tails, systems)), system=systems, reg=tails, base=[f"B{n}" for n in k // 8]
    )
    assert suggested_levels(named) == Levels(("base", "reg", "system"), "reg")
    assert suggested_levels(described(site=[f"P{n}" for n in k // 12], type=[f"T{n}" for n in k // 4])) == Levels()


def test_no_grouping_is_offered_by_a_continuous_number_or_an_exact_date():
    k = np.arange(40)
    records = described(
        position=0.375 + 0.75 * (k % 20),
        fitted=[f"2020-01-{1 + n % 4:02}" for n in k],
        serviced=[f"{1 + n % 4}/3/2021" for n in k],
        celsius=40 + 20 * (k % 3),
        unit=k % 20,
        **{"failure cost": 100 * (1 + k % 2)},
    )
    assert set(groupings(records)) == {"celsius", "unit"}
