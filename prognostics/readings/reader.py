"""Files become the table of readings, by one path for the page, the command and Python."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.readings.formats.sources import NamedPath, Sources, gather, named
from prognostics.readings.lives.files import is_log
from prognostics.readings.lives.table import holds_lives
from prognostics.readings.options import ABOUT_TIMES, EVERY_SHEET, TAUGHT, ReadOptions
from prognostics.readings.published import cmapss, pronostia
from prognostics.readings.published.known_format import OVERRULING_OPTIONS, Recognised
from prognostics.readings.report import ReadingReport
from prognostics.readings.roles import Column, Holds, Roles
from prognostics.readings.sheets.opening import OPENING_OPTIONS, WhichSheetError, open_sheets
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.attributes import (
    Attributes,
    add_attributes,
    describes_assets,
    from_own_sheet,
    has_no_time,
)
from prognostics.readings.tables.logs import events_in, is_a_log
from prognostics.readings.tables.merging import stack_tables
from prognostics.readings.tables.parsed_readings import ParsedReadings, parse_sheets
from prognostics.readings.tables.parsing import Parser

FilePath = str | PathLike[str]


def joint_name(files: Sequence[NamedPath]) -> str:
    if len(files) > 1:
        return f"{files[0].name} and {len(files) - 1:,} more"
    return files[0].name if files else ""


class Beside(NamedTuple):
    """What came with the readings."""

    events: pd.DataFrame | None
    attributes: Attributes


def _kinds(sheets: Sequence[Sheet], options: ReadOptions) -> list[Holds]:
    """Of sheets that come together, where some hold readings. One that has the picked column is among those."""

    def kind(sheet: Sheet) -> Holds:
        if options.value_column and sheet.has(options.value_column):
            return "readings"
        if is_a_log(sheet, options):
            return "events"
        is_timed = bool(options.time_column and sheet.has(options.time_column))
        return "assets" if not is_timed and (describes_assets(sheet) or has_no_time(sheet)) else "readings"

    kinds = [kind(sheet) for sheet in sheets] if len(sheets) > 1 else []
    return kinds if "readings" in kinds else ["readings"] * len(sheets)


def _kind_alone(sheet: Sheet, options: ReadOptions) -> Holds:
    if is_log(sheet, options):
        return "events"
    return "lives" if holds_lives(sheet, options) else "assets" if describes_assets(sheet) else "readings"


def for_companions(options: ReadOptions, *also: str) -> ReadOptions:
    """Of the readings' options, those that serve their log or their list of assets too."""
    return ReadOptions.parse(options.model_dump(include={*TAUGHT, *also}))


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
            opened = self._open = key, self._opened(options, words_only)
        return opened[1]

    def _opened(self, options: ReadOptions, words_only: bool) -> list[Sheet]:
        """A workbook need not ask which sheet to read, if the others hold a log or a list of assets."""
        try:
            return open_sheets(self._sources.found, options, words_only=words_only)
        except WhichSheetError:
            if options.sheet is None and len(self._sources.found) == 1:
                every = open_sheets(
                    self._sources.found, options.model_copy(update={"sheet": EVERY_SHEET}), words_only=words_only
                )
                own = [sheet for sheet, kind in zip(every, _kinds(every, options), strict=True) if kind == "readings"]
                if len(own) == len(own[0].files) == 1 < len(every):
                    return every
            raise

    def readings(self, options: ReadOptions) -> ParsedReadings:
        if OVERRULING_OPTIONS.isdisjoint(options.given()) and self._recognised:
            return self._recognised.parsed(self.name, options)
        parsed = parse_sheets(self._holding("readings", options), options)
        if self._sources.passed_over:
            parsed.report.notes.append(f"Not read, because they are not tables: {listed(self._sources.passed_over)}.")
        return parsed

    def beside(self, options: ReadOptions, report: ReadingReport, known: Collection[str]) -> Beside:
        """The log and the list of assets among files of readings. `known` are the readings' assets."""
        if OVERRULING_OPTIONS.isdisjoint(options.given()) and self._recognised:
            return Beside(None, {})
        logs, lists = (self._holding(kind, options) for kind in ("events", "assets"))
        return _read_beside(logs, lists, for_companions(options, *ABOUT_TIMES), report, known)

    def beside_names(self, options: ReadOptions) -> list[str]:
        if OVERRULING_OPTIONS.isdisjoint(options.given()) and self._recognised:
            return []
        return [sheet.name for kind in ("events", "assets") for sheet in self._holding(kind, options)]

    def _holding(self, holds: Holds, options: ReadOptions) -> list[Sheet]:
        sheets = self.sheets(options)
        return [sheet for sheet, kind in zip(sheets, _kinds(sheets, options), strict=True) if kind == holds]

    def columns(self, options: ReadOptions, holds: Holds) -> list[Column]:
        """With no roles, for files that could not be read. Empty where they cannot even be opened."""
        with suppress(InputError):
            sheets = self.sheets(options, words_only=holds == "assets")
            kinds = _kinds(sheets, options) if holds == "readings" else [holds] * len(sheets)
            found = (column for pair in zip(sheets, kinds, strict=True) for column in Roles(*pair).account())
            return list({(each.holds, each.name): each._replace(role=None, reason="") for each in found}.values())
        return []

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
        kinds = {_kind_alone(sheet, options) for sheet in sheets} - {"assets"}
        if kinds in ({"lives"}, {"events"}):
            return kinds.pop()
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

    def events(self, options: ReadOptions, report: ReadingReport, known: Collection[str] = ()) -> Beside:
        """Of files that hold a log, and perhaps a list of assets."""
        sheets = self.sheets(options)
        lists = [
            sheet for sheet in sheets if len(sheets) > 1 and not is_a_log(sheet, options) and describes_assets(sheet)
        ]
        return _read_beside([sheet for sheet in sheets if sheet not in lists] or sheets, lists, options, report, known)

    def attributes(self, options: ReadOptions, report: ReadingReport, known: Collection[str] = ()) -> Attributes:
        attributes: Attributes = {}
        for sheet in self.sheets(options, words_only=True):
            add_attributes(attributes, from_own_sheet(Parser(sheet, options), report, known))
        return attributes


class OpenSheet(InputFiles):
    """Rows that came in no file."""

    def __init__(self, sheet: Sheet) -> None:
        self.name, self._sheet, self._sources = sheet.name, sheet, Sources()

    def sheets(self, options: ReadOptions, *, words_only: bool = False) -> list[Sheet]:
        return [self._sheet]

    @property
    def _recognised(self) -> None:
        return None


def _read_beside(
    logs: Sequence[Sheet], lists: Sequence[Sheet], options: ReadOptions, report: ReadingReport, known: Collection[str]
) -> Beside:
    read, attributes = [events_in(sheet, options, report, known) for sheet in logs], Attributes()
    listed = [from_own_sheet(Parser(sheet, for_companions(options)), report, known) for sheet in lists]
    for own in (*(own for _, own in read), *listed):
        add_attributes(attributes, own)
    return Beside(stack_tables([events for events, _ in read], logs[-1].name) if read else None, attributes)
