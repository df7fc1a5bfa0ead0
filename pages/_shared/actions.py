"""Buttons that change something: the page is drawn again, and a message says what happened."""

from collections.abc import Callable
from functools import wraps
from typing import Literal, ParamSpec
from uuid import uuid4

from dash import Input, State, callback, ctx, html, set_props

from components.common.ids import ShellIds
from components.common.widgets import Id, notice
from prognostics.core.errors import InputError

Arguments = ParamSpec("Arguments")


def refresh() -> None:
    set_props(ShellIds.REFRESH, {"data": uuid4().hex})


def go_to(link: str) -> None:
    set_props(ShellIds.URL, {"href": link})


def toast(text: str, tone: Literal["error", "done"]) -> None:
    set_props(ShellIds.TOAST, {"children": html.Div(notice(text, tone), key=uuid4().hex, className=f"toast-{tone}")})


def on_press(button: Id, *states: State) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Registers an `action`. It gets the clicks, the states, and last the page's address."""
    return callback(Input(button, "n_clicks"), *states, State(ShellIds.ADDRESS, "data"), prevent_initial_call=True)


def action(change: Callable[Arguments, str]) -> Callable[Arguments, None]:
    """For a callback with no output, which returns its message. A button that has only just appeared does nothing."""

    @wraps(change)
    def run(*args: Arguments.args, **keywords: Arguments.kwargs) -> None:
        if not ctx.triggered or not ctx.triggered[0]["value"]:
            return
        try:
            toast(change(*args, **keywords), "done")
        except InputError as error:
            toast(str(error), "error")
        else:
            refresh()

    return run


def pressed_name() -> str:
    """Of the one among many like buttons."""
    return str(ctx.triggered_id["name"])
