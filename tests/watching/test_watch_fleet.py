"""Which asset is not itself?"""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from prognostics import InputError, watch_fleet
from prognostics.readings.tables.splitting import split_records
from prognostics.watching.fleet_watch import OWN, FleetWatch
from tests.simulated import table, topped_up

DAYS = np.arange(300.0)
DAY_0 = pd.Timestamp("2025-01-01")


def fleet(change=0.0, count=12, seed=0, shared=0.0, rate=0.0):
    """Steady in correlated noise of deviation 1. Only asset 0 has the change."""
    rng = np.random.default_rng(seed)
    values = 50 + shared + rate * DAYS + lfilter([0.87], [1, -0.5], rng.normal(size=(count, len(DAYS))))
    values[0] += change
    return pd.concat([table(own, DAY_0 + pd.to_timedelta(DAYS, unit="D"), f"P{k}") for k, own in enumerate(values)])


def named(readings, **options):
    watched = watch_fleet(readings, **options)
    return watched[watched.attention].set_index("asset")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (4.0 * (DAYS >= 270), "above its own range"),
        (-4.0 * (DAYS >= 270), "below its own range"),
        (0.25 * (DAYS - 270).clip(0), "has been rising"),
    ],
)
def test_a_change_is_named_with_its_start_in_one_sentence(change, words):
    (asset, found), *others = named(fleet(change)).iterrows()
    assert (asset, others, words in found.reason, ". " in found.reason) == ("P0", [], True, False)
    assert abs((found.since - DAY_0).days - 270) <= 6


NO_CHANGES = {
    "quiet": fleet(),
    "shared swing": fleet(shared=6 * np.sin(DAYS / 58) + 5 * (DAYS > 280)),
    "spikes": fleet(30.0 * np.isin(DAYS, [100, 298, 299]) * np.sign(298.5 - DAYS)),
    "passed": fleet(6.0 * ((DAYS > 200) & (DAYS < 230))),
    "steady wear": fleet(rate=-0.1),
    "lone": fleet(count=1),
    "refills": topped_up(np.full(300, 0.8)),
    "constant": table(np.full(50, 7.0)),
    "one rating": table(np.r_[np.full(40, 7.0), np.full(10, 6.0)]),
    "exact": table(np.arange(50.0)),
}


@pytest.mark.parametrize("case", NO_CHANGES)
def test_what_is_no_change_of_its_own_is_not_named(case):
    assert named(NO_CHANGES[case]).reason.tolist() == []


def test_the_answer_depends_on_no_unit_and_on_no_order():
    readings = fleet(4.0 * (DAYS >= 270)).assign(time=np.tile(DAYS, 12))
    other = readings.assign(time=24 * readings.time, value=-1e3 * readings.value).sample(frac=1, random_state=0)
    plain, scaled = watch_fleet(readings), watch_fleet(other)
    assert scaled.attention.tolist() == plain.attention.tolist() == [True, *[False] * 11]
    np.testing.assert_allclose(
        scaled[["level", "rate", "since"]], plain[["level", "rate", "since"]] * [-1e3, -1e3 / 24, 24], rtol=1e-3
    )


def test_a_change_toward_health_is_none_and_a_logged_repair_clears_one():
    readings = fleet(4.0 * (DAYS >= 270))
    assert (len(named(readings, direction="up")), len(named(readings, direction="down"))) == (1, 0)
    for kind in ("repair", "replacement", "removal"):
        assert named(
            readings, events=pd.DataFrame({"asset": ["P0"], "time": [DAY_0 + pd.Timedelta(days=299.5)], "kind": kind})
        ).empty


def test_an_asset_that_has_always_differed_is_unlike_its_peers_of_its_own_type():
    assert "against 0.05 per day for its peers" in named(fleet(-0.2 * DAYS, rate=-0.05)).reason["P0"]
    assert "above its peers" in named(apart := fleet(15.0)).reason["P0"]
    types = pd.DataFrame({"asset": [f"P{k}" for k in range(12)], "type": ["large", *["small"] * 11]})
    assert named(apart, attributes=types).empty


def test_each_signal_is_watched_but_not_a_condition():
    readings = fleet().rename(columns={"value": "Oil level (%)"})
    shifted = fleet(5.0 * (DAYS >= 270), seed=1).value.to_numpy()
    assert (
        "Vibration has been above its own range: 5"
        in named(readings.assign(**{"Vibration (mm/s)": shifted})).reason["P0"]
    )
    assert named(readings.assign(load=shifted)).empty


def test_a_dense_record_shows_the_same():
    times = np.arange(0, 300, 1 / 48)
    values = np.random.default_rng(0).normal(size=len(times)) + 3 * (times > 280)
    assert named(table(values, times)).since["A"] == pytest.approx(280, abs=0.5)


def test_a_leak_that_grows_through_its_refills_has_its_rate_and_passes_a_limit_when_it_says():
    errors, outcomes = [], []
    for seed in range(12):
        losses = 0.3 * np.exp((DAYS - 120).clip(0) / 90)
        found = watch_fleet(topped_up(losses, seed), rate_limit=3).iloc[0]
        assert (found.attention, found.earlier_rate) == (True, pytest.approx(-0.3, abs=0.1))
        errors.append(-found.rate / losses[-1] - 1)
        outcomes.append(found.rate_limit_in / (90 * np.log(3 / losses[-1])))
    assert np.abs(errors).mean() < 0.1
    assert 0.7 < np.median(outcomes) < 2  # it does not know that the growth is exponential
    passed = watch_fleet(topped_up(losses), rate_limit=1.5).iloc[0]
    assert (passed.rate_limit_in, "faster than the limit of 1.5" in passed.reason) == (0, True)
    assert passed.since == pytest.approx(120 + 90 * np.log(5), abs=12)


def test_suggested_alert_levels_hold_the_quiet_readings_and_not_the_changed_ones():
    low, high = watch_fleet(fleet(12.0 * (DAYS >= 270))).attrs["alert_levels"]
    assert (low, high) == (pytest.approx(46, abs=1), pytest.approx(54, abs=1))


def test_a_few_readings_stop_nothing_and_a_wrong_limit_is_explained():
    watched = watch_fleet(
        pd.concat([table([1.0]), table([1.0, 2, 3], asset="B"), table([1e300, -1e300, 1e300], asset="C")])
    )
    assert (watched.attention.any(), watched.rate.round(2).fillna(0).tolist()) == (False, [0, 1, 0])
    with pytest.raises(InputError, match="greater than 0"):
        watch_fleet(fleet(), rate_limit=-1)


def test_the_choked_filter_at_kelmarsh_is_named_four_months_before_the_turbines_warning(public_data):
    readings = pd.read_csv(public_data / "kelmarsh-gear-oil" / "readings.csv", parse_dates=["time"])
    months = readings.time[readings.time < "2018-11"].unique()
    by_month = [set(named(readings[readings.time <= month]).index) for month in months]
    assert by_month[-1] == set().union(*by_month) == {"T1"}


@pytest.mark.parametrize("seed", range(6))
def test_a_lone_leak_that_keeps_growing_shows_the_level_that_it_reads(seed):
    readings = topped_up(0.25 * np.exp(np.arange(240) / 85), seed)
    readings["time"] = pd.Timestamp("2026-01-01") + pd.to_timedelta(readings["time"], unit="D")
    row = watch_fleet(readings, rate_limit=2).iloc[0]
    assert row.level == pytest.approx(readings["value"].iloc[-1], abs=4)
    assert "faster than the limit" in row.reason


def test_an_asset_on_the_edge_of_its_peers_has_not_clearly_passed():
    def state(offset):
        records = split_records(fleet(offset), "readings", "value")
        watch = FleetWatch.of(records, [], {OWN: 0}).watch(records.by_asset["P0"])
        return "named" if watch.findings else "edge" if watch.borderline else "clear"

    assert [key for key, _ in groupby(map(state, np.geomspace(0.2, 30, 30)))] == ["clear", "edge", "named"]
