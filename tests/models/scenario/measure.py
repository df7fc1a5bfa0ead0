"""Prints the figures in docs/scenarios.md: python -m tests.models.scenario.measure"""

import numpy as np

from prognostics.models.company import Company
from prognostics.models.scenario.review import Review
from prognostics.models.series import prepare_series
from prognostics.readings.records import Record
from tests.models.scenario.fleets import LIMIT, forecast_of, inspected_fleet, noise, settings_with

SERIES, FLEETS = 600, 100


def fired(count, correlation, rate=0.0, swing=0.0, shift=0.0, alert=None, lasting=1e6):
    """The share of tests that keep their candidate. With no alert, an inspection falls half way."""
    rng, times, verdicts = np.random.default_rng(0), np.arange(float(count)), []
    truth = rate * times + swing * np.sin(2 * np.pi * times / 7) + shift * (times >= count // 2)
    events = () if alert else ((count // 2, "inspection"),)
    for _ in range(SERIES):
        series = prepare_series(Record("A", times, truth + noise(rng, count, correlation), 0, log=events), "up", LIMIT)
        review = Review(series, settings_with(alert=alert, inspection_days=lasting), Company())
        verdicts += [each.verdict.significant for each in review.candidates if each.verdict]
    return f"{np.mean(verdicts):.1%}"


def level_errors(since):
    rng, misses = np.random.default_rng(0), []
    for _ in range(FLEETS):
        readings, events, truth = inspected_fleet(rng, since)
        story = forecast_of(readings, events).story
        misses.append([story.symptom[0] - truth, story.progression[0] - truth])
    return np.sqrt(np.mean(np.square(misses), axis=0)).round(2)


if __name__ == "__main__":
    for readings in (16, 40, 120):
        print(f"No change, {readings} readings, ρ 0, 0.5, 0.8:", *(fired(readings, rho) for rho in (0, 0.5, 0.8)))
    for case in [{"swing": 2}, {"alert": 2}, {"lasting": 15}, {"rate": 0.05}, {"rate": 0.02, "lasting": 15}]:
        print(f"No change, 120 readings, ρ 0.5, {case}:", fired(120, 0.5, **case))
    print("A shift of 1.5, 40 readings, ρ 0:", fired(40, 0, shift=1.5))
    for readings in (1, 2, 4):
        print(f"Error of the blend and of the progression model, {readings} after a change:", *level_errors(readings))
