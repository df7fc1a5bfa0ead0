"""Cells of text become numbers, however their locale writes them."""

from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prognostics.core.arrays import FloatArray

Decimal = Literal["point", "comma"]

_SPACERS = " '’\u00a0\u202f\u2009"
_MARKS: dict[Decimal, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}  # decimal, thousands


def _pattern(decimal: Decimal) -> str:
    mark, thousands = _MARKS[decimal]
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_SPACERS}]\d{{3}})+([{mark}]\d*)?"
    return rf"[-+−]?({grouped}|(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?)[{_SPACERS}]?%?"


NUMBER = f"{_pattern('point')}|{_pattern('comma')}"


def parse_numbers(cells: pd.Series, decimal: Decimal) -> FloatArray:
    """NaN wherever a cell is no finite number with that decimal mark."""
    mark, thousands = _MARKS[decimal]
    text = pa.array(cells)
    if pc.any(blank := pc.equal(text, "")).as_py():
        text = pc.if_else(blank, None, text)
    try:
        if decimal == "point":
            return _cast(text)
        if not pc.any(pc.match_substring(text, thousands)).as_py():
            return _cast(pc.replace_substring(text, mark, "."))
    except pa.ArrowInvalid:
        pass
    text = pc.if_else(pc.match_substring_regex(text, f"^(?:{_pattern(decimal)})$"), text, None)
    if pc.any(pc.match_substring_regex(text, f"[{thousands}{_SPACERS}+%−]")).as_py():
        text = pc.replace_substring(pc.replace_substring_regex(text, f"[{thousands}{_SPACERS}+%]", ""), "−", "-")
    return _cast(pc.replace_substring(text, mark, "."))


def decimal_shown(cells: pd.Series) -> Decimal | None:
    """The mark that reads more of the cells; None if both read as many."""
    point, comma = (np.count_nonzero(np.isfinite(parse_numbers(cells, mark))) for mark in _MARKS)
    return None if point == comma else "point" if point > comma else "comma"


def _cast(text: pa.Array) -> FloatArray:
    numbers: FloatArray = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isinf(numbers), np.nan, numbers) if np.isinf(numbers).any() else numbers
