"""The sheets of an Excel or OpenDocument workbook become grids."""

import io
import re
import zipfile
from datetime import datetime, timedelta
from functools import reduce
from typing import IO
from xml.parsers import expat

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from prognostics.core.errors import InputError
from prognostics.readings.formats import limits
from prognostics.readings.formats.grid import Grid
from prognostics.readings.formats.sources import Source

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_STATED_CORNER = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')


def read_workbook(source: Source) -> dict[str, Grid]:
    """Each visible sheet that has any cell, by its name."""
    try:
        _require_modest_sheets(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        filled = [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]
        return {s.name: _grid(s, f"{source.name}, sheet {s.name}" if len(filled) > 1 else source.name) for s in filled}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # the parser is in Rust, and a panic there is no Exception
        raise InputError(
            f"{source.name} cannot be opened as a workbook: it is damaged, locked with a password, or another kind "
            "of document. Save it again as xlsx or CSV."
        ) from None


def _grid(sheet: CalamineSheet, name: str) -> Grid:
    limits.require_few_cells(sheet.height * sheet.width, name)
    rows = [[_text(cell) for cell in row] for row in sheet.to_python()]
    first = (sheet.start or (0, 0))[0] + 1
    return Grid(name, pd.DataFrame(rows, index=range(first, first + len(rows)), dtype="str"), None)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        # A spreadsheet keeps a time as a fraction of a day, so a whole second can come back a millisecond short.
        whole = (cell + timedelta(milliseconds=2)).replace(microsecond=0)
        return (whole if abs(whole - cell) <= timedelta(milliseconds=2) else cell).isoformat(" ")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)


def _require_modest_sheets(source: Source) -> None:
    """The parser makes room for the whole rectangle, so one cell in the far corner would ask for 500 GB."""
    if not source.content.startswith(SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        for part in archive.namelist():
            if part == "content.xml":
                with archive.open(part) as file:
                    _OpenDocumentSpan(source.name).check(file)
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                xml = archive.read(part)
                # A large sheet's stated size is believed, since a search through it would double the time.
                stated = _STATED_CORNER.findall(xml, 0, 5_000) if len(xml) > 5_000_000 else []
                if not stated or _area(stated) > limits.MOST_SHEET_CELLS:
                    limits.require_few_cells(_area(_FILLED_CELL.findall(xml)), source.name)


class _OpenDocumentSpan:
    """How far an ods file's sheets reach. It writes a million empty rows as one, with a count of its repeats."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.earlier_sheets = self.area = self.row = self.column = self.width = 0

    def check(self, xml: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        parser.ParseFile(xml)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":  # the parser holds every sheet at once
            self.earlier_sheets += self.area
            self.area = self.row = self.width = 0
        elif tag == "table:table-row":
            self.row, self.column = self.row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.width = max(self.width, self.column)
                self.area = self.row * self.width
                limits.require_few_cells(self.earlier_sheets + self.area, self.name)


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    letters = max((letters for letters, _ in cells), key=lambda letters: (len(letters), letters), default=b"")
    columns = reduce(lambda number, letter: 26 * number + letter - 64, letters, 0)
    return columns * max((int(row) for _, row in cells), default=0)
