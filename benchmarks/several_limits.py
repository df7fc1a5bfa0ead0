"""How often the combined 90% interval holds, on simulated fleets with four indicators that wear apart or together."""

from benchmarks.timing import Result
from prognostics import forecast_fleet
from tests.simulated import several_indicators


def measure() -> list[Result]:
    results = []
    for coupling in (0.0, 0.95):
        readings, lives = several_indicators(400, coupling, seed=1)
        for model in ("auto", "brownian"):
            table = forecast_fleet(readings, limits=dict.fromkeys("abcd", 30), model=model, samples=2000)
            truths = lives[table["asset"]].to_numpy()
            sooner, later = (truths < table["rul_p05"]).mean(), (truths > table["rul_p95"]).mean()
            what = f"percent held by the combined 90% interval, {model}, correlation {coupling:g}"
            detail = f"Of {len(table)} assets, {sooner:.0%} failed sooner and {later:.0%} later"
            results.append(Result(what, 100 * (1 - sooner - later), 85, detail))
    return results
