"""Do the bounds of a life fit hold as often as they say, and how quickly are 100,000 lives fitted?"""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.timing import Result, side_by_side
from prognostics import fit_lives

SAMPLES, FAILURES, MANY = 2_000, 10, 100_000
TRUTHS = {"weibull": stats.weibull_min(2.5, scale=100), "lognormal": stats.lognorm(0.5, scale=100)}


def coverage(distribution: str, parts: int, samples: int) -> dict[str, float]:
    """In percent, for 90% bounds. The parts are watched until the tenth fails."""
    truth, rng = TRUTHS[distribution], np.random.default_rng(0)
    spread = ("shape", 2.5) if distribution == "weibull" else ("sigma", 0.5)
    held = []
    for _ in range(samples):
        lives = np.sort(truth.rvs(parts, random_state=rng))
        table = pd.DataFrame({"age": lives.clip(max=lives[FAILURES - 1]), "failed": np.arange(parts) < FAILURES})
        fitted = fit_lives(table, distribution)  # type: ignore[arg-type]
        parameters = fitted.parameters
        bounds = {
            "scale": (parameters.loc["scale"], 100),
            spread[0]: (parameters.loc[spread[0]], spread[1]),
            "B10": (fitted.quantile(0.1), truth.ppf(0.1)),
            "mean": (fitted.mean(), truth.mean()),
        }
        held.append({name: own["low"] <= true <= own["high"] for name, (own, true) in bounds.items()})
    return {str(name): 100 * share for name, share in pd.DataFrame(held).mean().items()}


def measure() -> list[Result]:
    results = []
    for distribution in TRUTHS:
        for parts in (FAILURES, 30, 300):
            shares = coverage(distribution, parts, SAMPLES)
            what = f"points by which 90% {distribution} bounds miss 90%, at worst, with 10 failures in {parts}"
            detail = ", ".join(f"{name} {share:.1f}%" for name, share in shares.items())
            results.append(Result(what, max(abs(s - 90) for s in shares.values()), 4, detail, higher_is_better=False))
    rng = np.random.default_rng(0)
    lives, seen = TRUTHS["weibull"].rvs(MANY, random_state=rng), rng.uniform(0, 200, MANY)
    table = pd.DataFrame({"age": np.minimum(lives, seen), "failed": lives < seen})
    censored = stats.CensoredData.right_censored(table["age"], ~table["failed"])
    own, peer = side_by_side(
        lambda: fit_lives(table).parameters, lambda: stats.weibull_min.fit(censored, floc=0), rounds=3
    )
    detail = f"{own:.2f} s with bounds, against {peer:.2f} s with none"
    return [*results, Result("times as fast as SciPy on 100,000 lives", peer / own, 1, detail)]
