"""Long work in the background, with progress, that can be cancelled."""

import logging
import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from prognostics.errors import InputError
from prognostics.fleet.checking import Report

Result = TypeVar("Result")

_KEPT = 32
_AT_ONCE = threading.Semaphore(2)


class _CancelledError(Exception):
    pass


class Job(Generic[Result]):
    def __init__(self, work: Callable[[Report], Result]) -> None:
        self.share, self.stage, self.error, self.cancelled = 0.0, "", "", False
        self.result: Result | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self.result is None and not self.error and not self.cancelled

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def cancel(self) -> None:
        self.cancelled = self.result is None

    def _run(self, work: Callable[[Report], Result]) -> None:
        try:
            with _AT_ONCE:
                self._report(0.0, "")
                self.result = work(self._report)
        except _CancelledError:
            pass
        except InputError as error:
            self.error = str(error)
        except Exception:  # a page is waiting, and must be told
            logging.getLogger(__name__).exception("A background job failed")
            self.error = "This stopped on an unexpected error. The server's log has the details."

    def _report(self, share: float, stage: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.share, self.stage = share, stage


class Jobs:
    """One job for each key, shared by everyone who asks for it."""

    def __init__(self) -> None:
        self._jobs: dict[Hashable, Job[Any]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, work: Callable[[Report], Result], *, again: bool = False) -> Job[Result]:
        """`again` starts a cancelled or failed job afresh."""
        with self._lock:
            job = self._jobs.pop(key, None)
            if job is None or (again and (job.cancelled or job.error)):
                job = Job(work)
            self._jobs[key] = job
            while len(self._jobs) > _KEPT:
                self._jobs.pop(next(iter(self._jobs))).cancel()
            return job
