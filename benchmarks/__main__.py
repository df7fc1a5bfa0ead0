"""`python -m benchmarks [NAME ...]` runs the benchmarks, and exits with 1 if a target is missed."""

import sys
from importlib import import_module

NAMES = (
    "one_asset",
    "peer",
    "fleet",
    "fitting",
    "healthy",
    "counts",
    "scenario",
    "signals",
    "lives",
    "several_limits",
    "importing",
    "starting",
    "drag",
    "fleet_page",
    "overview",
    "team",
)

if __name__ == "__main__":
    missed = False
    for name in sys.argv[1:] or NAMES:
        for result in import_module(f"benchmarks.{name}").measure():
            print(result, flush=True)
            missed |= not result.met
    sys.exit(missed)
