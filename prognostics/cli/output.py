"""Results on standard output; notes and progress on standard error."""

import re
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

MOST_NOTES = 20  # more would push the table off the screen
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z0-9]\S* [^ .]+ )")  # two words, as in "Check it.", stay with the last


def print_table(table: pd.DataFrame, output: Format, if_empty: str = "There are no rows to show.") -> None:
    """CSV and JSON are UTF-8 everywhere. The readable table leaves its notes to standard error."""
    if output != "table":
        sys.stdout.buffer.write((as_csv if output == "csv" else as_json)(table).encode())
        return
    if table.empty:
        print_text(if_empty)
        return
    shown = table.drop(columns="note", errors="ignore").astype(object).map(_cell)
    if "last_time" in table and table["last_time"].dtype.kind == "f":  # it may be a year, which takes no comma
        shown["last_time"] = ["" if np.isnan(time) else f"{time:.10g}" for time in table["last_time"]]
    for name, times in table.select_dtypes(["datetime", "datetimetz"]).items():
        if (times.dropna() == times.dropna().dt.normalize()).all():
            shown[name] = times.dt.strftime("%Y-%m-%d").fillna("")
    print_text(shown.to_string(index=False))
    if "note" in table:
        notes = table["note"]
        for sentence in table.attrs.get("notes", ()):  # these hold for the whole fleet
            print_text(sentence, error=True)
            notes = (" " + notes).str.replace(f" {sentence}", "", n=1, regex=False).str.strip()
        _print_notes(list(zip(shown.iloc[:, 0], notes, strict=True)))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else "inf" if np.isinf(value) else rounded(value, 4)
    return "" if value is pd.NaT or value is pd.NA else str(value).replace("\n", " ")


def _print_notes(notes: list[tuple[str, str]]) -> None:
    """Each once, after the first name that has it. A large fleet has hundreds, so it gets the commonest sentences."""
    grouped = _names_by_note(notes)
    too_many = len(grouped) > MOST_NOTES
    if too_many:
        sentences = _names_by_note([(name, part) for name, note in notes for part in _SENTENCE_END.split(note)])
        grouped = dict(sorted(sentences.items(), key=lambda pair: -len(pair[1]))[:MOST_NOTES])
    for note, (first, *rest) in grouped.items():
        print_text(f"{first} and {len(rest):,} more: {note}" if rest else f"{first}: {note}", error=True)
    if too_many:
        print_text("These are the commonest notes. With --format csv, each row has its own.", error=True)


def _names_by_note(notes: list[tuple[str, str]]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for name, note in notes:
        if note:
            grouped.setdefault(note, []).append(name)
    return grouped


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
