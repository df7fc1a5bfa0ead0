"""Where the benchmarks look for the public data sets, which are not part of this project."""

from pathlib import Path

PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"
SKIPPED = "Skipped: the public data sets are not in ../shared/data."
