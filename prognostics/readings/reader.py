"""Files become the table of readings, by one path for the page, the command and Python."""

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from prognostics.errors import InputError
from prognostics.readings import cmapss, pronostia
from prognostics.readings.attributes import Attributes, describes_assets, from_own_sheet
from prognostics.readings.known_format import OVERRULING_OPTIONS, Recognised
from prognostics.readings.logs import events_in, has_measurements, kind_column
from prognostics.readings.merging import stack_tables
from prognostics.readings.opening import OPENING_OPTIONS, open_sheets
from prognostics.readings.options import ABOUT_TIMES, Layout, ReadOptions
from prognostics.readings.parsing import Parser
from prognostics.readings.sheet import Sheet
from prognostics.readings.sources import NamedPath, gather, named
from prognostics.readings.understanding import Understood, understand
from prognostics.wording import listed

Holds = Literal["readings", "events", "assets"]
FilePath = str | PathLike[str]


def read_readings(
    path: FilePath | Iterable[FilePath],
    *,
    asset_column: str | None = None,
    time_column: str | None = None,
    value_column: str | None = None,
    condition_column: str | None = None,
    tag_column: str | None = None,
    layout: Layout | None = None,
    sheet: str | None = None,
    time_as: Literal["count", "excel", "unix"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    time_zone: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    bad_cells: Literal["stop", "skip"] | None = None,
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read files into a table of `asset`, `time` and their signals. A lone signal is called `value`.

    Whatever is left as None is worked out from the file. Cells that had to be passed over raise a UserWarning.

    Args:
        path: A text, Excel, OpenDocument or Parquet file, a gzip or zip of such files, a folder, or a list of these.
        asset_column: The column that names the asset, or "" if each file holds one asset.
        time_column: The column of numbers or dates; or two, as "Date + Time".
        value_column: The one column, or tag, to keep. None keeps every other column of numbers.
        condition_column: A column of numbers to keep beside that one, for the model `scenario`.
        tag_column: In an `asset, time, tag, value` export, the column that names the signal.
        layout: "long", "asset-columns", "asset-rows" or "tags".
        sheet: A workbook's sheet, or "*" for all of them.
        time_as: Whether numbers in the time column are a count such as hours, Excel's days, or Unix time.
        date_order: For dates such as 01/02/2024, where the column as a whole does not show the order.
        time_zone: Of times that state none, such as "Europe/Berlin". Others are converted to it.
        decimal: For numbers such as 1,234, where the file does not show the decimal mark.
        bad_cells: "skip" passes over cells that are no number or date, where the default is to stop.
        separator: What parts the cells of a text file.
        encoding: Such as "cp1250", where the guess gives names the wrong letters.
        header_row: The row of the column names, counted from 1; 0 if there is none.

    Raises:
        InputError: The file cannot be read. The message names the row or column, and the remedy.
    """
    options = ReadOptions.parse({name: value for name, value in locals().items() if name != "path"})
    understood = Files.at(path).readings(options)
    for finding in understood.report.findings:
        if finding.doubtful:
            warnings.warn(f"{next(iter(understood.report.mapping.values()))}: {finding}", stacklevel=2)
    return understood.table


def read_events(path: FilePath, options: ReadOptions) -> pd.DataFrame:
    """A maintenance log. `options` are those of the readings, so only their way of writing times carries over."""
    return Files.at(path).events(ReadOptions.parse(options.model_dump(include=ABOUT_TIMES)))


class Files:
    """Files that are read together. They stay open, so that a correction need not split them again."""

    def __init__(self, files: Sequence[NamedPath]) -> None:
        self.name = files[0].name + f" and {len(files) - 1:,} more" * (len(files) > 1) if files else ""
        self._sources = gather(files)
        self._open: tuple[object, list[Sheet]] | None = None

    @classmethod
    def at(cls, path: FilePath | Iterable[FilePath]) -> "Files":
        try:
            paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
        except TypeError:
            raise InputError(
                f"A {type(path).__name__} is not a path. Name a file, a folder or a list of files."
            ) from None
        return cls(named(paths))

    def sheets(self, options: ReadOptions, *, words_only: bool = False) -> list[Sheet]:
        """`words_only` allows a table with no number in it, as a list of assets may be."""
        key, opened = (options.model_dump(include=OPENING_OPTIONS), words_only), self._open
        if opened is None or opened[0] != key:
            opened = self._open = key, open_sheets(self._sources.found, options, words_only=words_only)
        return opened[1]

    def readings(self, options: ReadOptions) -> Understood:
        if OVERRULING_OPTIONS.isdisjoint(options.given()) and self._recognised:
            return self._recognised.understood(self.name, options)
        understood = understand(self.sheets(options), options)
        if self._sources.passed_over:
            understood.report.notes.append(f"Not read, as they are no tables: {listed(self._sources.passed_over)}.")
        return understood

    def holding(self, options: ReadOptions) -> Holds:
        """A guess. Files that cannot be opened count as readings, so that reading them says why."""
        if self._recognised:
            return "readings"
        try:
            sheets = self.sheets(options)
        except InputError:
            with suppress(InputError):
                if all(describes_assets(sheet) for sheet in self.sheets(options, words_only=True)):
                    return "assets"
            return "readings"
        if all(kind_column(sheet) and not has_measurements(sheet) for sheet in sheets):
            return "events"
        return "assets" if all(describes_assets(sheet) for sheet in sheets) else "readings"

    def names(self, options: ReadOptions) -> list[str]:
        """Of the columns, for a user to pick from. Empty where the files cannot be opened."""
        if OVERRULING_OPTIONS.isdisjoint(options.given()) and self._recognised:
            return []
        with suppress(InputError):
            return list(dict.fromkeys(name for sheet in self.sheets(options) for name in sheet.kinds))
        return []

    @cached_property
    def _recognised(self) -> Recognised | None:
        return cmapss.recognise(self._sources.found) or pronostia.recognise(self._sources.found)

    def events(self, options: ReadOptions) -> pd.DataFrame:
        return stack_tables([events_in(Parser(sheet, options)) for sheet in self.sheets(options)], self.name)

    def attributes(self, options: ReadOptions) -> Attributes:
        attributes: Attributes = {}
        for sheet in self.sheets(options, words_only=True):
            for asset, own in from_own_sheet(Parser(sheet, options)).items():
                attributes[asset] = attributes.get(asset, {}) | own
        return attributes
