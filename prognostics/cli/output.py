"""A table of results on standard output."""

import sys
from typing import Literal

import numpy as np
import pandas as pd

from prognostics.fleet.export import as_csv, as_json
from prognostics.wording import rounded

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
            print_text(f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {note}", error=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else "inf" if np.isinf(value) else rounded(value, 4)
    return "" if value is pd.NaT else str(value).replace("\n", " ")


def print_text(text: str, *, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    # Control characters in a name would be commands to the terminal.
    safe = "".join(char if char.isprintable() or char == "\n" else " " for char in text)
    print(safe.encode(stream.encoding, "replace").decode(stream.encoding), file=stream)
