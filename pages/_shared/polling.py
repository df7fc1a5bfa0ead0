"""The one way to wait. assets/poller.js asks for each `awaited` element, until its answer is final."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from components.common.errors import error_notice
from pages._shared.live import Question, answers
from prognostics.core.errors import InputError

SOON = 0.6  # seconds
UNCHANGED: Any = object()
Changes = Mapping[str, Mapping[str, Any]]  # properties, by their component's id


@dataclass(frozen=True)
class Update:
    """What the element shows now."""

    children: Any
    again_in: float | None = None  # seconds; None is final
    others: Changes = field(default_factory=dict)
    question: Mapping[str, Any] = field(default_factory=dict)  # to add to the next one


Polled = Callable[[Question], Update]


def polled(id: str) -> Callable[[Polled], Polled]:
    """For a function that stores nothing. The element shows its InputError."""

    def register(look: Polled) -> Polled:
        @answers(id)
        def answer(question: Question) -> dict[str, Any]:
            try:
                update = look(question)
            except InputError as error:
                update = Update(error_notice(error))
            own = {} if update.children is UNCHANGED else {id: {"children": update.children}}
            pause = None if update.again_in is None else 1000 * update.again_in
            return {"changes": list({**own, **update.others}.items()), "question": update.question, "pause": pause}

        return look

    return register
