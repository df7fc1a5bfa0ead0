"""The `wearline` command. A subcommand is loaded only when it runs, so that `--help` is quick."""

from collections.abc import Collection
from pkgutil import resolve_name
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from prognostics.cli.help_words import in_plain_words
from prognostics.core.errors import InputError
from prognostics.core.wording import without_flags
from prognostics.workspace.background.quick_imports import quick_imports

# Each one's module and function in `commands/`, and its summary.
_SUBCOMMANDS = {
    "forecast": ("forecast:forecast", "Forecast the remaining life of every asset in a file."),
    "watch": ("watching:watch", "Say which assets need attention, why and since when. It needs no limit."),
    "backtest": ("backtest:backtest", "Replay past failures, and rank the models."),
    "indicator": ("indicator:indicator", "Turn raw signals into one health indicator."),
    "lives": ("lives:lives", "Fit the lives of parts, or the failures of repaired machines."),
    "plan": ("plan:plan", "Say what to order and replace when, and how many spares to hold."),
    "report": ("plan:report", "Write a fleet's risk and plan as one HTML file."),
    "inspect": ("importing:inspect", "Show how a file is understood, and store nothing."),
    "import": ("importing:import_file", "Add a file to a fleet in the workspace."),
    "imports": ("importing:imports", "List a fleet's imports, or undo one."),
    "machines": ("machines:machines", "List a fleet's machines, or name its levels."),
    "limits": ("watching:limits", "Show or set a fleet's limit, alert and rate limit."),
    "backup": ("backup:backup", "Write the workspace to one file."),
    "restore": ("backup:restore", "Make a workspace from a backup."),
    "check": ("backup:check", "Verify a workspace or a backup, and say how to mend it."),
    "sources": ("unattended:sources", "List, add or remove the folders and databases that fleets are fed from."),
    "sync": ("unattended:sync", "Fetch from the sources, and send the alerts that are due."),
    "tokens": ("unattended:tokens", "List, add or revoke the tokens with which other systems send data."),
    "alerts": ("unattended:alerts", "List, add, try or remove the places that alerts go to."),
    "users": ("users:users", "List, add or remove the people who may sign in."),
    "serve": ("serve:serve", "Serve the dashboard."),
}


class _LoadedOnUse(TyperGroup):
    """Lists placeholders, and puts the real command in the place of the one that is called."""

    _flags: Collection[str] = ()  # of the command that runs; an error advises no other

    def main(self, *given: Any, **options: Any) -> Any:
        # On Windows, arguments would be expanded as file patterns, the "*" of --sheet "*" included.
        options["windows_expand_args"] = False
        return super().main(*given, **options)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        in_plain_words(self)
        super().format_help(ctx, formatter)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, placeholder, rest = super().resolve_command(ctx, args)
        if name not in _SUBCOMMANDS:
            return name, placeholder, rest
        function, summary = _SUBCOMMANDS[name]
        with quick_imports():
            run = resolve_name(f"prognostics.cli.commands.{function}")
        lone = typer.Typer(add_completion=False)
        lone.command(name, help=summary)(run)
        loaded = typer.main.get_command(lone)
        in_plain_words(loaded)
        self._flags = {flag for parameter in loaded.params for flag in parameter.opts}
        return name, loaded, rest

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            typer.echo(f"Error: {without_flags(str(error), keep=self._flags)}", err=True)
            raise typer.Exit(2) from None


command = typer.Typer(
    cls=_LoadedOnUse,
    help="How long each asset has left, and how sure that is.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version  # only now, so that `--help` stays quick

        typer.echo(f"wearline {version('wearline')}")
        raise typer.Exit


@command.callback()
def _before_any_subcommand(
    _version: Annotated[
        bool, typer.Option("--version", help="Print the version and exit.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


for _name, (_, _summary) in _SUBCOMMANDS.items():
    command.command(_name, help=_summary)(lambda: None)
