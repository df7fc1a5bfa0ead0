"""For a callback that can be asked again before it has answered.

Dash drops the outputs of an overtaken answer but applies its `set_props`, so a slow old answer would paint over a
new one. Here such changes travel as an output, to a store, and assets/page.js deals them out.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from dash import ClientsideFunction, Input, Output, clientside_callback
from flask import g

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def changes_output(store: str) -> Output:
    clientside_callback(ClientsideFunction("page", "apply"), Input(store, "data"), prevent_initial_call=True)
    return Output(store, "data")


def with_changes(answer: Callable[Arguments, Answer]) -> Callable[Arguments, tuple[Answer, list[Any]]]:
    """The callback's second output is its `changes_output`."""

    @wraps(answer)
    def run(*args: Arguments.args, **keywords: Arguments.kwargs) -> tuple[Answer, list[Any]]:
        g.changes = []
        return answer(*args, **keywords), g.changes

    return run


def set_if_newest(id: str | dict[str, object], props: dict[str, Any]) -> None:
    g.changes.append((id, props))
