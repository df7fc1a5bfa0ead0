"""Writes the simulated demo with no readings: the maintenance log of two parts on each of 30 pumps.

Run it from the project's root: python -m data.simulate_lives
"""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
PUMPS, START, DAYS = 30, pd.Timestamp("2021-01-04"), 1_560
# The Weibull scale in days, and the shape, of each way in which a part fails.
MODES = {
    "Seal": {"Worn face": (620, 3.4), "Fitting fault": (30_000, 0.55)},
    "Bearing": {"Fatigue": (1_500, 2.4), "Contamination": (3_400, 1.0)},
}
OVERHAUL_EVERY = 2_200  # days on average; an overhaul replaces a sound part


def history(rng: np.random.Generator, asset: str, part: str) -> list[tuple[str, int, str, str]]:
    day = int(rng.integers(0, 200))
    events = [(asset, day, "installed", "")]
    while True:
        lives = {mode: scale * rng.weibull(shape) for mode, (scale, shape) in MODES[part].items()}
        mode, overhaul = min(lives, key=lambda name: lives[name]), rng.exponential(OVERHAUL_EVERY)
        day += 1 + int(min(lives[mode], overhaul))
        if day > DAYS:
            return events
        if lives[mode] < overhaul:
            events.append((asset, day, "failure", mode))
        events.append((asset, day, "replacement", ""))


def main() -> None:
    rng = np.random.default_rng(7)
    rows = [
        (f"P-{number:02} {part.lower()}", part, ("Harbour", "Ridge", "Valley")[number % 3])
        for number in range(1, PUMPS + 1)
        for part in MODES
    ]
    pd.DataFrame(rows, columns=["asset", "component", "site"]).to_csv(FOLDER / "pump-parts-assets.csv", index=False)
    events = [event for asset, part, _ in rows for event in history(rng, asset, part)]
    log = pd.DataFrame(events, columns=["asset", "time", "kind", "mode"]).sort_values("time", kind="stable")
    log.assign(time=START + pd.to_timedelta(log["time"], unit="D")).to_csv(FOLDER / "pump-parts-log.csv", index=False)


if __name__ == "__main__":
    main()
