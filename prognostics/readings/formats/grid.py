"""Any file's cells as text, before anything is known about their meaning."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Grid:
    """Rows and columns of text."""

    name: str
    cells: pd.DataFrame  # columns are positions from 0; the index is the row's number as the user sees it
    separator: str | None  # None where the file keeps numbers as numbers: they are then written with a point
    header_row: int | None = None  # where the file itself says so
