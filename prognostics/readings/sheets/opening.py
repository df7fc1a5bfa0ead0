"""Files of any supported kind become sheets."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted
from prognostics.readings.formats import parquet, workbook
from prognostics.readings.formats.delimited import read_delimited
from prognostics.readings.formats.encoding import as_utf8
from prognostics.readings.formats.grid import Grid
from prognostics.readings.formats.limits import require_few_rows
from prognostics.readings.formats.sources import Source, partitions_of
from prognostics.readings.options import EVERY_SHEET, ReadOptions
from prognostics.readings.sheets.sheet import Sheet, joined, make_sheet
from prognostics.readings.values.cells import Kind, kinds_of
from prognostics.readings.values.names import ASSET_WORDS, TIME_WORDS, speaks_of

OPENING_OPTIONS = {"sheet", "encoding", "separator", "header_row"}  # the others act on open sheets

_SMARTD = re.compile(rb"[\d-]+ [\d:]+;(\t[\w-]+;\d+;(\d+;)?)+\r?\n")


class WhichSheetError(InputError):
    """A workbook has several sheets that could hold the readings."""

    def __init__(self, message: str, choices: list[str]) -> None:
        super().__init__(message)
        self.choices = choices


def open_sheets(sources: Sequence[Source], options: ReadOptions, *, words_only: bool) -> list[Sheet]:
    make = partial(make_sheet, header_row=options.header_row, words_only=words_only)
    sheets: list[Sheet] = []
    rows = 0
    for source, owner in zip(sources, _owners([source.name for source in sources]), strict=True):
        if source.content.startswith(workbook.SIGNATURES):
            found = _chosen_sheets(source, owner, options.sheet, make, alone=len(sources) == 1)
        else:
            found = [_with_partitions(_sheet_in(source, options, owner, make, alone=len(sources) == 1), source.name)]
        sheets += found
        rows += sum(len(sheet.cells) for sheet in found)
        require_few_rows(rows, "The import")
    return joined(sheets)


def _sheet_in(source: Source, options: ReadOptions, owner: str, make: Callable[..., Sheet], *, alone: bool) -> Sheet:
    """Beside other files, a list of assets needs no number in it."""
    grid = _grid(source, options)
    try:
        return make(grid, owner)
    except InputError:
        with suppress(InputError):
            if not alone and _lists_assets(sheet := make(grid, owner, words_only=True)):
                return sheet
        raise


def _lists_assets(sheet: Sheet) -> bool:
    is_all_words = set(sheet.kinds.values()) <= {Kind.TEXT, Kind.EMPTY}
    is_timed = any(speaks_of(name, TIME_WORDS) for name in sheet.kinds)
    return is_all_words and not is_timed and speaks_of(next(iter(sheet.kinds)), ASSET_WORDS)


def _with_partitions(sheet: Sheet, file: str) -> Sheet:
    """Folders name the asset of a file that names none. One of dates serves a file that has none."""
    owner = []
    for key, text in partitions_of(file).items():
        kind = kinds_of(pd.DataFrame({key: [text]}, dtype="str"))[0, 0]
        is_of_time = kind == Kind.DATE or speaks_of(key, TIME_WORDS | {"dt", "quarter"})
        owner += [] if is_of_time else [text]
        is_wanted = kind == Kind.DATE and Kind.DATE not in sheet.kinds.values() if is_of_time else kind == Kind.TEXT
        if key not in sheet.kinds and (is_wanted or speaks_of(key, ASSET_WORDS)):
            sheet = sheet.with_column(key, pd.Series(text, sheet.cells.index, "str"))
    return replace(sheet, owners=(" / ".join(owner) or "asset",)) if partitions_of(file) else sheet


def _grid(source: Source, options: ReadOptions) -> Grid:
    if source.content.startswith(parquet.SIGNATURE):
        return parquet.read_parquet(source)
    if _SMARTD.match(source.content):
        raise InputError(
            f"{source.name} is an attribute log of smartd, which has no column names. "
            "Write a table with the date, and a column for the raw value of each attribute."
        )
    return read_delimited(as_utf8(source.content, source.name, options.encoding), source.name, options.separator)


def _chosen_sheets(
    source: Source, owner: str, wanted: str | None, make: Callable[[Grid, str], Sheet], *, alone: bool
) -> list[Sheet]:
    grids = workbook.read_workbook(source)
    if not grids:
        raise InputError(f"{source.name} is empty. It needs a row of column names, then a row per reading.")
    if wanted is not None and wanted != EVERY_SHEET:
        picked = next((name for name in grids if name.casefold() == wanted.casefold()), None)
        if picked is None:
            message = f"{source.name} has no sheet {quoted(wanted)}. Pick one of {listed(grids)}."
            raise WhichSheetError(message, list(grids))
        return [make(grids[picked], owner)]
    tables = {}
    for name, grid in grids.items():
        with suppress(InputError):  # a cover sheet; if every sheet is faulty, the largest says why below
            tables[name] = make(grid, name if alone else f"{owner} / {name}")
    largest = max(grids, key=lambda name: len(grids[name].cells))
    tables = {name: sheet for name, sheet in tables.items() if len(sheet.cells) > 1}
    if largest not in tables or len(tables) == 1:
        if not tables.keys() - {largest} or wanted == EVERY_SHEET:
            return [make(grids[largest], owner)]
    elif wanted == EVERY_SHEET:
        return list(tables.values())
    sizes = {name: len(tables[name].cells if name in tables else grids[name].cells) for name in grids}
    choices = [name for name in grids if name in tables or name == largest]
    raise WhichSheetError(
        f"{source.name} has several sheets of readings: "
        + ", ".join(f"{quoted(name)} ({counted(sizes[name], 'row')})" for name in choices[:12])
        + f'. Pick one (--sheet), or "{EVERY_SHEET}" for all of them.',
        choices,
    )


def _owners(names: list[str]) -> list[str]:
    """Each file's name without its ending; or its folder's, where each folder holds one file of the same name."""
    paths = [PurePosixPath(name) for name in names]
    stems = Counter(path.stem for path in paths)
    folders = Counter(path.parent.name for path in paths)

    def owner(path: PurePosixPath) -> str:
        if stems[path.stem] == 1 or not path.parent.name:
            return path.stem or "asset"
        return path.parent.name if folders[path.parent.name] == 1 else f"{path.parent.name} / {path.stem}"

    return [owner(path) for path in paths]
