"""What is known about an asset beside its readings: its site or type, its own limit, its usage rate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.tables.splitting import require_columns
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import (
    ASSET_WORDS,
    TIME_WORDS,
    VALUE_WORDS,
    speaks_of,
    speaks_of_dates,
    split_unit,
    words,
)
from prognostics.readings.values.numbers import decimal_shown, parse_numbers

LIMIT, USAGE = "limit", "usage_per_day"  # the attributes that are numbers, and that forecasts use
_SPELLINGS = {"limit": LIMIT, "threshold": LIMIT, "usage": USAGE, "usage rate": USAGE, "usage per day": USAGE}
_MOST_ATTRIBUTES = 30

Attributes = dict[str, dict[str, str]]  # by asset, then by name


def with_attributes(records: Records, attributes: Attributes) -> Records:
    def described(record: Record, own: dict[str, str]) -> Record:
        if LIMIT in own and _number_in(own[LIMIT]) is None:
            record = replace(record, notes=(*record.notes, Note.of(Code.UNREADABLE_LIMIT, text=own[LIMIT])))
        return replace(record, attributes=own)

    known = {a: described(record, attributes[a]) for a, record in records.by_asset.items() if a in attributes}
    return replace(records, by_asset=records.by_asset | known)


def parse_attributes(table: pd.DataFrame) -> Attributes:
    """From a caller's table, with a row per asset."""
    require_columns(table, "attributes", ["asset"])
    if len(twice := table["asset"][table["asset"].duplicated()]):
        raise InputError(f"attributes lists {quoted(twice.iloc[0])} twice. Keep one row for it.")
    named = table.set_index("asset").rename(columns=lambda header: attribute_name(str(header)))
    for name in {LIMIT, USAGE} & set(named):
        if len(faulty := named[name][named[name].notna() & ~np.isfinite(pd.to_numeric(named[name], errors="coerce"))]):
            raise InputError(f"attributes: the {name} of {quoted(faulty.index[0])} is not a number. Correct it.")
    return {
        str(asset): {str(name): str(cell) for name, cell in own.items() if not pd.isna(cell)}
        for asset, own in named.to_dict("index").items()
    }


def attributes_table(attributes: Attributes) -> pd.DataFrame:
    return pd.DataFrame([{**own, "asset": asset} for asset, own in attributes.items()] or {"asset": []})


def own_limits(attributes: Attributes) -> dict[str, float]:
    """By asset. One that is no number is left out, and its asset gets a note."""
    return {asset: limit for asset, own in attributes.items() if (limit := _number_in(own.get(LIMIT, ""))) is not None}


def _number_in(text: str) -> float | None:
    try:
        return number if np.isfinite(number := float(text)) else None
    except ValueError:
        return None


def attribute_name(header: str) -> str:
    """Names are kept in lower case, so that "Site" one week and "site" the next are one attribute."""
    return _SPELLINGS.get(" ".join(words(split_unit(header)[0])), " ".join(header.casefold().split()))


def beside_readings(parser: Parser, names: pd.Series, candidates: list[str]) -> tuple[Attributes, list[str]]:
    """Those of the columns that never change within an asset, and their names. Blanks do not count as a change."""
    attributes: Attributes = {}
    used = []
    for column in candidates[:_MOST_ATTRIBUTES]:
        head = pd.DataFrame({"asset": names, "text": parser.sheet.cells[column]})
        if all(_pairs(rows)["asset"].is_unique for rows in (head.iloc[:2_000], head)):
            pairs = _pairs(pd.DataFrame({"asset": names, "text": _texts(parser, column)}))
            if len(pairs) > 0:
                used.append(column)
            for asset, text in pairs.itertuples(index=False):
                attributes.setdefault(asset, {})[attribute_name(column)] = text
    return attributes, used


def from_own_sheet(parser: Parser) -> Attributes:
    """A sheet with a row per asset."""
    sheet, picked = parser.sheet, parser.options.asset_column
    if sheet.header is None or len(sheet.kinds) < 2:
        raise InputError(f"{sheet.name} needs a row of column names: the asset, then such as site, type or limit.")
    asset = sheet.find(picked)[0] if picked else asset_column_of(sheet)
    names = sheet.cells[asset]
    if len(twice := names[names.duplicated() & (names != "")]):
        raise InputError(
            f"{sheet.place(twice.index[0])}: {quoted(twice.iloc[0])} is listed twice. Keep one row for it."
        )
    texts = {attribute_name(column): _texts(parser, column) for column in sheet.kinds if column != asset}
    rows = pd.DataFrame(texts).to_dict("records")
    return {
        name: {str(key): text for key, text in row.items() if text}
        for name, row in zip(names, rows, strict=True)
        if name
    }


def describes_assets(sheet: Sheet) -> bool:
    """A row for each asset, headed as such, with no time and with no number that could be a reading."""
    first, *others = sheet.kinds
    if sheet.header is None or not others or not speaks_of(first, ASSET_WORDS):
        return False
    rest = [name for name in others if not may_describe_assets(sheet, name)]
    # Beside words, a lone age or date of fitting describes the asset too: there is no reading for it to be the time of.
    is_an_age = len(rest) == 1 and (sheet.kinds[rest[0]] is Kind.DATE or speaks_of(rest[0], TIME_WORDS))
    has_no_reading = not rest or (is_an_age and (len(others) > 1 or sheet.kinds[rest[0]] is Kind.DATE))
    return has_no_reading and sheet.cells[first].is_unique


def has_no_time(sheet: Sheet) -> bool:
    """A row for each asset, whose numbers may be such as a length or a test's temperature: nothing names a time."""
    asset = asset_column_of(sheet)
    others = [name for name, kind in sheet.kinds.items() if name != asset and kind is not Kind.EMPTY]
    if sheet.header is None or len(sheet.cells) < 2 or not (speaks_of(asset, ASSET_WORDS) and others):
        return False
    numbers = [name for name in others if not may_describe_assets(sheet, name)]
    times_across = sum(any(map(str.isdigit, name)) for name in numbers) > 1
    could_be_read = any(
        sheet.kinds[name] is not Kind.NUMBER or speaks_of(name, TIME_WORDS | VALUE_WORDS) or speaks_of_dates(name)
        for name in numbers
    )
    return sheet.cells[asset].is_unique and not times_across and not could_be_read


def asset_column_of(sheet: Sheet) -> str:
    return min(sheet.kinds, key=lambda name: (not sheet.cells[name].is_unique, not speaks_of(name, ASSET_WORDS)))


def may_describe_assets(sheet: Sheet, column: str) -> bool:
    return sheet.kinds[column] is Kind.TEXT or attribute_name(column) in (LIMIT, USAGE)


def _texts(parser: Parser, column: str) -> pd.Series:
    if (name := attribute_name(column)) not in (LIMIT, USAGE):
        return _with_plain_numbers(parser, column)
    numbers = pd.Series(parser.numbers(column), parser.sheet.cells.index)
    if name == USAGE and (numbers <= 0).any():
        raise InputError(f"{parser.sheet.place(numbers.index[numbers <= 0][0])}: a usage rate must be above 0.")
    return numbers.astype("str").str.removesuffix(".0").fillna("")


def _with_plain_numbers(parser: Parser, column: str) -> pd.Series:
    """65,5 becomes 65.5, so that it can serve as a covariate. 007, 50% and a doubtful 1,234 stay as written."""
    cells = parser.sheet.cells[column]
    if parser.sheet.kinds[column] is not Kind.NUMBER or (decimal := decimal_shown(parser.sheet.sample[column])) is None:
        return cells
    numbers = pd.Series(parse_numbers(cells, decimal), cells.index)
    misread = numbers.notna() & ~cells.str.endswith("%") & (pd.to_numeric(cells, errors="coerce") != numbers)
    return cells.mask(misread, numbers.astype("str").str.removesuffix(".0"))


def _pairs(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["text"] != "") & (rows["asset"] != "")].drop_duplicates()


def add_attributes(attributes: Attributes, more: Attributes) -> None:
    """In place. Where both have a value, that of `more` wins."""
    for asset, own in more.items():
        attributes[asset] = attributes.get(asset, {}) | own
