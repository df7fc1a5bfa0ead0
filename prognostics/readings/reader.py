"""Files become the table of readings, by one path for the page, the command and Python."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.readings.formats.sources import NamedPath, gather, named
from prognostics.readings.lives.table import holds_lives
from prognostics.readings.options import ABOUT_TIMES, ReadOptions
from prognostics.readings.published import cmapss, pronostia
from prognostics.readings.published.known_format import OVERRULING_OPTIONS, Recognised
from prognostics.readings.sheets.opening import OPENING_OPTIONS, open_sheets
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.attributes import (
    Attributes,
    add_attributes,
    describes_assets,
    from_own_sheet,
    has_no_time,
)
from prognostics.readings.tables.logs import events_in, has_measurements, kind_column
from prognostics.readings.tables.merging import stack_tables
from prognostics.readings.tables.parsed_readings import ParsedReadings, parse_sheets
from prognostics.readings.tables.parsing import Parser

Holds = Literal["readings", "events", "assets", "lives"]
FilePath = str | PathLike[str]


def read_events(path: FilePath, options: ReadOptions) -> pd.DataFrame:
    """A maintenance log. `options` are those of the readings, so only their way of writing times carries over."""
    return InputFiles.at(path).events(ReadOptions.parse(options.model_dump(include=ABOUT_TIMES)))


def joint_name(files: Sequence[NamedPath]) -> str:
    if len(files) > 1:
        return f"{files[0].name} and {len(files) - 1:,} more"
    return files[0].name if files else ""


def _is_a_log(sheet: Sheet) -> bool:
    return bool(kind_column(sheet)) and not has_measurements(sheet)


def _refuse_companions(sheets: Sequence[Sheet]) -> None:
    """The numbers in a log or in a list of assets would pass for more readings."""
    logs = [sheet.name for sheet in sheets if _is_a_log(sheet)]
    lists = [
        sheet.name for sheet in sheets if sheet.name not in logs and (describes_assets(sheet) or has_no_time(sheet))
    ]
    if 0 < len(logs) + len(lists) < len(sheets):
        kinds = [(logs, "a maintenance log (--events)"), (lists, "a list of assets (--assets)")]
        found = " ".join(f"{name} looks like {kind}." for names, kind in kinds for name in names[:1])
        raise InputError(
            f"Not all of these files hold readings. {found} Add the readings apart from the others. "
            "If they all do hold readings, name the column of times (--time-column)."
        )


class InputFiles:
    """Files that are read together. They stay open, so that a correction need not split them again."""

    def __init__(self, files: Sequence[NamedPath]) -> None:
        self.name = joint_name(files)
        self._sources = gather(files)
        self._open: tuple[object, list[Sheet]] | None = None

    @classmethod
    def at(cls, path: FilePath | Iterable[FilePath]) -> "InputFiles":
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

    def readings(self, options: ReadOptions) -> ParsedReadings:
        if OVERRULING_OPTIONS.isdisjoint(options.given()) and self._recognised:
            return self._recognised.parsed(self.name, options)
        sheets = self.sheets(options)
        if len(sheets) > 1 and options.time_column is None and options.value_column is None:
            _refuse_companions(sheets)
        parsed = parse_sheets(sheets, options)
        if self._sources.passed_over:
            parsed.report.notes.append(f"Not read, because they are not tables: {listed(self._sources.passed_over)}.")
        return parsed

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
        # A list of assets may come along with a log, or with a table of lives.
        own = [sheet for sheet in sheets if holds_lives(sheet) or kind_column(sheet) or not describes_assets(sheet)]
        if own and all(map(holds_lives, own)):
            return "lives"
        if own and all(map(_is_a_log, own)):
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
            add_attributes(attributes, from_own_sheet(Parser(sheet, options)))
        return attributes
