"""A table as a file, for people and for other programs. Users' text stays text."""

import io
import json

import numpy as np
import pandas as pd

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r\n])"


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers are left alone."""
    text = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    safe = table.assign(**{str(name): _inert(table[name]) for name in text})
    safe.columns = pd.Index(_inert(pd.Series(safe.columns, dtype="str")))  # attributes name columns
    return safe.to_csv(index=False, lineterminator="\n")


def as_excel(table: pd.DataFrame) -> bytes:
    """Every text is written as a string, never as a formula or a link. A sheet has no zones and no infinity."""
    zoned = {str(name): cells.dt.tz_localize(None) for name, cells in table.select_dtypes("datetimetz").items()}
    plain = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(file := io.BytesIO(), "xlsxwriter", engine_kwargs={"options": plain}) as writer:
        sheet = writer.book.add_worksheet("Wearline")
        # Even with those options, "{=...}" would become a formula.
        sheet.add_write_handler(
            str, lambda own, row, column, text, *style: own.write_string(row, column, text, *style) if text else None
        )
        table.assign(**zoned).to_excel(writer, sheet_name="Wearline", index=False, freeze_panes=(1, 1))
        sheet.autofit(320)
    return file.getvalue()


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
