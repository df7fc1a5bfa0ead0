"""Writes the demo fleets of raw signals. Every figure in them is simulated; no real asset is behind any of it."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

SAMPLES_PER_FLIGHT, SAMPLES_PER_SNAPSHOT = 80, 128

# Altitude in km and throttle in percent.
REGIMES = np.array([[0.0, 100.0], [3.0, 85.0], [7.0, 70.0], [11.0, 80.0]])
# At sea level and full throttle; per km; per percent of throttle; by the time of failure; noise.
SENSORS = {
    "Compressor outlet, K": (820.0, -9.0, 2.1, 9.0, 1.5),
    "Turbine outlet, K": (905.0, -7.0, 3.0, 16.0, 2.0),
    "Compressor pressure, kPa": (2900.0, -150.0, 17.0, -45.0, 8.0),
    "Core speed, rpm": (14200.0, -60.0, 48.0, 70.0, 20.0),
    "Fuel flow, kg/h": (2400.0, -105.0, 19.0, 36.0, 9.0),
    "Oil pressure, kPa": (410.0, -2.0, 1.2, 0.0, 3.0),
}


def valve_traces() -> pd.DataFrame:
    """A worn regulator hunts: the pressure swings more, and sags a little. The oldest valves are past the limit."""
    rng, valves = np.random.default_rng(11), []
    for number, share in enumerate([1.1] * 8 + [0.8, 0.75, 0.7, 0.6, 0.5, 0.4, 0.3], 1):
        life = rng.uniform(60, 180)
        flights = np.repeat(np.arange(1, int(share * life)), SAMPLES_PER_FLIGHT)
        wear = ((flights / life - 0.25).clip(0) / 0.75) ** 0.9
        hunting = np.sin(0.9 * np.arange(len(flights)))
        pressure = 45 + wear * (1.6 * hunting - 0.7) + rng.normal(0, 0.8, len(flights))
        valves.append(pd.DataFrame({"asset": f"PRV-{number:02}", "time": flights, "Pressure, psi": pressure.round(1)}))
    return pd.concat(valves)


def engines() -> tuple[pd.DataFrame, pd.DataFrame]:
    """40 that failed and 20 that still run, and the log of the failures. The regime hides the wear in every sensor."""
    rng, tables, failures = np.random.default_rng(12), [], []
    for number in range(1, 61):
        name, life = f"ENG-{number:02}", int(rng.lognormal(np.log(140), 0.2))
        flights = np.arange(1, 1 + (life if number <= 40 else int(life * rng.uniform(0.25, 0.97))))
        bend = rng.uniform(3.5, 4.5)
        wear = rng.normal(1, 0.04) * np.expm1(bend * flights / life) / np.expm1(bend)
        settings = REGIMES[rng.integers(len(REGIMES), size=len(flights))]
        altitude, throttle = settings.T
        table = {"asset": name, "time": flights, "Altitude, km": altitude, "Throttle, %": throttle}
        for sensor, (new, per_km, per_percent, worn, noise) in SENSORS.items():
            healthy = new + rng.normal(0, noise / 3) + per_km * altitude + per_percent * (throttle - 100)
            table[sensor] = np.round(healthy + worn * wear + rng.normal(0, noise, len(flights)), 1)
        tables.append(pd.DataFrame(table))
        if number <= 40:
            failures.append((name, life, "failure"))
    return pd.concat(tables), pd.DataFrame(failures, columns=["asset", "time", "kind"])


def bearings() -> tuple[pd.DataFrame, pd.DataFrame]:
    """A rougher bearing uses up its life sooner, and rings with shocks only near the end. 8 failed, and 4 still run."""
    rng, tables, failures = np.random.default_rng(13), [], []
    for number, share in enumerate([1.0] * 8 + [0.92, 0.75, 0.55, 0.3], 1):
        name, roughness = f"BRG-{number:02}", rng.uniform(0.35, 0.6)
        life = 10 * int(22 / roughness * rng.normal(1, 0.06))
        hours = np.repeat(np.arange(0, share * life + 1, 10).astype(int), SAMPLES_PER_SNAPSHOT)
        since_shock = np.arange(len(hours)) % 23
        ringing = 6 * np.exp((hours / life - 1) / 0.06) * np.exp(-since_shock / 3) * np.cos(2.2 * since_shock)
        horizontal, vertical = roughness * (rng.standard_normal((2, len(hours))) + np.outer([1, 0.6], ringing))
        axes = {"Horizontal, g": horizontal.round(2), "Vertical, g": (0.8 * vertical).round(2)}
        tables.append(pd.DataFrame({"asset": name, "time": hours, **axes}))
        if share == 1:
            failures.append((name, life, "failure"))
    return pd.concat(tables), pd.DataFrame(failures, columns=["asset", "time", "kind"])


def write(table: pd.DataFrame, name: str) -> None:
    text = table.to_csv(index=False, lineterminator="\n").encode()
    # With no time stamp, the same figures give the same file.
    Path(__file__).with_name(name).write_bytes(gzip.compress(text, mtime=0) if name.endswith(".gz") else text)


if __name__ == "__main__":
    write(valve_traces(), "valve-traces.csv.gz")
    for stem, (readings, events) in {"engine-sensors": engines(), "bearing-snapshots": bearings()}.items():
        write(readings, f"{stem}.csv.gz")
        write(events, f"{stem}-events.csv")
