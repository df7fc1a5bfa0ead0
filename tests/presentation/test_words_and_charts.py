import numpy as np
import pytest

from prognostics.core.data.clock import Clock
from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.changes import Change, Concern
from prognostics.planning.counts import Count
from prognostics.presentation.charts.figures import thinned
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import asset_answer, changes_summary, days_ago, fleet_answer, interval_text
from tests.planning.asset_risks import weibull_risk

HOURS, DATES = Units(Clock(), time_unit="hours"), Units(Clock(dates=True))
FIRST_OF_MARCH = 19_783.0  # 2024


def forecast(times, chances):
    return Forecast(
        Status.DEGRADING, "kalman", FIRST_OF_MARCH, 50, RulDistribution(np.array(times), np.array(chances), 400.0)
    )


def test_an_answer_gives_the_date_and_its_doubt():
    answer = asset_answer(forecast([3, 11, 310], [0.05, 0.5, 0.95]), 90, DATES)
    assert answer == (
        "Likely to reach the limit around 12 March 2024",
        "90% likely between 4 March 2024 and 5 January 2025.",
    )


def test_an_interval_with_no_late_end_gives_odds_and_not_a_likely_date():
    open_ended = forecast([3, 11, 400], [0.05, 0.5, 0.7])
    assert asset_answer(open_ended, 90, DATES) == (
        "Even odds of reaching the limit by 12 March",
        "There is a 5% chance of failing by 4 March. The chance of lasting more than 400 days is 30%.",
    )
    assert asset_answer(open_ended, 90, HOURS)[0] == "Even odds of reaching the limit within 11 hours"


@pytest.mark.parametrize(
    ("times", "chances", "text"),
    [
        ([10, 20, 30], [0.05, 0.5, 0.95], "10 to 30 hours"),
        ([10, 20], [0.05, 0.5], "10 to more than 400 hours"),
        ([], [], "more than 400 hours"),
    ],
)
def test_a_life_beyond_the_horizon_reads_more_than(times, chances, text):
    assert interval_text(forecast(times, chances), 90, HOURS) == text


def test_a_chance_is_never_shown_as_certain():
    assert [percent(chance) for chance in (0, 0.042, 0.5, 1)] == ["<0.1%", "4.2%", "50%", ">99%"]


def test_thinning_keeps_the_ends_and_the_extremes():
    values = np.random.default_rng(0).normal(size=10_007)
    kept = thinned(values, 200)
    assert len(kept) <= 202
    assert {0, 10_006, values.argmin(), values.argmax()} <= set(kept)


def test_there_is_no_fraction_of_a_flight():
    flights, hours = (Units(Clock(False), time_unit=unit) for unit in ("flights", "hours"))
    assert [flights.duration(time) for time in (0.7, 1.2, 3.6)] == ["under 1 flight", "1 flight", "4 flights"]
    assert hours.duration(0.7) == "0.7 hours"


def test_a_span_is_never_told_more_finely_than_the_readings_can_show():
    biennial = Units(Clock(), time_unit="years").read_every([2.0, 2.0, 0.0])
    at_the_limit = forecast([1e-7, 1e-5, 0.5], [0.05, 0.5, 0.95])
    assert asset_answer(at_the_limit, 90, biennial) == (
        "Likely to reach the limit at any moment",
        "90% likely: 0 to 0.5 years.",
    )
    weekly, hourly = DATES.read_every([7.0]), DATES.read_every([1 / 24])
    assert [units.duration(0.25) for units in (weekly, hourly)] == ["under 1 day", "6 hours"]
    assert asset_answer(forecast([0.25, 3, 8], [0.05, 0.5, 0.95]), 90, weekly)[1] == (
        "90% likely between 1 March and 9 March."
    )


def test_a_year_of_the_calendar_is_no_amount():
    years = Units(Clock(), time_unit="years")
    assert [years.moment(2012.4), years.moment(12), HOURS.moment(2012)] == ["2012", "12 years", "2,012 hours"]


def test_many_small_chances_are_not_passed_off_as_no_failure():
    asset_risks = [weibull_risk(45 + k / 100) for k in range(20)]  # each has about one chance in four
    calendar = Calendar(Clock(), 0.0, {}, {}, frozenset())
    answer, _ = fleet_answer(asset_risks, Count.within_horizon(asset_risks, 90), 90, "30 hours", calendar)
    assert answer == "Expect about 5 failures within 30 hours"


def test_an_urgent_asset_that_had_failed_has_not_got_worse():
    again = Change("A", Urgency.FAILED, Urgency.ACT, [Concern.URGENT])
    worse, better = Change("B", Urgency.LOW, Urgency.WATCH, []), Change("C", Urgency.FAILED, Urgency.LOW, [])
    assert changes_summary([again]) == "Nothing has got much worse. 1 asset that had failed needs another look."
    assert changes_summary([worse, better]) == "1 asset got worse, and 1 got better."


@pytest.mark.parametrize(("days", "text"), [(1, "1 day ago"), (95, "95 days ago"), (35_200, "96.4 years ago")])
def test_a_long_silence_is_told_in_years(days, text):
    assert days_ago(days) == text
