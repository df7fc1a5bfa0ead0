"""Timing two things side by side, and reporting a figure against its target."""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple


@dataclass(frozen=True)
class Result:
    """A measured figure beside its target."""

    what: str
    figure: float
    target: float
    detail: str
    higher_is_better: bool = True

    @property
    def met(self) -> bool:
        return self.figure >= self.target if self.higher_is_better else self.figure <= self.target

    def __str__(self) -> str:
        bound = "at least" if self.higher_is_better else "at most"
        verdict = "met   " if self.met else "MISSED"
        return f"{verdict} {self.what}: {self.figure:.3g} ({bound} {self.target:g}). {self.detail}"


def side_by_side(*contenders: Callable[[], object], rounds: int) -> list[float]:
    """Median seconds of each, warmed up first. They take turns, so a busy machine slows all alike."""
    seconds: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds + 1):
        for contender, taken in zip(contenders, seconds, strict=True):
            started = time.perf_counter()
            contender()
            taken.append(time.perf_counter() - started)
    return [median(taken[1:]) for taken in seconds]


class Cost(NamedTuple):
    """The time and the peak memory of one run."""

    seconds: float
    gigabytes: float  # at the peak, with Python and its libraries


def in_own_process(work: Callable[..., object], *arguments: object) -> Cost:
    """A process never gives back its peak, so memory needs a fresh one. Linux only."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_cost, work, *arguments).result()


def _cost(work: Callable[..., object], *arguments: object) -> Cost:
    started = time.perf_counter()
    work(*arguments)
    # Not getrusage, whose peak a child inherits from its parent.
    kilobytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return Cost(time.perf_counter() - started, kilobytes / 2**20)
