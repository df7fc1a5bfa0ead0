"""Cells of text become numbers, however their locale writes them."""

from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from prognostics.arrays import FloatArray

Decimal = Literal["point", "comma"]

_MISSING = ("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nil", "missing", "-", "--", "–", "—", "?", ".")
_SPACERS = " '’\u00a0\u202f\u2009"
_MARKS: dict[Decimal, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}  # decimal, thousands


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(_MISSING)


def parse_numbers(cells: pd.Series, decimal: Decimal) -> FloatArray:
    """NaN wherever a cell is missing or is no number with that decimal mark."""
    if decimal == "point":
        try:
            return _cast(cells)
        except pa.ArrowInvalid:
            pass
    mark, thousands = _MARKS[decimal]
    cells = cells.str.replace("−", "-").str.rstrip("%" + _SPACERS)
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands}{_SPACERS}]\d{{3}})+)"
    fits = cells.str.fullmatch(rf"[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?")
    return _cast(cells.where(fits).str.replace(f"[{thousands}{_SPACERS}+]", "", regex=True).str.replace(mark, "."))


def is_number(cells: pd.Series) -> pd.Series:
    fits = np.isfinite(parse_numbers(cells, "point")) | np.isfinite(parse_numbers(cells, "comma"))
    return pd.Series(fits, index=cells.index)


def decimal_shown(cells: pd.Series) -> Decimal | None:
    """The mark that reads more of the cells; None if both read as many."""
    point, comma = (np.count_nonzero(np.isfinite(parse_numbers(cells, mark))) for mark in _MARKS)
    return None if point == comma else "point" if point > comma else "comma"


def _cast(cells: pd.Series) -> FloatArray:
    numbers: FloatArray = pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return numbers
