"""How time and memory grow with a fleet's size."""

import numpy as np

from benchmarks.fleet import forecast, with_failures
from benchmarks.timing import Result, in_own_process


def measure() -> list[Result]:
    """What each further asset costs, so that Python's own start and size do not count."""
    sizes = (1_000, 10_000, 100_000)
    costs = np.array([in_own_process(_made_and_forecast, size) for size in sizes])
    early, late = np.diff(costs, axis=0) / np.diff(sizes)[:, None]
    return [
        Result(
            f"{what} of an added asset up to 100,000, against one up to 10,000",
            late[k] / early[k],
            1.25,
            ", ".join(f"{size:,} assets: {cost:.3g} {unit}" for size, cost in zip(sizes, costs[:, k], strict=True)),
            higher_is_better=False,
        )
        for k, (what, unit) in enumerate([("time", "s"), ("memory", "GB")])
    ]


def _made_and_forecast(assets: int) -> None:
    forecast(with_failures(assets), "auto")
