import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.lives import coverage
from prognostics import InputError, fit_fleet, fit_lives
from prognostics.core.data.lives import Lives
from prognostics.models.life_data.age_risk import fit_sudden_risk
from prognostics.models.life_data.observed import observed_failures


def watched(lives, until):
    return pd.DataFrame({"age": np.minimum(lives, until), "failed": lives < until})


def sample(count=60, shape=2.5, scale=100, seed=0):
    rng = np.random.default_rng(seed)
    return watched(scale * rng.weibull(shape, count), rng.uniform(0.3, 2, count) * scale)


def four_digits(*figures):
    return pytest.approx(figures, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "scale", "shape"),
    [
        ("bearing-cage", 11_792, 2.0353),  # Abernethy and others, 1983
        ("shock-absorbers", 27_719, 3.1605),  # O'Connor, 1985
        ("turbine-cracks", 2_182.0, 1.4848),  # Nelson, 1982
        ("circuit-breakers", 81.147, 3.7267),  # RTE
    ],
)
def test_published_estimates(public_data, name, scale, shape):
    path = public_data / "lives" / f"{name}.csv"
    for table in (path, pd.read_csv(path)):
        assert tuple(fit_lives(table).parameters["estimate"]) == four_digits(scale, shape)


def test_published_bounds_modes_and_stresses(public_data):
    folder = public_data / "lives"
    cage = fit_lives(folder / "bearing-cage.csv", level=95, bounds="wald")
    assert (*cage.parameters.loc["scale"], cage.quantile(0.1).estimate) == four_digits(11_792, 2_295, 60_599, 3_903)
    cracks = fit_lives(folder / "turbine-cracks.csv")
    assert (cracks.quantile(0.1).estimate, cracks.distributions.log_likelihood["weibull"]) == four_digits(
        479.3, -309.63
    )
    for mode, figures in {"Mode1": (31_206, 3.384), "Mode2": (40_866, 2.822)}.items():
        assert tuple(fit_lives(folder / "shock-absorbers.csv", mode=mode).parameters.estimate) == four_digits(*figures)
    motors = pd.read_csv(folder / "motor-insulation.csv").query("celsius > 150")  # Nelson and Hahn, 1972
    fitted = fit_lives(motors, "lognormal", covariates={"celsius": "arrhenius"})
    median = fitted.quantile(0.5, at={"celsius": 130}).estimate
    assert (*fitted.parameters.estimate[["celsius", "sigma"]], median) == four_digits(0.717, 0.604, 26_097)


@pytest.mark.parametrize(("name", "law"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)])
def test_every_kind_of_life_at_once_against_a_plain_likelihood(name, law):
    table, rng = sample(200), np.random.default_rng(1)
    table["entry_age"] = table.age * rng.uniform(0, 0.5, 200) * (rng.random(200) < 0.5)
    table["age_low"] = (table.age * 0.7).where(table.failed & (rng.random(200) < 0.4))
    table["count"], table["load"] = rng.integers(1, 4, 200), rng.uniform(1, 3, 200)

    def loss(point):
        life = law(np.exp(point[0]), scale=np.exp(point[1]) * table.load ** point[2])
        ends = np.where(table.failed, life.pdf(table.age), life.sf(table.age))
        ends = np.where(table.age_low.notna(), life.sf(table.age_low) - life.sf(table.age), ends)
        return -table["count"] @ np.log(ends / life.sf(table.entry_age))

    best = optimize.minimize(loss, [0.3, 4.5, 0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    fitted = fit_lives(table, name, covariates={"load": "power"}, at={"load": 1})
    found = fitted.parameters.estimate[["shape" if name == "weibull" else "sigma", "scale", "load"]]
    assert tuple(found) == pytest.approx((*np.exp(best.x[:2]), best.x[2]), rel=1e-4)
    assert fitted.distributions.aic[name] == pytest.approx(2 * best.fun + 6)


def test_the_exponential_is_total_time_over_failures():
    table = sample()
    assert fit_lives(table, "exponential").mean().estimate == pytest.approx(table.age.sum() / table.failed.sum())


def test_bounds_with_ten_failures_hold_about_nine_times_in_ten():
    """The benchmark draws enough samples to hold each figure to 86 to 94%."""
    assert 86 <= np.mean(list(coverage("weibull", 30, samples=200).values())) <= 94


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_unit_of_age_only_scales_the_answer(factor):
    table = sample()
    scaled = fit_lives(table.assign(age=table.age * factor)).quantile(0.1)
    assert tuple(scaled / factor) == pytest.approx(tuple(fit_lives(table).quantile(0.1)), rel=1e-3)


def test_no_failure_gives_the_weibayes_bound_and_no_estimate():
    table = pd.DataFrame({"age": [100.0, 200, 300], "failed": False})
    scale = fit_lives(table, shape=2).parameters.loc["scale"]
    assert scale.low == pytest.approx(np.sqrt((table.age**2).sum() / np.log(10)))
    assert np.isnan(scale.estimate)
    assert scale.high == np.inf
    unknown = fit_lives(table)
    assert all(unknown.quantile(0.1).low <= fit_lives(table, shape=each).quantile(0.1).low for each in (0.6, 1, 3, 9))
    assert "None of its kind has failed" in unknown.forecast(10).note[0]


def test_a_lone_failure_at_the_oldest_age_shows_no_shape():
    fitted = fit_lives(pd.DataFrame({"age": [100, 200, 300], "failed": [0, 0, 1]}))
    assert fitted.parameters.loc["shape"].isna().all()
    assert "cannot show a shape" in repr(fitted)


@pytest.mark.parametrize(
    ("shape", "words"), [(3, "wear out"), (1, "replacing on age does not pay"), (0.5, "new parts fail most")]
)
def test_the_sentence_follows_the_shape(shape, words):
    assert words in repr(fit_lives(sample(300, shape)))


def test_a_forecast_is_conditional_on_age():
    table, truth = sample(20_000), stats.weibull_min(2.5, scale=100)
    forecast = fit_lives(table).forecast(within=20)
    ages = forecast.last_time
    assert len(forecast) == (~table.failed).sum()
    assert np.allclose(forecast.p_fail, 1 - truth.sf(ages + 20) / truth.sf(ages), atol=0.015)
    assert np.allclose(forecast.rul_p50, truth.isf(truth.sf(ages) / 2) - ages, rtol=0.04)


def test_a_forecast_carries_the_doubt_of_few_failures():
    """With the shape known, the rate has a gamma posterior, and so the life ahead is Lomax."""
    table = pd.DataFrame({"age": [30.0, 50, 70, 50], "failed": [1, 1, 0, 0]})
    forecast, ahead = fit_lives(table, "exponential").forecast(within=40), stats.lomax(2, scale=200)
    assert tuple(forecast.loc[0, ["p_fail", "rul_p50"]]) == pytest.approx((ahead.cdf(40), ahead.median()), rel=0.02)


def test_a_sudden_risk_matches_a_sum_over_shapes():
    ages, shapes = np.linspace(20, 100, 20), 1.2 * np.exp(0.6 * (scores := np.linspace(-5, 5, 201)))
    exposures = (ages[:, None] ** shapes).sum(axis=0)
    weights = shapes / exposures * ages[7] ** shapes * stats.norm.pdf(scores)
    exact = 1 - weights @ (exposures / (exposures + 60**shapes - 50**shapes)) / weights.sum()
    risk = fit_sudden_risk(ages, np.arange(20) == 7, np.zeros(20))
    assert risk.rul(50, 1_000).chance_within(10) == pytest.approx(exact, rel=0.03)


def test_modes_combine_and_removing_one_leaves_the_other():
    rng = np.random.default_rng(0)
    early, late = 2_000 * rng.weibull(0.5, 4_000), 100 * rng.weibull(5, 4_000)
    table = watched(np.minimum(early, late), rng.uniform(1, 200, 4_000))
    fitted = fit_lives(table.assign(mode=np.where(table.failed, np.where(early < late, "Fitting", "Wear"), None)))
    assert fitted.modes["mean"]["All modes together"] == pytest.approx(np.minimum(early, late).mean(), rel=0.02)
    assert fitted.modes.mean_without["Fitting"] == pytest.approx(late.mean(), rel=0.02)
    assert "One curve fits these failure modes poorly" in repr(fitted)
    oldest = fitted.forecast(within=10).sort_values("last_time").iloc[-20]
    survival = stats.weibull_min(5, scale=100).sf
    assert oldest.p_fail == pytest.approx(1 - survival(oldest.last_time + 10) / survival(oldest.last_time), abs=0.05)


def test_groups_are_found_only_where_they_differ():
    table = pd.concat([sample(100).assign(maker="A"), sample(100, scale=200, seed=1).assign(maker="B")])
    table["shift"] = ["Day", "Night"] * 100
    fitted = fit_lives(table, by="auto")
    assert fitted.parameters.loc["B"].equals(fit_lives(table[table.maker == "B"]).parameters)
    assert fitted.quantile(0.1).index.tolist() == ["A", "B"]
    assert fit_lives(table[table.maker == "A"], by="auto").parameters.index.tolist() == ["scale", "shape"]


def test_a_stress_with_failures_at_one_level_is_refused():
    table = pd.concat([sample().assign(load=2), pd.DataFrame({"age": [50.0] * 5, "failed": False, "load": 1})])
    with pytest.raises(InputError, match="two or more levels"):
        fit_lives(table, covariates=["load"])


def test_observed_shares_match_scipy_and_a_worked_case():
    table = sample().round()
    peer = stats.ecdf(stats.CensoredData.right_censored(table.age, ~table.failed)).cdf
    seen = observed_failures(Lives.of(table))
    assert seen.shares == pytest.approx(peer.evaluate(seen.ages))
    # Each part is inspected once: 1 in 4 has failed at 10, and 3 in 4 at 20.
    once = {"age": [10, 10, 20, 20], "failed": [1, 0, 1, 0], "age_low": [0, np.nan, 0, np.nan], "count": [1, 3, 3, 1]}
    assert observed_failures(Lives.of(once)).shares == pytest.approx([0.25, 0.75], abs=1e-3)
    late = {"age": [5, 8, 12, 15], "failed": [1, 0, 1, 0], "entry_age": [0, 0, 10, 10]}
    assert observed_failures(Lives.of(late)).shares == pytest.approx([0.5, 0.75])


def test_the_plot_has_a_dot_for_each_failure_and_escapes_names():
    table = pd.concat([sample().assign(site="<b>A"), sample(seed=1).assign(site="B")])
    traces = fit_lives(table, by="site").figure().data
    assert sum(len(trace.x) for trace in traces if trace.mode == "markers") == table.failed.sum()
    assert "&lt;b&gt;A" in [trace.name for trace in traces]


def test_a_monitored_fleets_runs_are_lives():
    lives, times = [50, 60, 70, 80, 90, 400], np.arange(101.0)
    runs = [pd.DataFrame({"asset": life, "time": times, "value": times / life}) for life in lives]
    own = fit_lives(fit_fleet(pd.concat(runs), 1.0, model="brownian"))
    plain = fit_lives(watched(np.array(lives), 100))
    assert tuple(own.parameters.estimate) == pytest.approx(tuple(plain.parameters.estimate), rel=1e-3)


def test_a_part_that_was_replaced_at_time_zero_is_no_longer_running():
    times = np.arange(-20.0, 0)
    readings = pd.concat(pd.DataFrame({"asset": asset, "time": times, "value": 1 + times / 40}) for asset in "AB")
    events = pd.DataFrame({"asset": ["A"], "time": [0], "kind": ["replacement"]})
    lives = fit_lives(fit_fleet(readings, 2.0, events=events, model="kalman"))
    assert lives.forecast()["asset"].tolist() == ["B"]
