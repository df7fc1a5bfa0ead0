"""False alarms and delays of the attention list, on simulated fleets that are replayed day by day.

The rival is a CUSUM of the true innovations. It knows the noise, the seasons, the shared swings, the refills and the
earlier rate, is tuned to the change, and raises as many false alarms.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from benchmarks.timing import Result
from prognostics.core.arrays import FloatArray
from prognostics.core.cores import map_on_cores
from prognostics.core.data.clock import Clock
from prognostics.core.data.records import Record, Records
from prognostics.core.data.watch import Watch
from prognostics.watching.fleet_watch import OWN, FleetWatch

ASSETS, DAYS, FIRST_JUDGED, LONGEST_DELAY = 20, 730, 30, 60
CHANGED, CHANGED_FLEETS = 2, 10  # assets in a fleet; fleets of each kind
RATE = 0.15  # deviations of the noise a day
_YEAR, _FIRST_DAY = 365.25, 19_000


class Kind(NamedTuple):
    """Of a fleet."""

    leaks: bool
    memory: float  # of its noise, from one day to the next
    freedom: float  # of the noise's Student t


KINDS = [Kind(leaks, *noise) for leaks, noise in product((False, True), ((0.3, 5.0), (0.6, 100.0)))]


def measure() -> Iterator[Result]:
    alarms = map_on_cores(_false_alarms, list(product(KINDS, (30, 31, 32))), at_once=True)
    years = len(alarms) * ASSETS * (DAYS - FIRST_JUDGED) / _YEAR
    detail = f"{sum(alarms)} in {years:.0f}; by fleet {alarms}"
    yield Result("false alarms per 100 asset-years", 100 * sum(alarms) / years, 3, detail, False)
    for kind in KINDS:
        delays = np.concatenate(map_on_cores(_delays, list(product([kind], range(CHANGED_FLEETS))), at_once=True))
        rival = _cusum_delay(kind, max(sum(alarms), 1) / years / _YEAR)
        what = (
            f"days to find {'a tripled rate' if kind.leaks else 'a shift of 3 σ'}, memory {kind.memory}, against CUSUM"
        )
        yield Result(what, delays.mean() / rival, 2, f"{delays.mean():.1f} against {rival:.1f}", False)


def _innovations(rng: np.random.Generator, kind: Kind, shape: tuple[int, int]) -> FloatArray:
    return np.asarray(rng.standard_t(kind.freedom, shape) * np.sqrt(1 - 2 / kind.freedom))


def _change(kind: Kind, days_since: FloatArray) -> FloatArray:
    """The first changed reading is at 1."""
    return np.asarray(-2 * RATE * days_since.clip(0) if kind.leaks else 3.0 * (days_since > 0))


def _fleet(kind: Kind, seed: int, change_at: int = DAYS) -> FloatArray:
    """A row for each asset, in deviations of its noise. The first ones change. One reading in twenty is missing."""
    rng, days = np.random.default_rng([seed, kind.leaks, round(10 * kind.memory)]), np.arange(DAYS, dtype=float)
    noise = lfilter([np.sqrt(1 - kind.memory**2)], [1, -kind.memory], _innovations(rng, kind, (ASSETS, DAYS)))
    season = 3 * np.sin(2 * np.pi * (days / _YEAR + rng.random())) * rng.uniform(0.7, 1.3, (ASSETS, 1))
    weather = lfilter([1.5 * np.sqrt(1 - 0.9**2)], [1, -0.9], rng.standard_normal(DAYS))
    rates = RATE * np.r_[np.ones(CHANGED), rng.lognormal(0, 0.25, ASSETS - CHANGED)][:, None]
    wear = -rates * days * kind.leaks + (np.arange(ASSETS) < CHANGED)[:, None] * _change(kind, days - change_at + 1)
    for own in wear if kind.leaks else ():  # topped up, with no entry in any log
        own -= rng.uniform(0, 20)
        while len(low := np.flatnonzero(own < -rng.uniform(22, 30))):
            own = own[low[0] :]
            own += rng.uniform(-3, 0) - own[0]
    values = 70 + rng.normal(0, 2, (ASSETS, 1)) + wear + season + weather + noise
    return np.where(rng.random(values.shape) < 0.05, np.nan, values)


def _watch(values: FloatArray, days: int) -> list[Watch]:
    rows = {str(k): np.flatnonzero(np.isfinite(own[:days])) for k, own in enumerate(values)}
    records = {
        name: Record(name, _FIRST_DAY + own.astype(float), values[int(name), own], 0) for name, own in rows.items()
    }
    return list(map(FleetWatch.of(Records(Clock(dates=True), records), [], {OWN: 0}).watch, records.values()))


def _false_alarms(fleet: tuple[Kind, int]) -> int:
    """Counted as alerts are: once, until it has clearly passed."""
    values, told, count = _fleet(*fleet), np.zeros(ASSETS, dtype=bool), 0
    for day in range(FIRST_JUDGED, DAYS):
        watches = _watch(values, day + 1)
        named = np.array([bool(each.findings) for each in watches])
        count += int((named & ~told).sum())
        told = named | (told & np.array([each.borderline for each in watches]))
    return count


def _delays(fleet: tuple[Kind, int]) -> FloatArray:
    kind, seed = fleet
    change_at = int(np.random.default_rng(seed).integers(120, DAYS - LONGEST_DELAY))
    values, delays = _fleet(kind, 100 + seed, change_at), np.full(CHANGED, float(LONGEST_DELAY))
    for delay in range(1, LONGEST_DELAY):
        watches = _watch(values, change_at + delay)
        delays[[bool(watches[k].findings) and delay < delays[k] for k in range(CHANGED)]] = delay
        if delays.max() < LONGEST_DELAY:
            break
    return delays


def _cusum_delay(kind: Kind, false_alarms_a_day: float) -> float:
    """The least mean delay of S = max(0, S + e − k) over k. It watches both ways, as the list does."""
    rng = np.random.default_rng(0)
    change = np.abs(_change(kind, np.arange(1.0, LONGEST_DELAY + 1)))
    changed = _innovations(rng, kind, (2_000, LONGEST_DELAY)) + lfilter(
        [1, -kind.memory], np.sqrt(1 - kind.memory**2), change
    )
    quiet, delays = _innovations(rng, kind, (4_000, 1_000)), []
    for allowance in (0.25, 0.5, 0.75, 1.0, 1.5):
        level = np.quantile(_cusum(quiet, allowance).max(axis=1), np.exp(-false_alarms_a_day / 2 * quiet.shape[1]))
        delays.append(np.mean(1 + (np.maximum.accumulate(_cusum(changed, allowance), axis=1) <= level).sum(axis=1)))
    return float(min(delays))


def _cusum(innovations: FloatArray, allowance: float) -> FloatArray:
    sums = np.cumsum(innovations - allowance, axis=1)
    return np.asarray(sums - np.minimum.accumulate(sums, axis=1).clip(max=0))
