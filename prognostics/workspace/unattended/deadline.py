"""A limit on how long another system may keep us waiting. No driver or file system can be relied on for one."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

from prognostics.core.errors import InputError

Item = TypeVar("Item")

_DONE = object()


def within(
    seconds: float, what: str, items: Generator[Item, None, None], cancel: Callable[[], object] = lambda: None
) -> Iterator[Item]:
    """The items, each made on request in a thread that can be left behind. `cancel` may end its wait."""
    asked: SimpleQueue[bool] = SimpleQueue()
    answers: SimpleQueue[object] = SimpleQueue()

    def answer() -> None:
        with suppress(Exception), closing(items):
            while asked.get():
                try:
                    answers.put(next(items, _DONE))
                except Exception as error:
                    answers.put(error)

    threading.Thread(target=answer, daemon=True).start()
    try:
        while True:
            asked.put(True)
            try:
                item = answers.get(timeout=seconds)
            except Empty:
                threading.Thread(target=cancel, daemon=True).start()
                raise InputError(
                    f"{what} gave no answer for {seconds:g} seconds. Look for a lock, or allow longer (--timeout)."
                ) from None
            if isinstance(item, Exception):
                raise item
            if item is _DONE:
                return
            yield item  # type: ignore[misc]
    finally:
        asked.put(False)
