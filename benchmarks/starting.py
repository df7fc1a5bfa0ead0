"""How long the command and the dashboard take to start."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

from benchmarks.timing import Result, side_by_side
from tests.serving import served

WEARLINE = Path(sys.executable).with_name("wearline")


def measure() -> list[Result]:
    with TemporaryDirectory() as folder:

        def serve() -> None:
            with served([WEARLINE, "serve", "--workspace", folder]) as address:
                urlopen(address).read()

        helping, serving, importing = side_by_side(
            lambda: subprocess.run([WEARLINE, "--help"], capture_output=True, check=True),
            serve,
            lambda: subprocess.run([sys.executable, "-c", "import dash, pandas"], check=True),
            rounds=5,
        )
    detail = f"Importing Dash and pandas alone takes {importing:.2f} s"
    return [
        Result("seconds for wearline --help", helping, 0.5, "", higher_is_better=False),
        Result("seconds until a second start answers", serving, 3, detail, higher_is_better=False),
    ]
