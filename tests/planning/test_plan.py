from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import binom, weibull_min

from prognostics import InputError
from prognostics.core.data.clock import Clock
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.progress import no_progress
from prognostics.planning.budget import budget_of
from prognostics.planning.calendar import Calendar
from prognostics.planning.plan import PlanSettings, Source
from prognostics.planning.planner import make_plan
from prognostics.planning.policy import ReviewedRun, best_interval, compare_policies, replacement_age, replay_reviews
from prognostics.planning.replacement import CostCurve, Costs
from prognostics.planning.schedule import assign_weeks
from prognostics.planning.work import Delivery, OrderState, Part, Work, WorkOrder
from tests.planning.asset_risks import weibull_life, weibull_risk
from tests.simulated import cracks, replay_of

DATED, MONDAY = Calendar(Clock(dates=True), 20_003.0, {}, {"any": 1.0}, frozenset()), date(2024, 10, 7)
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


def named(asset_risk, name):
    return replace(asset_risk, record=replace(asset_risk.record, label=name))


def failed(name):
    return replace(named(weibull_risk(1), name), forecast=ForecastSummary(Status.FAILED, "kalman", 0.0))


@pytest.mark.parametrize("horizon", [100, 1_000, 30_000])
def test_a_healthy_asset_has_no_date_however_far_the_forecast_looks(horizon):
    times = np.linspace(0, horizon, 50)
    assert CostCurve.of(RulDistribution(times, 1e-9 * times, horizon), 90, 0, COSTS).best_time == np.inf


def test_dates_follow_the_usage_and_reviews_the_lead_time():
    plan = make_plan([weibull_risk(400), weibull_risk(400, pace=4)], DATED, PlanSettings(lead_time=10), 600)
    fast, slow = plan.jobs
    assert fast.replace_in == pytest.approx(slow.replace_in / 4)
    assert plan.order_in(slow) == pytest.approx(slow.replace_in - 10)


def test_a_job_waits_for_its_part_and_shows_the_risk_of_that_unless_one_is_in_stock():
    terms = PlanSettings(lead_time=7)
    (waiting,), (served,) = (make_plan([weibull_risk(12)], DATED, terms, 60, Work(on_hand=n)).firm for n in (0, 1))
    assert (waiting.booked_in, waiting.risk(7)) == (7, pytest.approx(weibull_min(3, scale=12).cdf(7), abs=1e-3))
    assert (served.source, served.booked_in < 2) == (Source.STOCK, True)


def test_a_failed_asset_gets_the_stock_and_the_first_slot():
    terms = PlanSettings(lead_time=7, jobs_per_week=1)
    first, second = make_plan([weibull_risk(12), failed("gone")], DATED, terms, 60, Work(on_hand=1)).firm
    assert (first.asset, first.source, first.booked_in, second.booked_in) == ("gone", Source.STOCK, 0, 7)


def test_full_weeks_never_give_up_on_the_most_urgent_asset():
    asset_risks = [weibull_risk(scale) for scale in (9, 16, 19, 22, 25)]
    plan = make_plan(asset_risks, DATED, PlanSettings(lead_time=7, jobs_per_week=1), 60)
    assert [job.asset for job in plan.firm] == [each.asset for each in asset_risks]


def test_a_job_that_was_done_this_week_has_used_its_slot():
    work = Work([WorkOrder("other", state=OrderState.DONE, done_time=DATED.today)])
    assert make_plan([failed("gone")], DATED, PlanSettings(jobs_per_week=1), 60, work).firm[0].booked_in == 7


def test_a_distant_job_is_a_review_with_no_order_and_a_later_likely_date():
    plan = make_plan([weibull_risk(200)], DATED, PlanSettings(lead_time=7), 365)
    (job,) = plan.reviews
    assert (plan.firm, plan.order_now) == ([], 0)
    assert plan.order_in(job) < job.replace_in < job.likely_in < weibull_min(3, scale=200).median()


def test_a_fleet_in_service_plans_from_the_real_day_and_a_study_from_its_last_reading():
    later, terms = MONDAY + timedelta(days=3), PlanSettings(lead_time=2)
    plans = [
        make_plan([failed("gone")], replace(DATED, in_service=live), terms, 60, None, later) for live in (True, False)
    ]
    assert [plan.firm[0].booked_in for plan in plans] == [5, 2]


@pytest.mark.parametrize("level", [50, 95, 99.5])
@pytest.mark.parametrize("on_hand", [0, 5])
def test_spares_cover_the_failures_until_the_next_order_can_arrive(level, on_hand):
    terms = PlanSettings(failure_cost=1, service_level=level, lead_time=43)
    plan = make_plan([weibull_risk(100)] * 200, DATED, terms, 500, Work(on_hand=on_hand))
    assert plan.order_now == binom.ppf(level / 100, 200, weibull_min(3, scale=100).cdf(43 + 7)) - on_hand


def test_the_budget_of_running_to_failure_follows_the_calendar_months():
    budget = budget_of(
        make_plan([weibull_risk(60)] * 10, DATED, PlanSettings(planned_cost=5, failure_cost=5), 70), DATED
    )
    assert [DATED.date_at(line.end) for line in budget] == [date(2024, 10, 31), date(2024, 11, 30), date(2024, 12, 16)]
    expected = 50 * np.diff(weibull_min(3, scale=60).cdf([0, 25, 55, 70]))
    assert [line.cost for line in budget] == pytest.approx(expected, abs=0.1)


LIVES = {scale: weibull_risk(scale) for scale in (3, 8, 15, 25, 40, 90, 400)}
DAYS = st.integers(-5, 40).map(lambda days: MONDAY + timedelta(days=days))
ORDERS = st.builds(WorkOrder, st.just(""), part=st.sampled_from(Part), part_due=DAYS, booked_for=st.none() | DAYS)


@given(
    assets=st.lists(st.tuples(st.sampled_from([None, *LIVES]), st.none() | ORDERS), max_size=25),
    lead_time=st.sampled_from([0, 0.5, 3, 7, 30]),
    limit=st.none() | st.integers(1, 4),
    horizon=st.integers(5, 90),
    on_hand=st.integers(0, 4),
    deliveries=st.lists(st.builds(Delivery, st.just(0), st.integers(1, 3), DAYS), max_size=3),
    today=st.floats(0, 6.99),
    days_since=st.integers(0, 9),
)
def test_every_plan_keeps_to_its_lead_time_stock_bookings_and_weekly_limit(
    assets, lead_time, limit, horizon, on_hand, deliveries, today, days_since
):
    calendar = replace(DATED, today=DATED.today + today, in_service=True)
    risks = [named(LIVES[scale], str(k)) if scale else failed(str(k)) for k, (scale, _) in enumerate(assets)]
    orders = {str(k): replace(order, asset=str(k)) for k, (_, order) in enumerate(assets) if order}
    now, work = calendar.date_at(days_since), Work(list(orders.values()), on_hand, deliveries)
    plan = make_plan(risks, calendar, PlanSettings(lead_time=lead_time, jobs_per_week=limit), horizon, work, now)
    days = {job.asset: calendar.date_at(job.booked_in) for job in plan.jobs if np.isfinite(job.booked_in)}
    assert {each.asset for each in risks if not each.running} <= days.keys()
    assert all(day >= now for day in days.values())

    own = {asset: order for asset, order in orders.items() if order.part is not Part.NONE}
    assert all(days[asset] >= order.part_due for asset, order in own.items() if order.part is Part.ORDERED)
    for day in (now + timedelta(days=k) for k in range(int(lead_time))):  # before any new order can arrive
        there = on_hand + sum(each.quantity for each in deliveries if each.due_on <= day)
        assert sum(booked <= day for asset, booked in days.items() if asset not in own) <= there

    for asset, order in orders.items():
        sure_of_part = order.part is Part.ARRIVED or (
            order.booked_for
            and order.booked_for >= (order.part_due if asset in own else now + timedelta(lead_time + 1))
        )
        if order.booked_for and order.booked_for >= now and sure_of_part:
            assert days[asset] == order.booked_for

    weeks = Counter(day.isocalendar()[:2] for day in days.values())
    picked = Counter(
        day.isocalendar()[:2] for asset, day in days.items() if asset in orders and orders[asset].booked_for == day
    )
    assert all(jobs <= max(limit, picked[week]) for week, jobs in weeks.items() if limit)

    assert all(days[job.asset] <= calendar.date_at(plan.start + horizon) for job in plan.due)
    used = sum(line.replacements + line.failures for line in budget_of(plan, calendar))
    assert len(plan.due) - 1e-6 <= used <= len(risks) + 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_the_schedule_is_the_best_of_all_that_fit(seed):
    regrets, jobs = np.random.default_rng(seed).random((6, 4)), np.arange(6)
    fitting = (weeks for weeks in product(range(4), repeat=6) if max(Counter(weeks).values()) <= 2)
    least = min(regrets[jobs, weeks].sum() for weeks in fitting)
    assert regrets[jobs, assign_weeks(list(regrets), [2] * 4)].sum() == pytest.approx(least)


def test_a_limit_on_jobs_holds_and_its_extra_risk_is_given():
    scales = np.linspace(15, 25, 6)
    asset_risks = [weibull_risk(scale) for scale in scales]
    free, tight = (make_plan(asset_risks, DATED, PlanSettings(jobs_per_week=limit), 60) for limit in (6, 2))
    booked, wanted = np.array(
        [(tight.job_of(s.asset).booked_in, tight.job_of(s.asset).replace_in) for s in asset_risks]
    ).T
    life = weibull_min(3, scale=scales)
    assert (free.jobs_by_week()[0], tight.jobs_by_week()[0], free.extra_failures) == ([6], [2, 2, 2], 0)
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
    runs = replay_reviews(replay_of(cracks(10)[0], 1.0, direction="up", model="brownian"), no_progress)
    plan, fixed, to_failure = compare_policies(runs, COSTS, 0)
    assert plan.cost_rate < fixed.cost_rate < to_failure.cost_rate
