"""Writes the helicopter demo: raw flight samples of four engines, and their log. All of it is simulated.

The dates and what happens on them follow the two cases of Rocha, Kienitz and Damy. The figures are made up.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray

SEED = 0
USUAL_RATIO, RATIO_SD, CARRY_OVER = 8.0, 0.04, 0.3  # of T4 / NG from flight to flight
SHIFT, SHIFT_DAY = 0.2, pd.Timestamp("2006-11-16")
INSPECTIONS = ("2009-07-29", "2009-09-16")
CRUISE = 14  # samples


def flight_times(first: str, last: str, musts: list[str], rng: np.random.Generator) -> pd.DatetimeIndex:
    """Most mornings and some afternoons."""
    days = pd.date_range(first, last)
    mornings = days[(rng.random(len(days)) < 0.8) | days.isin(pd.to_datetime([first, last, *musts]))]
    afternoons = days[rng.random(len(days)) < 0.35]
    return (mornings + pd.Timedelta(hours=9)).union(afternoons + pd.Timedelta(hours=15))


def ratios(count: int, rng: np.random.Generator) -> FloatArray:
    noise = rng.standard_normal(count)
    for k in range(1, count):
        noise[k] = CARRY_OVER * noise[k - 1] + np.sqrt(1 - CARRY_OVER**2) * noise[k]
    return USUAL_RATIO + RATIO_SD * noise


def flight(ratio: float, rng: np.random.Generator, *, steady: bool) -> dict[str, FloatArray]:
    """Start-up, cruise and shut-down. The ratio is far higher at start-up, so only the steady part tells of wear."""
    speed = rng.uniform(91, 96)
    cruise = speed + rng.normal(0, 0.1, CRUISE) + (0 if steady else 2.5 * np.sin(np.arange(CRUISE)))
    ng = np.r_[np.linspace(55, speed - 4, 5), cruise, np.linspace(speed - 5, 68, 3)]
    heat = np.r_[1.35, 1.25, 1.15, 1.08, 1.04, np.ones(CRUISE), 0.96, 0.93, 0.9]
    return {"T4": (ratio * heat * ng + rng.normal(0, 0.4, len(ng))).round(1), "NG": ng.round(2)}


def engine(aircraft: str, number: int, times: pd.DatetimeIndex, rng: np.random.Generator, shifts: bool) -> pd.DataFrame:
    after = np.asarray(times >= SHIFT_DAY)
    # The engine that shifts seldom held still before, which leaves it few readings of its own to compare with.
    steady = after | (np.arange(len(times)) % 9 == 0) if shifts else np.ones(len(times), dtype=bool)
    names = {"asset": f"Engine {aircraft}{number}", "aircraft": f"Helicopter {aircraft}"}
    return pd.concat(
        pd.DataFrame({**names, "time": time, **flight(ratio, rng, steady=held)})
        for time, ratio, held in zip(times, ratios(len(times), rng) + SHIFT * shifts * after, steady, strict=True)
    )


def helicopters(seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The flights, and the events."""
    rng = np.random.default_rng(seed)
    first = flight_times("2006-10-07", "2006-12-13", [str(SHIFT_DAY.date())], rng)
    second = flight_times("2009-06-20", "2009-09-26", [], rng)
    engines = [engine("A", number, first, rng, number == 1) for number in (1, 2)]
    engines += [engine("B", number, second, rng, False) for number in (1, 2)]
    log = [(f"Engine B{number}", day, "inspection") for number in (1, 2) for day in INSPECTIONS]
    return pd.concat(engines, ignore_index=True), pd.DataFrame(log, columns=["asset", "time", "kind"])


if __name__ == "__main__":
    flights, events = helicopters()
    folder = Path(__file__).parent
    packed = {"method": "gzip", "mtime": 0}  # with no time stamp, the same seed gives the same bytes
    flights.to_csv(folder / "helicopter-flights.csv.gz", index=False, lineterminator="\n", compression=packed)
    events.to_csv(folder / "helicopter-events.csv", index=False, lineterminator="\n")
