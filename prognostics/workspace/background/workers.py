"""Heavy work in other processes, so that it never holds the lock on the interpreter that draws the pages."""

import os
import signal
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing import current_process, get_context, parent_process
from multiprocessing.connection import Connection
from queue import Empty, LifoQueue
from time import monotonic
from typing import Any, TypeVar

from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.workspace.background.quick_imports import quick_imports

Result = TypeVar("Result")

_NICENESS = 10  # the pages come first when the cores are full
_TICK = 0.2  # seconds between reports of progress, and so between chances to cancel
_TIME_TO_STOP = 2.0  # seconds, before a cancelled task is ended with its process
_DIED = "The process that did this work ended without an answer, perhaps for lack of memory. Try again."


class WorkerDiedError(InputError):
    """The same work may well succeed in another process."""


class _StoppedError(Exception):
    """Raised through a task's progress callback. No InputError, which a fit may catch and go on."""


class _Worker:
    """A process that stays for the next task, since loading the package takes seconds."""

    def __init__(self, preloaded: Sequence[str]) -> None:
        self.pipe, theirs = get_context("spawn").Pipe()
        self.process = get_context("spawn").Process(target=_serve, args=(theirs, preloaded), daemon=True)
        self.process.start()
        theirs.close()

    def has_stopped(self) -> bool:
        """Ask it to drop its task. Most do so at their next report of progress."""
        with suppress(EOFError, ConnectionError):
            self.pipe.send(None)
            deadline = monotonic() + _TIME_TO_STOP
            while self.pipe.poll(max(deadline - monotonic(), 0)):
                if self.pipe.recv()[0] != "progress":
                    return True
        return False

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Workers:
    """Until `start` is called, work is done in the caller's own thread: a command has no pages to hold up."""

    def __init__(self, preloaded: Sequence[str] = ()) -> None:
        """A new worker imports the `preloaded` modules at once, so that its first task need not wait for them."""
        self.started, self._preloaded = False, preloaded
        self._idle: LifoQueue[_Worker] = LifoQueue()
        self._most_idle = max(2, (os.cpu_count() or 1) // 2)

    def start(self) -> None:
        if not self.started:
            self.started = True
            self._idle.put(_Worker(self._preloaded))

    def stop(self) -> None:
        self.started = False
        while not self._idle.empty():
            self._idle.get().end()

    def run(self, work: Callable[[Progress], Result], progress: Progress = no_progress) -> Result:
        """`work` and its result must pickle. If `progress` raises, the work is stopped."""
        if not self.started:
            return work(progress)
        worker = self._take()
        try:
            worker.pipe.send(work)
            kind, content = _await(worker.pipe, progress)
        except (EOFError, ConnectionError):
            worker.end()
            raise WorkerDiedError(_DIED) from None
        except BaseException:
            self._release(worker, sound=worker.has_stopped())
            raise
        self._release(worker, sound=True)
        if kind == "refused":
            raise content
        if kind == "failed":
            raise RuntimeError(content)
        result: Result = content
        return result

    def _release(self, worker: _Worker, *, sound: bool) -> None:
        if sound and self._idle.qsize() < self._most_idle:
            self._idle.put(worker)
        else:
            worker.end()

    def _take(self) -> _Worker:
        with suppress(Empty):
            while not (worker := self._idle.get_nowait()).process.is_alive():
                worker.end()
            return worker
        return _Worker(self._preloaded)


WORKERS = Workers(preloaded=["prognostics.workspace.issuing.issuer"])


def _await(pipe: Connection, progress: Progress) -> tuple[str, Any]:
    latest = 0.0, ""
    while True:
        if pipe.poll(_TICK):
            kind, content = pipe.recv()
            if kind != "progress":
                return kind, content
            latest = content
        progress(*latest)


def _end_with_the_server() -> None:
    """Even in the middle of a task, and even if the server was killed."""
    if server := parent_process():
        server.join()
        os._exit(0)


def _serve(pipe: Connection, preloaded: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then ends its workers
    current_process().daemon = False  # to the server it stays one; here it lets a task use the other cores
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    reported = 0.0

    def progress(share: float, stage: str) -> None:
        nonlocal reported
        if monotonic() - reported > _TICK:
            reported = monotonic()
            if pipe.poll():
                raise _StoppedError
            pipe.send(("progress", (share, stage)))

    with quick_imports():
        for module in preloaded:
            import_module(module)

    with suppress(EOFError, ConnectionError):  # the server has gone
        while True:
            if (work := pipe.recv()) is None:  # a call to stop, for a task that is over
                continue
            try:
                pipe.send(("done", work(progress)))
            except InputError as error:
                pipe.send(("refused", error))
            except Exception:
                pipe.send(("failed", traceback.format_exc()))
