"""The result table as text, for files and other programs."""

import json

import numpy as np
import pandas as pd

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r\n])"


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers are left alone."""
    text = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    safe = table.assign(**{str(name): _inert(table[name]) for name in text})
    return safe.to_csv(index=False, lineterminator="\n")


def as_json(table: pd.DataFrame) -> str:
    """A list of rows. A life beyond the horizon is null, as is anything unknown."""
    finite = table.replace([np.inf, -np.inf], np.nan)
    rows = finite.astype(object).where(finite.notna(), None).to_dict("records")
    return json.dumps(rows, indent=2, ensure_ascii=False, default=pd.Timestamp.isoformat) + "\n"


def _inert(cells: pd.Series) -> pd.Series:
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    return cells.str.replace(_FORMULA_START, r"'\1", regex=True).str.replace(
        r"([;\t\r\n])(\s*[=+\-@])", r"\1'\2", regex=True
    )
