"""A command's help, in the user's words: Typer's own names each value by its Python type."""

from typing import Any

import typer
from typer.core import TyperArgument

_WORDS = {"bool": "", "float": "NUMBER", "int": "COUNT", "path": "PATH", "str": "TEXT"}


def in_plain_words(command: Any) -> None:
    context = typer.Context(command)
    for parameter in command.get_params(context):
        if isinstance(parameter, TyperArgument):
            # An argument's row always has its type, so the description takes its place.
            parameter.hidden = True
            command.help += f"\n\n{parameter.metavar or str(parameter.name).upper()}  {parameter.help or ''}"
            parameter.metavar = parameter.metavar and parameter.metavar.removesuffix("...")  # the usage adds its own
        elif parameter.metavar is None:
            kind = parameter.display_type(context).strip("<>").removeprefix("list[").removesuffix("]")
            parameter.metavar = _WORDS.get(kind.removesuffix(" range").lower(), kind)
