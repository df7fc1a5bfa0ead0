"""Ten clients drag sliders on loopback for a minute. Each answer is compared with the one given to a lone client."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import Request, urlopen

import numpy as np

from benchmarks.timing import Result
from tests.serving import served

CLIENTS, SECONDS, POSITIONS = 10, 60, 12
Move = tuple[str, float]  # an asset of the first demo fleet, and its q_wear


def measure() -> list[Result]:
    with TemporaryDirectory() as folder, served([sys.executable, "app.py", "--workspace", folder]) as address:
        drags = [[(f"HR-{115 + k}", float(q)) for q in np.geomspace(1e-6, 1e-2, POSITIONS)] for k in range(CLIENTS)]
        alone = {move: _redrawn(address, move) for drag in drags for move in drag}
        until = time.monotonic() + SECONDS

        def drag_until_the_end(drag: list[Move]) -> list[tuple[bool, float]]:
            results, moves = [], cycle(drag)
            while time.monotonic() < until:
                answer, seconds = _redrawn(address, move := next(moves))
                results.append((answer is None or answer != alone[move][0], seconds))
            return results

        with ThreadPoolExecutor(CLIENTS) as pool:
            faults, waits = np.concatenate(list(pool.map(drag_until_the_end, drags))).T
    usual, slow = 1e3 * np.quantile(waits, [0.5, 0.95])
    detail = (
        f"{len(waits):,} answers, median {usual:.0f} ms, 95% within {slow:.0f} ms. "
        f"A lone client waits {1e3 * np.median([seconds for _, seconds in alone.values()]):.0f} ms"
    )
    return [Result("errors and mixed-up answers among ten clients", faults.sum(), 0, detail, higher_is_better=False)]


def _redrawn(address: str, move: Move) -> tuple[Any, float]:
    """The request that the Tune page sends during a drag. The answer is None after an error."""
    draft = {"model": "kalman", "threshold": 40, "q_wear": move[1]}
    body = {"address": {"fleet": "1", "asset": move[0]}, "moving": True, "whole": False, "draft": draft}
    headers, started = {"Content-Type": "application/json"}, time.perf_counter()
    try:
        text = urlopen(Request(f"{address}/_wearline/live/tune", json.dumps(body).encode(), headers)).read()
    except OSError:
        text = b""
    return text if b'"figures"' in text else None, time.perf_counter() - started
