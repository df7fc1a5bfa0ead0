"""How many healthy, flat assets does `auto` call stable, with little chance of failing in their age again?"""

import numpy as np
import pandas as pd

from benchmarks.fitting import curved_fleet
from benchmarks.timing import Result
from prognostics import forecast_fleet

ASSETS, AGES, NOISE = 100, (20, 100, 1_000, 5_000), 0.05  # the limit is 1, and past lives are about 1,100


def measure() -> list[Result]:
    rng, results = np.random.default_rng(0), []
    for name, history in {"no history": None, "a history of failures": curved_fleet(20, 100, seed=0)}.items():
        shares = []
        for age in AGES:
            times = np.linspace(0, age, min(age, 500))
            flat = [
                pd.DataFrame({"asset": k, "time": times, "value": rng.normal(0, NOISE, len(times))})
                for k in range(ASSETS)
            ]
            table = forecast_fleet(pd.concat(flat), 1.0, history=history, within=age, samples=2_000)
            shares.append(100 * ((table.status == "stable") & (table.p_fail <= 0.05)).mean())
        detail = "By age: " + ", ".join(f"{share:.0f}% at {age:,}" for share, age in zip(shares, AGES, strict=True))
        results.append(
            Result(f"percent of healthy assets left in peace, with {name}", float(np.mean(shares)), 95, detail)
        )
    return results
