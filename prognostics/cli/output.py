"""Results on standard output; notes and progress on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
import pandas as pd
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress as ProgressBar

from prognostics.core.progress import Progress
from prognostics.core.wording import rounded
from prognostics.presentation.export import as_csv, as_json

Format = Literal["table", "csv", "json"]


def print_table(table: pd.DataFrame, output: Format) -> None:
    """CSV and JSON are UTF-8 everywhere. The readable table leaves its notes to standard error."""
    if output != "table":
        sys.stdout.buffer.write((as_csv if output == "csv" else as_json)(table).encode())
        return
    shown = table.drop(columns="note", errors="ignore").map(_cell)
    print_text(shown.to_string(index=False))
    by_note: dict[str, list[str]] = {}
    for name, note in zip(shown.iloc[:, 0], table.get("note", []), strict=False):
        by_note.setdefault(note, []).append(name)
    for note, names in by_note.items():
        if note:
            others = f" and {len(names) - 1} more" if len(names) > 1 else ""
            print_text(f"{names[0]}{others}: {note}", error=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else "inf" if np.isinf(value) else rounded(value, 4)
    return "" if value is pd.NaT else str(value).replace("\n", " ")


def print_text(text: str, *, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    # Control characters in a name would be commands to the terminal.
    safe = "".join(char if char.isprintable() or char == "\n" else " " for char in text)
    print(safe.encode(stream.encoding, "replace").decode(stream.encoding), file=stream)


@contextmanager
def showing_progress(doing: str) -> Iterator[Progress]:
    """Nothing is shown until some work reports."""
    console, seen = Console(stderr=True), set()
    bar = ProgressBar(console=console, transient=True)
    task = bar.add_task("", total=1)

    def progress(share: float, stage: str) -> None:
        if console.is_terminal:
            bar.start()
            bar.update(task, completed=share, description=escape(f"{doing}: {stage}"))
        elif stage not in seen:
            seen.add(stage)
            print_text(f"{doing}: {stage} ({share:.0%} done)", error=True)

    try:
        yield progress
    finally:
        if console.is_terminal:
            bar.stop()
