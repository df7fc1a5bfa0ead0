from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import binom, weibull_min

from prognostics import InputError
from prognostics.core.data.clock import Clock
from prognostics.core.progress import no_progress
from prognostics.planning.calendar import Calendar
from prognostics.planning.plan import PlanSettings, make_plan
from prognostics.planning.policy import ReviewedRun, best_interval, compare_policies, replacement_age, replay_reviews
from prognostics.planning.replacement import CostCurve, Costs
from prognostics.planning.schedule import assign_weeks
from tests.planning.asset_risks import weibull_life, weibull_risk
from tests.simulated import cracks, replay_of

DATED = Calendar(Clock(dates=True), 20_000.0, {}, {"any": 1.0}, frozenset())
COSTS = Costs(1, 10)


@pytest.mark.parametrize(("age", "failure_cost"), [(0, 10), (200, 10), (50, 3), (50, 200)])
def test_the_replacement_has_the_lowest_cost_per_unit_of_service(age, failure_cost):
    life = weibull_min(3, scale=100)

    def rate(time):
        return (1 + (failure_cost - 1) * life.cdf(time)) / (age + quad(life.sf, 0, time)[0])

    best = minimize_scalar(rate, bounds=(0, 200), method="bounded")
    curve = CostCurve.of(weibull_life(100), age, 0, Costs(1, failure_cost))
    assert curve.best_time == pytest.approx(best.x, rel=0.06)
    assert rate(curve.best_time) == pytest.approx(best.fun, rel=1e-3)


def test_it_pays_to_run_on_where_a_failure_costs_no_more():
    assert CostCurve.of(weibull_life(100), 50, 0, Costs(1, 1)).best_time == np.inf


def test_an_asset_that_has_probably_failed_since_its_last_reading_is_due_now():
    assert CostCurve.of(weibull_life(10), 50, 12, COSTS).best_time == 0


def test_dates_follow_the_usage_and_orders_the_lead_time():
    asset_risks = [weibull_risk(100), weibull_risk(100, pace=4)]
    fast, slow = make_plan(asset_risks, DATED, PlanSettings(lead_time=10), 60).jobs
    assert fast.replace_in == pytest.approx(slow.replace_in / 4)
    assert slow.order_in == pytest.approx(slow.replace_in - 10)


@pytest.mark.parametrize("level", [50, 95, 99.5])
def test_spares_meet_the_service_level(level):
    plan = make_plan([weibull_risk(100)] * 200, DATED, PlanSettings(failure_cost=1, service_level=level), 50)
    assert plan.spares == binom.ppf(level / 100, 200, weibull_min(3, scale=100).cdf(50))


def test_every_job_that_is_due_needs_a_spare():
    assert make_plan([weibull_risk(20)] * 7, DATED, PlanSettings(), 60).spares == 7


@pytest.mark.parametrize("seed", range(5))
def test_the_schedule_is_the_best_of_all_that_fit(seed):
    regrets, jobs = np.random.default_rng(seed).random((6, 4)), np.arange(6)
    fitting = (weeks for weeks in product(range(4), repeat=6) if max(Counter(weeks).values()) <= 2)
    least = min(regrets[jobs, weeks].sum() for weeks in fitting)
    assert regrets[jobs, assign_weeks(list(regrets), 2)].sum() == pytest.approx(least)


def test_a_limit_on_jobs_holds_and_its_extra_risk_is_given():
    scales = np.linspace(15, 25, 6)
    asset_risks = [weibull_risk(scale) for scale in scales]
    free, tight = (make_plan(asset_risks, DATED, PlanSettings(jobs_per_week=limit), 60) for limit in (6, 2))
    booked, wanted = np.array([(job.booked_in, job.replace_in) for job in tight.jobs]).T
    life = weibull_min(3, scale=scales)
    assert (free.jobs_by_week()[1], tight.jobs_by_week()[1], free.extra_failures) == ([6], [2, 2, 2], 0)
    assert tight.extra_failures == pytest.approx((life.cdf(booked) - life.cdf(wanted)).sum(), abs=0.01)


def test_a_limit_on_jobs_needs_dates():
    with pytest.raises(InputError, match="usage rate"):
        make_plan([], Calendar(Clock(dates=False), 0.0, {"A": 0}, {}, frozenset()), PlanSettings(jobs_per_week=1), 9)


def test_the_best_fixed_interval_is_the_best_on_a_fine_grid():
    lives, ages = 100 * np.random.default_rng(0).weibull(3, 50), np.linspace(1, 250, 50_000)[:, None]
    rates = np.where(lives <= ages, 10, 1).sum(axis=1) / np.minimum(lives, ages).sum(axis=1)
    assert best_interval(lives, COSTS) == pytest.approx(ages[rates.argmin(), 0], abs=0.01)


def test_no_part_is_fitted_before_it_has_arrived():
    surprise = [(0.0, weibull_life(1_000)), (50.0, weibull_life(5))]
    assert 50 < replacement_age(surprise, COSTS, 0) < 52
    assert replacement_age(surprise, COSTS, 20) == 70


def test_a_fixed_interval_is_chosen_without_the_runs_that_it_is_tried_on():
    _, fixed, to_failure = compare_policies([ReviewedRun(50, 0, []), ReviewedRun(100, 1, [])], COSTS, 0)
    assert (fixed.failures, fixed.cost_rate, fixed.life_unused) == (1, pytest.approx(11 / 100), pytest.approx(1 / 3))
    assert (to_failure.failures, to_failure.cost_rate, to_failure.life_unused) == (2, pytest.approx(20 / 150), 0)


def test_planning_by_forecasts_beats_a_fixed_interval_on_a_fleet_of_unequal_lives():
    runs = replay_reviews(*replay_of(cracks(10)[0], 1.0, direction="up", model="brownian"), no_progress)
    plan, fixed, to_failure = compare_policies(runs, COSTS, 0)
    assert plan.cost_rate < fixed.cost_rate < to_failure.cost_rate
