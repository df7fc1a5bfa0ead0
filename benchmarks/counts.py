"""The Fleet page's count of coming failures, replayed on real fleets. It needs the public data."""

import numpy as np
import pandas as pd

from benchmarks.public_data import PUBLIC_DATA, SKIPPED
from benchmarks.timing import Result
from prognostics import read_readings
from prognostics.evaluation.cases import cases_along, typical_life
from prognostics.planning.counts import Count
from tests.simulated import replay_of

LIMITS = {"virkler-crack": 49.8, "severson-battery": 0.885, "filter-clogging": 100.0}
_AGES, _WINDOWS = np.arange(0.3, 1.5, 0.1), np.array([0.1, 0.25])  # in typical lives


def measure() -> list[Result]:
    if not PUBLIC_DATA.is_dir():
        print(SKIPPED)
        return []
    results = []
    for name, limit in LIMITS.items():
        replayed = replayed_counts(read_readings(PUBLIC_DATA / name / "readings.csv"), limit, "auto")
        held = 100 * float(np.mean([count.low <= actual <= count.high for count, actual in replayed]))
        expected, actual = np.sum([(count.expected, actual) for count, actual in replayed], axis=0)
        detail = f"{len(replayed)} counts, of {expected:.0f} failures expected and {actual:.0f} seen"
        results.append(Result(f"{name}: percent of 90% intervals that held the count", held, 85, detail))
    return results


def replayed_counts(readings: pd.DataFrame, limit: float, model: str) -> list[tuple[Count, int]]:
    """Each forecast count with the true one. All assets start together, each forecast by a fit that never saw it.

    Counts with less than one failure expected and none seen would flatter the result, and are left out.
    """
    replay = replay_of(readings, limit, model=model)
    replayed, typical = [], typical_life(replay.training)
    for age in _AGES * typical:
        windows, chances, failed = _WINDOWS * typical, [], []
        running = [run for run in replay.training.failures if run.lasted > age]
        for case in [case for run in running for case in cases_along(run, age)[:1]]:
            if life := replay.forecast(case.record, replay.settings).rul:
                since, by_end = life.chance_within(age - case.age), life.chance_within(age - case.age + windows)
                chances.append((by_end - since) / np.maximum(1 - since, 1e-9))  # it was seen running at this age
                failed.append(case.life <= age + windows)
        for own, seen in zip(np.transpose(chances), np.transpose(failed), strict=True):
            if own.sum() >= 1 or seen.any():
                replayed.append((Count.of(own, 90), int(seen.sum())))
    return replayed
