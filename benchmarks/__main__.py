"""`python -m benchmarks [NAME ...]` runs the benchmarks, and exits with 1 if a target is missed."""

import os
import sys
from importlib import import_module
from tempfile import TemporaryDirectory

NAMES = (
    "one_asset",
    "peer",
    "fleet",
    "growth",
    "fitting",
    "healthy",
    "counts",
    "scenario",
    "watching",
    "signals",
    "lives",
    "several_limits",
    "machines",
    "importing",
    "year",
    "starting",
    "drag",
    "fleet_page",
    "overview",
    "levels",
    "team",
)

if __name__ == "__main__":
    missed = False
    for name in sys.argv[1:] or NAMES:
        with TemporaryDirectory() as cache:
            os.environ["XDG_CACHE_HOME"] = cache  # or the forecasts of an earlier run would be found, and not made
            for result in import_module(f"benchmarks.{name}").measure():
                print(result, flush=True)
                missed |= not result.met
    sys.exit(missed)
