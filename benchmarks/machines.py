"""How often the 90% interval of a machine's first failure holds, in simulation."""

from itertools import product

from benchmarks.timing import Result
from prognostics import forecast_fleet
from tests.simulated import machines

_MACHINES = {3: 1000, 50: 300}  # by their parts


def measure() -> list[Result]:
    results = []
    for parts, coupling in product(_MACHINES, (0.0, 0.8)):
        readings, attributes, lives = machines(_MACHINES[parts], parts, coupling, seed=100)
        table = forecast_fleet(readings, 30, attributes=attributes, by="machine", samples=2000, check=False)
        truths = lives[table["asset"]].to_numpy()
        sooner, later = (truths < table["rul_p05"]).mean(), (truths > table["rul_p95"]).mean()
        what, held = f"percent held, {parts} parts, correlation {coupling:g}", 100 * (1 - sooner - later)
        detail = f"Of {len(table):,} machines, {sooner:.0%} failed sooner and {later:.0%} later"
        results += [Result(what, held, 86, detail), Result(what, held, 94, "", higher_is_better=False)]
    return results
