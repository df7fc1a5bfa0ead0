"""Progress on standard error: a bar in a terminal, and a line for each stage in a log."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from prognostics.cli.output import print_text
from prognostics.indicators.recipe import Report


@contextmanager
def showing_progress(doing: str) -> Iterator[Report]:
    """Nothing is shown until some work reports."""
    console, seen = Console(stderr=True), set()
    bar = Progress(console=console, transient=True)
    task = bar.add_task("", total=1)

    def report(share: float, stage: str) -> None:
        if console.is_terminal:
            bar.start()
            bar.update(task, completed=share, description=escape(f"{doing}: {stage}"))
        elif stage not in seen:
            seen.add(stage)
            print_text(f"{doing}: {stage} ({share:.0%} done)", error=True)

    try:
        yield report
    finally:
        if console.is_terminal:
            bar.stop()
