"""Files of any supported kind become sheets."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath

from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted
from prognostics.readings.formats import parquet, workbook
from prognostics.readings.formats.delimited import read_delimited
from prognostics.readings.formats.encoding import as_utf8
from prognostics.readings.formats.grid import Grid
from prognostics.readings.formats.limits import require_few_rows
from prognostics.readings.formats.sources import Source
from prognostics.readings.options import EVERY_SHEET, ReadOptions
from prognostics.readings.sheets.sheet import Sheet, joined, make_sheet

OPENING_OPTIONS = {"sheet", "encoding", "separator", "header_row"}  # the others act on open sheets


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
            found = [make(_grid(source, options), owner)]
        sheets += found
        rows += sum(len(sheet.cells) for sheet in found)
        require_few_rows(rows, "The import")
    return joined(sheets)


def _grid(source: Source, options: ReadOptions) -> Grid:
    if source.content.startswith(parquet.SIGNATURE):
        return parquet.read_parquet(source)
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
