"""Writes the demo fleets. Every figure in them is simulated; no real asset is behind any of it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray

LAST_DAY = pd.Timestamp("2026-11-30")


def reservoir(name: str, days: FloatArray, level: FloatArray, rng: np.random.Generator, noise: float) -> pd.DataFrame:
    """`days` count to LAST_DAY, so they are 0 or less."""
    readings = np.round(level + rng.normal(0, noise, len(level)), 1)
    return pd.DataFrame({"asset": name, "time": LAST_DAY + pd.to_timedelta(days, unit="D"), "value": readings})


def drained(start: float, losses: FloatArray, refill_below: FloatArray, rng: np.random.Generator) -> FloatArray:
    level = np.empty(len(losses))
    for k, loss in enumerate(losses):
        level[k] = start = start - loss if start > refill_below[k] else rng.uniform(90, 97)
    return level


def reservoir_cases() -> pd.DataFrame:
    rng = np.random.default_rng(1)

    def case(name: str, start: float, loss_per_day: FloatArray, refill_below: FloatArray, *gaps: range) -> pd.DataFrame:
        days = np.arange(1 - len(loss_per_day), 1) / 2  # two readings a day
        table = reservoir(name, days, drained(start, loss_per_day / 2, refill_below, rng), rng, noise=0.7)
        return table.drop(index=[k for gap in gaps for k in gap])

    k = np.arange(160, dtype=np.float64)
    sudden = np.where((k >= 80) & (k < 100), 4.5, 0.03)
    return pd.concat(
        [
            case("Growing leak", 92, 0.1 + 0.007 * k[:140], 0.0 * k, range(36, 54), range(90, 104)),
            case("Heavy leak", 90, rng.normal(5.0, 0.6, 100), rng.uniform(48, 56, 100)),
            case("Steady leak", 88, rng.normal(0.5, 0.1, 130), 0.0 * k, range(22, 34), range(70, 88), range(108, 114)),
            case("Sudden leak, repaired", 91, sudden, np.where(k == 100, 100.0, 0.0), range(0)),
        ]
    )


def reservoir_fleet() -> pd.DataFrame:
    rng = np.random.default_rng(2)
    tables = []
    for number in range(1, 61):
        day = np.arange(1200)
        onset, leak = rng.uniform(20, 110), rng.lognormal(np.log(0.42), 0.3)
        losses = 0.01 + leak * np.clip((day - onset) / 25, 0, 1) * np.exp(np.cumsum(rng.normal(0, 0.015, len(day))))
        topped_up = np.where(day < onset + 40 / leak, 62.0, 0.0) * (rng.random() < 0.25)
        level = drained(rng.uniform(88, 97), losses, topped_up, rng)
        life, failed = int(np.argmax(level < 35)) + 1, number % 10 == 4
        age = life if failed else max(20, int(np.argmax(level < 43) * rng.uniform(0.02, 1) ** 0.6))
        days = np.arange(1.0 - age, 1) - (rng.integers(5, 150) if failed else 0)
        table = reservoir(f"HR-{100 + number}", days, level[:age], rng, noise=rng.uniform(0.5, 0.9))
        inside = (day[:age] > 0) & (day[:age] < age - 3)
        table.loc[inside & (rng.random(age) < 0.003), "value"] = 0.0  # dropouts
        tables.append(table[~inside | (rng.random(age) > 0.08)])
    return pd.concat([*tables[:-1], topped_up_leak()[0]])


def topped_up_leak() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The readings and the log of a leak that grows, and never reaches the limit since it is refilled in time."""
    rng, days = np.random.default_rng(7), np.arange(-239.0, 1)
    level = drained(93, 0.35 * np.exp((days + 150).clip(0) / 78), np.full(len(days), 62.0), rng)
    refilled = np.flatnonzero(np.diff(level) > 0) + 1
    log = {"asset": "HR-160", "time": LAST_DAY + pd.to_timedelta(days[refilled], unit="D"), "kind": "refill"}
    litres = np.round(0.12 * np.diff(level)[refilled - 1], 1)
    return reservoir("HR-160", days, level, rng, noise=0.6), pd.DataFrame(log | {"added (litres)": litres})


def reservoir_assets() -> pd.DataFrame:
    rng = np.random.default_rng(6)
    sites, types = (
        rng.choice(["North", "East", "Harbour"], 60, p=[0.4, 0.35, 0.25]),
        rng.choice(["Main", "Standby"], 60),
    )
    return pd.DataFrame({"asset": [f"HR-{100 + number}" for number in range(1, 61)], "site": sites, "type": types})


def valve_cases() -> pd.DataFrame:
    rng = np.random.default_rng(3)
    tables = []
    for name, onset, unrest in [("Valve A", 85, 1), ("Valve B", 320, 5)]:
        # Drawn until the wear lasts long enough to be forecast from 50 flights ahead.
        while True:
            rate = 0.0008 + np.cumsum(rng.normal(0, unrest * 1e-4, 130))
            wear = 0.05 + np.cumsum(rate + rng.normal(0, unrest * 1e-3, 130))
            if np.argmax(wear > 0.13) > 75 and wear.min() > 0.04:
                break
        level = np.r_[np.full(onset, 0.05), wear]
        readings, failure = np.round(level + rng.normal(0, 0.0189, len(level)), 4), int(np.argmax(level > 0.13))
        for lead in (10, 20, 30, 40, 50):
            seen = readings[: failure + 1 - lead]
            asset = f"{name}, {lead} flights before"
            tables.append(pd.DataFrame({"asset": asset, "time": np.arange(1, len(seen) + 1), "value": seen}))
    return pd.concat(tables)


def control_valve(signal: str) -> pd.DataFrame:
    """Sediment builds up from sample 20,000 on. Every hundredth sample is kept."""
    rng, samples = np.random.default_rng(4), np.arange(0, 100_000, 100)
    wearing = 100.0 * (samples > 20_000)

    def walk(drift: float, sd: float) -> FloatArray:
        return np.cumsum(drift * wearing + sd * np.sqrt(wearing) * rng.standard_normal(len(samples)))

    if signal == "control":
        values = 62 * np.exp(walk(3.7617e-7 - 3.3732e-5**2 / 2, 3.3732e-5)) + rng.normal(0, 0.08, len(samples))
    else:
        values = walk(2.8644e-5, 0.0026) + rng.normal(0, 0.08, len(samples))
    return pd.DataFrame({"asset": "Control valve", "time": samples, "value": values.round(3)})


def cracked_panels() -> pd.DataFrame:
    """Cracks that grow by Paris's law, ever faster. Two in three have reached the limit of 30 mm."""
    rng, tables = np.random.default_rng(5), []
    for number in range(1, 37):
        paces = (
            0.0029 * rng.lognormal(0, 0.16) * np.exp(np.cumsum(rng.normal(0, 0.015, 300))) * rng.gamma(20, 1 / 20, 300)
        )
        # With an exponent of 1.5, one over the root of the length falls in step with the loads.
        length = (rng.normal(4, 0.25) ** -0.5 - 1.6 * np.cumsum(paces)).clip(0.05) ** -2
        life = int(np.argmax(length > 31)) + 1
        age = life if number % 3 else max(6, int(life * rng.uniform(0.25, 0.95)))
        readings = (length[:age] + rng.normal(0, 0.12, age)).round(2)
        tables.append(pd.DataFrame({"asset": f"Panel {number}", "time": 100 * np.arange(age), "value": readings}))
    return pd.concat(tables)


def cooling_pumps() -> pd.DataFrame:
    """Read weekly for three years. Wear follows the load, the reading also swings with the season, and none fails."""
    rng, days, tables = np.random.default_rng(7), np.arange(-1092.0, 1, 7), []
    dates = LAST_DAY + pd.to_timedelta(days, unit="D")
    season = 0.35 * np.sin(2 * np.pi * (dates.day_of_year.to_numpy() - 110) / 365.25)
    for number in range(1, 25):
        load = (rng.uniform(55, 95) + np.cumsum(rng.normal(0, 1.0, len(days))) + rng.normal(0, 3, len(days))).clip(
            35, 110
        )
        used, life, changed_at, wear = rng.uniform(0, 0.5), 620 * rng.lognormal(0, 0.12), rng.uniform(0.8, 0.93), []
        for week, share in enumerate(load / 75):
            used += 7 * share**2 / life
            if used > changed_at and week < len(days) - 3:  # the bearing is changed in good time
                used, life, changed_at = 0.0, 620 * rng.lognormal(0, 0.12), rng.uniform(0.8, 0.93)
            wear.append(used**1.6)
        vibration = 2.0 + 5.1 * np.array(wear) + season + rng.normal(0, 0.08, len(days))
        columns = {"asset": f"CP-{number:02}", "time": dates, "value": vibration.round(2), "Load (%)": load.round()}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def brake_units() -> pd.DataFrame:
    """Three ways to fail. Pad and disc wear together with the braking; the runout drifts either way by itself."""
    rng, tables = np.random.default_rng(8), []
    for number in range(1, 21):
        weeks = int(rng.integers(20, 75))
        braking = rng.lognormal(0, 0.15) * rng.gamma(3, 1 / 3, weeks)
        pad = 18 - np.cumsum(0.135 * rng.lognormal(0, 0.1) * braking) + rng.normal(0, 0.12, weeks)
        disc = np.cumsum(0.028 * rng.lognormal(0, 0.2) * braking) + rng.normal(0, 0.03, weeks)
        runout = np.cumsum(rng.normal(rng.normal(0, 0.002), 0.004, weeks)) + rng.normal(0, 0.005, weeks)
        columns = {
            "Pad (mm)": pad.round(2),
            "Disc wear (mm)": np.where(np.arange(weeks) % 2 == 0, disc.round(2), np.nan),  # gauged every other week
            "Runout (mm)": runout.round(3),
        }
        dates = LAST_DAY + pd.to_timedelta(7 * np.arange(1 - weeks, 1), unit="D")
        tables.append(pd.DataFrame({"asset": f"Brake {number}", "time": dates, **columns}))
    return pd.concat(tables)


FILES: dict[str, Callable[[], pd.DataFrame]] = {
    "reservoir-fleet.csv": reservoir_fleet,
    "reservoir-log.csv": lambda: topped_up_leak()[1],
    "reservoir-assets.csv": reservoir_assets,
    "reservoir-cases.csv": reservoir_cases,
    "valve-cases.csv": valve_cases,
    "cracked-panels.csv": cracked_panels,
    "cooling-pumps.csv": cooling_pumps,
    "brake-units.csv": brake_units,
    "control-valve-signal.csv": partial(control_valve, "control"),
    "control-valve-residual.csv": partial(control_valve, "residual"),
}

if __name__ == "__main__":
    for file, simulate in FILES.items():
        simulate().to_csv(Path(__file__).with_name(file), index=False, lineterminator="\n")
