"""A file becomes the table of readings, by one path for the page, the command and Python."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from prognostics.errors import InputError
from prognostics.readings.columns import Columns, choose_columns
from prognostics.readings.delimited import read_grid
from prognostics.readings.options import ReadOptions
from prognostics.readings.sheet import Sheet, make_sheet
from prognostics.readings.text import as_utf8
from prognostics.wording import quoted

LARGEST_FILE = 500 * 2**20


@dataclass(frozen=True)
class Understood:
    """A file's readings, and the columns that they came from."""

    table: pd.DataFrame
    columns: Columns


def read_readings(
    path: str | PathLike[str],
    *,
    asset_column: str | None = None,
    time_column: str | None = None,
    value_column: str | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a CSV file into a table of `asset`, `time` and its signals. A lone signal is called `value`.

    Args:
        path: The file.
        asset_column: The column that names the asset, or "" if the file holds one asset. None guesses.
        time_column: The column of numbers or dates. None guesses.
        value_column: The one signal to keep. None keeps every other column of numbers.
        date_order: For dates such as 01/02/2024, where the column as a whole does not show the order.
        decimal: For numbers such as 1,234, where the file does not show the decimal mark.
        encoding: Such as "cp1250", where the guess gives names the wrong letters.

    Raises:
        InputError: The file cannot be read. The message names the row or column, and the remedy.
    """
    options = ReadOptions.parse(
        {
            "asset_column": asset_column,
            "time_column": time_column,
            "value_column": value_column,
            "date_order": date_order,
            "decimal": decimal,
            "encoding": encoding,
        }
    )
    return understand(open_sheet(Path(path), encoding=encoding), options).table


def read_events(path: Path, options: ReadOptions) -> pd.DataFrame:
    """A maintenance log with the columns asset, time and kind."""
    sheet = open_sheet(path, encoding=options.encoding)
    asset, time, kind = (sheet.find(name) for name in ("asset", "time", "kind"))
    return pd.DataFrame({"asset": sheet.cells[asset], "time": sheet.times(time, options), "kind": sheet.cells[kind]})


def open_sheet(path: Path, name: str | None = None, encoding: str | None = None) -> Sheet:
    """`name` is what messages call the file, if not its own name."""
    name = name or path.name
    try:
        require_modest_size(path.stat().st_size, name)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    return make_sheet(*read_grid(as_utf8(content, name, encoding), name), name)


def require_modest_size(size: int, name: str) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{name} is larger than the limit of {LARGEST_FILE >> 20} MB. Split it by asset.")


def understand(sheet: Sheet, options: ReadOptions) -> Understood:
    columns = choose_columns(sheet, options)
    signals = {name: sheet.numbers(name, options) for name in columns.signals}
    if len(signals) == 1:
        signals = {"value": signals[columns.signals[0]]}
    signals = {f"{name} (signal)" if name in ("asset", "time") else name: each for name, each in signals.items()}
    table = pd.DataFrame({"asset": _assets(sheet, columns), "time": sheet.times(columns.time, options), **signals})
    return Understood(table.reset_index(drop=True), columns)


def _assets(sheet: Sheet, columns: Columns) -> pd.Series | str:
    if columns.asset is None:
        return Path(sheet.name).stem
    names = sheet.cells[columns.asset]
    if len(unnamed := names.index[names == ""]):
        raise InputError(f"{sheet.name}, row {unnamed[0]}: column {quoted(columns.asset)} is empty. Name the asset.")
    return names
