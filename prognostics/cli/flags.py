"""Flags made from declared settings."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

import typer

from prognostics.settings import Settings

Command = TypeVar("Command", bound=Callable[..., None])

_TYPES: dict[str, Any] = {"choice": str, "signal": str, "signals": list[str], "count": int}


def with_flags(panel: str, declared: Mapping[str, type[Settings]]) -> Callable[[Command], Command]:
    """Give a command a flag for each named setting. They arrive in its `**keywords`, None if left out."""

    def extend(run: Command) -> Command:
        signature = inspect.signature(run)
        own = [each for each in signature.parameters.values() if each.kind is not inspect.Parameter.VAR_KEYWORD]
        added = [_flag(name, settings, panel) for name, settings in declared.items()]
        run.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
        return run

    return extend


def given(keywords: Mapping[str, Any], names: Mapping[str, object]) -> dict[str, Any]:
    return {name: keywords[name] for name in names if keywords[name] is not None}


def _flag(name: str, settings: type[Settings], panel: str) -> inspect.Parameter:
    control = settings.controls()[name]
    metavar = "|".join(settings.choices(name)) or None
    about = control.help + " Repeat the flag for each." * (control.scale == "signals")
    option = typer.Option(help=about, metavar=metavar, rich_help_panel=panel, show_default=False)
    annotation = Annotated[_TYPES.get(control.scale, float) | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
