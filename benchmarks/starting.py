"""How long the command and the dashboard take to start, and how soon the first forecasts come."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.request import urlopen

from benchmarks.timing import Result, side_by_side
from tests.browser.chromium import Chromium
from tests.serving import served

PROJECT = Path(__file__).parents[1]
WEARLINE = Path(sys.executable).with_name("wearline")
_ALL_HAVE_BADGES = """
    const rows = [...document.querySelectorAll('.fleet-lines tbody tr')];
    return rows.length > 0 && rows.every((row) => row.querySelector('[data-label=Backtest] .badge'));
"""


class Start(NamedTuple):
    """Seconds until the server answers, and until the first fleet has its figures."""

    bare: float
    forecasts: float

    @property
    def ratio(self) -> float:
        return self.forecasts / self.bare


def measure() -> list[Result]:
    with TemporaryDirectory() as folder:
        helping, again = side_by_side(
            lambda: subprocess.run([WEARLINE, "--help"], capture_output=True, check=True),
            lambda: _start_again(folder),
            rounds=3,
        )
        clone = _installed(Path(folder) / "clone")
        first, *later = (_started(clone) for _ in range(4))
        badges = _first_badges(clone)
    usual = sorted(later, key=lambda each: each.ratio)[1]
    return [
        Result("seconds for wearline --help", helping, 0.5, "", higher_is_better=False),
        Result("seconds until a second start answers", again, 3, "", False),
        _against_bare("the first start after installing", first, 2),
        _against_bare("a later start with an empty workspace and cache", usual, 1.6),
        Result("seconds from a first start until the Overview has every demo's badge", badges, 15, "", False),
    ]


def _start_again(folder: str) -> None:
    with served([WEARLINE, "serve", "--workspace", f"{folder}/workspace"]) as address:
        urlopen(address).read()


def _against_bare(what: str, start: Start, target: float) -> Result:
    detail = f"{start.forecasts:.1f} s, against {start.bare:.1f} s"
    return Result(f"{what}, to its forecasts, times the bare start", start.ratio, target, detail, False)


def _installed(clone: Path) -> Path:
    """A copy with nothing compiled, taken through the step that `make` runs after pip."""
    shutil.copytree(PROJECT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "docs"))
    subprocess.run([sys.executable, "-m", "prognostics.cli.compiling"], cwd=clone, env=_environment(clone), check=True)
    return clone


def _environment(clone: Path, **more: str) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(clone), **more}


@contextmanager
def _fresh_server(clone: Path) -> Iterator[str]:
    with TemporaryDirectory() as folder:
        command = [WEARLINE, "serve", "--workspace", f"{folder}/workspace"]
        with served(command, cwd=clone, env=_environment(clone, XDG_CACHE_HOME=folder)) as address:
            yield address


def _started(clone: Path) -> Start:
    began = time.perf_counter()
    with _fresh_server(clone) as address:
        urlopen(address).read()
        bare = time.perf_counter() - began
        urlopen(f"{address}/api/fleets/1/forecasts").read()
        return Start(bare, time.perf_counter() - began)


def _first_badges(clone: Path) -> float:
    """The browser is running already, as a user's is."""
    browser = Chromium("")
    try:
        began = time.perf_counter()
        with _fresh_server(clone) as browser.address:
            browser.open("/")
            browser.wait(lambda: browser.run(_ALL_HAVE_BADGES), "the badges", 120)
            return time.perf_counter() - began
    finally:
        browser.driver.quit()
