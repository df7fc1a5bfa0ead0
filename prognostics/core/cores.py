"""Work shared among this machine's cores. The results are those that one core would give."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain
from multiprocessing import current_process, get_context
from multiprocessing.connection import Connection
from multiprocessing.sharedctypes import Synchronized
from time import monotonic
from typing import Generic, TypeVar

from threadpoolctl import ThreadpoolController

from prognostics.core.progress import Progress, no_progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_SHARING = 0.2  # seconds of work that must be left; starting a helper was measured at a tenth of that
_PATIENCE = 30.0  # seconds, beyond ten times the slowest item, after which a helper is given up; a guess

_is_shared = threading.Lock()  # held while the cores are busy, so that work inside shared work stays where it is


def map_on_cores(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    progress: Progress = no_progress,
    stage: str = "",
    *,
    at_once: bool = False,
) -> list[Result]:
    """`work` for each item, in their order. It must change nothing, and its results must pickle.

    The first item is always done here. That loads the compiled loops once, and shows whether the rest is worth sharing.
    `at_once` is for a few items that are known to be slow: the helpers then start beside the first.
    """
    results: list[Result] = []
    started = monotonic()
    for done, item in enumerate(items):
        progress(done / len(items), stage)
        seconds_each, left = (monotonic() - started) / max(done, 1), len(items) - done
        helpers = min(usable_cores(), left) - 1
        is_worth_it = at_once or (done > 0 and seconds_each * left > _WORTH_SHARING)
        if is_worth_it and helpers and _is_shared.acquire(blocking=False):
            try:
                return results + _SharedWork(work, items, done).results(helpers, progress, stage)
            finally:
                _is_shared.release()
        results.append(work(item))
    return results


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threads gain nothing on matrices this small, and on a busy machine they spin, waiting for each other."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  it loads a BLAS of its own

    return ThreadpoolController()


def usable_cores() -> int:
    """A helper is a fork, which needs no start and no copy of the readings. Only Linux forks safely."""
    # A server's threads have pages to draw, and a daemon, such as a Dask worker, may have no children.
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread() or current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0))


class _SharedWork(Generic[Item, Result]):
    """This process and its helpers each take the next item, until none is left."""

    def __init__(self, work: Callable[[Item], Result], items: Sequence[Item], first: int) -> None:
        self._work, self._items, self._first = work, items, first
        self._next: Synchronized[int] = get_context("fork").Value("q", first + 1)

    def results(self, helper_count: int, progress: Progress, stage: str) -> list[Result]:
        """What a helper fails to deliver is done here. So its error is raised here, and its death costs only time."""
        helpers, found, slowest = [], {}, 0.0
        try:
            with suppress(OSError):  # no room for another process
                for _ in range(helper_count):
                    pipe, theirs = get_context("fork").Pipe(duplex=False)
                    helper = get_context("fork").Process(target=self._help, args=(theirs, pipe), daemon=True)
                    helper.start()
                    theirs.close()
                    helpers.append((helper, pipe))
            for place in chain([self._first], self._places()):
                progress(place / len(self._items), stage)
                started = monotonic()
                found[place] = self._work(self._items[place])
                slowest = max(slowest, monotonic() - started)
            for _, pipe in helpers:
                with suppress(EOFError, OSError):
                    found |= pipe.recv() if pipe.poll(10 * slowest + _PATIENCE) else {}
        finally:
            for helper, pipe in helpers:
                helper.kill()
                helper.join()
                pipe.close()
        places = range(self._first, len(self._items))
        return [found[place] if place in found else self._work(self._items[place]) for place in places]

    def _places(self) -> Iterator[int]:
        while True:
            with self._next.get_lock():
                place = self._next.value
                self._next.value += 1
            if place >= len(self._items):
                return
            yield place

    def _help(self, pipe: Connection, parents_end: Connection) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then ends its helpers
        gc.freeze()  # a collection would touch, and so copy, every object of the parent
        parents_end.close()
        parent, found = os.getppid(), {}
        with suppress(Exception):
            for place in self._places():
                if os.getppid() != parent:
                    return
                found[place] = self._work(self._items[place])
        with suppress(OSError):
            pipe.send(found)
