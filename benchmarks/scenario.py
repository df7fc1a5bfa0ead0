"""The model `scenario` on simulated series whose truth is known. The noise has a deviation of 1."""

from collections.abc import Iterator

import numpy as np

from benchmarks.timing import Result
from prognostics.core.data.records import Record
from prognostics.models.peer_assets import PeerAssets
from prognostics.models.scenario.review import Review
from prognostics.preprocessing.series import prepare_series
from tests.models.scenario.fleets import LIMIT, forecast_of, inspected_fleet, noise, settings_with
from tests.simulated import table

SEED, SERIES, FLEETS = 100, 1_000, 100
SEEN, AHEAD = 60, 50  # readings
NUISANCES = {
    "a season": {"swing": 2.0},
    "a noisy alert": {"alert": 2.0},
    "a 15-day span": {"lasting": 15.0},
    "a trend": {"rate": 0.05},
    "a slow trend and a 15-day span": {"rate": 0.02, "lasting": 15.0},
}


def measure() -> Iterator[Result]:
    for count in (16, 40, 120):
        yield _false_alarms(f"{count} readings", {f"ρ {rho}": _fired(count, rho) for rho in (0, 0.5, 0.8)})
    yield _false_alarms("120 readings, ρ 0.5", {name: _fired(120, 0.5, **own) for name, own in NUISANCES.items()})
    yield Result("percent of shifts of 1.5σ found in 40 readings", _fired(40, 0, shift=1.5), 80, "Independent noise")
    for since in (1, 2, 4):
        blend, alone = _level_errors(since)
        what = f"error of the blend over that of the progression model, at reading {since} after a change"
        yield Result(what, blend / alone, 1, f"RMS {blend:.2f}σ against {alone:.2f}σ", higher_is_better=False)
    for correlation in (0, 0.5):
        yield _risk_gap(correlation)


def _false_alarms(what: str, rates: dict[str, float]) -> Result:
    """The aim is about 5%, so up to 7% passes."""
    detail = ", ".join(f"{rate:.1f}% with {name}" for name, rate in rates.items())
    return Result(f"worst percent of false alarms, {what}", max(rates.values()), 7, detail, higher_is_better=False)


def _fired(
    count: int,
    correlation: float,
    rate: float = 0.0,
    swing: float = 0.0,
    shift: float = 0.0,
    alert: float | None = None,
    lasting: float = 1e6,
) -> float:
    """The percent of tests that keep their candidate. With no alert, an inspection falls half way."""
    rng, times, verdicts = np.random.default_rng(SEED), np.arange(float(count)), []
    truth = rate * times + swing * np.sin(2 * np.pi * times / 7) + shift * (times >= count // 2)
    events = () if alert else ((count // 2, "inspection"),)
    for _ in range(SERIES):
        series = prepare_series(Record("A", times, truth + noise(rng, count, correlation), 0, log=events), "up", LIMIT)
        review = Review(series, settings_with(alert=alert, inspection_days=lasting), PeerAssets())
        verdicts += [each.verdict.significant for each in review.candidates if each.verdict]
    return 100 * float(np.mean(verdicts))


def _level_errors(since: int) -> list[float]:
    rng, misses = np.random.default_rng(SEED), []
    for _ in range(FLEETS):
        readings, events, truth = inspected_fleet(rng, since)
        explanation = forecast_of(readings, events).explanation
        misses.append([explanation.symptom[0] - truth, explanation.progression[0] - truth])
    return [float(error) for error in np.sqrt(np.mean(np.square(misses), axis=0))]


def _risk_gap(correlation: float) -> Result:
    """Level series, 2 to 4σ under the limit, that have not yet passed it."""
    rng, chances, failed = np.random.default_rng(SEED), list[float](), []
    while len(chances) < SERIES:
        values = LIMIT - rng.uniform(2, 4) + noise(rng, SEEN + AHEAD, correlation)
        if values[:SEEN].max() < LIMIT:
            chances.append(forecast_of(table(values[:SEEN])).chance_within(AHEAD))
            failed.append(values[SEEN:].max() >= LIMIT)
    forecast, happened = 100 * float(np.mean(chances)), 100 * float(np.mean(failed))
    what = f"points between the forecast and the true share failing within {AHEAD} readings, ρ {correlation}"
    return Result(what, abs(forecast - happened), 5, f"{forecast:.1f}% against {happened:.1f}%", higher_is_better=False)
