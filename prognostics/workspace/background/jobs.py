"""Long work in the background, with progress, that can be cancelled."""

import atexit
import logging
import math
import threading
import time
from collections.abc import Callable, Hashable
from copy import copy
from typing import Any, Generic, TypeVar
from uuid import uuid4
from weakref import WeakValueDictionary

from prognostics.core.errors import InputError
from prognostics.core.progress import Progress

Result = TypeVar("Result")

_KEPT = 64  # jobs, with their results; an older one is cancelled
_ERROR_KEPT, _TIME_TO_STOP = 10, 5  # seconds
_BY_ID: "WeakValueDictionary[str, Job[Any]]" = WeakValueDictionary()


class _CancelledError(Exception):
    """Raised through a job's progress callback, to end its work."""


class Job(Generic[Result]):
    """Work in a thread of its own, which pages poll."""

    def __init__(self, work: Callable[[Progress], Result], turns: threading.Semaphore) -> None:
        self.share, self.stage, self.error, self.cancelled = 0.0, "", "", False
        self.abandoned = False
        self.fault: InputError | None = None
        self.id = uuid4().hex
        _BY_ID[self.id] = self
        self._heard_from = math.inf
        self.result: Result | None = None
        self._thread = threading.Thread(target=self._run, args=(work, turns), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self.result is None and not self.error and not self.cancelled

    @property
    def failed_a_while_ago(self) -> bool:
        """Long enough for its page to have said so; the cause may have been put right since."""
        return bool(self.error) and time.monotonic() - self._heard_from > _ERROR_KEPT

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def outcome(self) -> Result:
        """However long it takes."""
        self._thread.join()
        if self.result is None:
            raise copy(self.fault) if self.fault else InputError(self.error or "The work was stopped. Try again.")
        return self.result

    def cancel(self) -> None:
        self.cancelled = self.result is None

    def abandon(self) -> None:
        """Nobody wants it now. Unlike a job that a user cancelled, it starts afresh if it is asked for again."""
        self.cancel()
        self.abandoned = self.cancelled

    def _run(self, work: Callable[[Progress], Result], turns: threading.Semaphore) -> None:
        try:
            with turns:
                self._report(0.0, "")
                self.result = work(self._report)
        except _CancelledError:
            pass
        except InputError as error:
            self.fault, self.error = error, str(error)
        except Exception:  # a page is waiting, and must be told
            logging.getLogger(__name__).exception("A background job failed")
            self.error = "This stopped on an unexpected error. The server's log has the details."
        finally:
            self._heard_from = time.monotonic()

    def _report(self, share: float, stage: str) -> None:
        if self.cancelled:
            raise _CancelledError
        self.share, self.stage = share, stage


def find_job(job_id: str) -> Job[Any] | None:
    return _BY_ID.get(job_id)


@atexit.register
def _stop_all() -> None:
    """A thread that is still inside compiled code when Python ends can abort the process."""
    jobs, deadline = list(_BY_ID.values()), time.monotonic() + _TIME_TO_STOP
    for job in jobs:
        job.cancel()
    for job in jobs:
        job.wait(deadline - time.monotonic())


class Jobs:
    """One job for each key, shared by everyone who asks for it."""

    def __init__(self, at_once: int) -> None:
        self._turns = threading.Semaphore(at_once)
        self._jobs: dict[Hashable, Job[Any]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, work: Callable[[Progress], Result], *, again: bool = False) -> Job[Result]:
        """`again` starts a cancelled or failed job afresh."""
        with self._lock:
            job = self._jobs.pop(key, None)
            if job is None or job.abandoned or (again and (job.cancelled or job.error)) or job.failed_a_while_ago:
                job = Job(work, self._turns)
            self._jobs[key] = job
            while len(self._jobs) > _KEPT:
                self._jobs.pop(next(iter(self._jobs))).cancel()
            return job
