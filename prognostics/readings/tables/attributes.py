"""What is known about an asset beside its readings: its site or type, its own limit, its usage rate."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.core.wording import quoted
from prognostics.readings.report import ReadingReport
from prognostics.readings.roles import AS_GIVEN, Role
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.naming import asset_names, claim_by_known_assets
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
_FAILURE_COST = ("failure cost", "cost of failure")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*|\d{1,2}[- ][^\W\d]{3,9}\.?[- ]\d{2,4}")
_NUMBER = re.compile(r"[-+]?(0|[1-9][\d,]*)(\.\d*)?(e[-+]?\d+)?%?", re.IGNORECASE)
_FEW_SETTINGS = 8  # numbers that recur, such as a test's temperatures, are still groups; a guess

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


@lru_cache(maxsize=256)
def names_failure_cost(name: str) -> bool:
    return " ".join(words(split_unit(name)[0])) in _FAILURE_COST


def own_failure_cost(attributes: Mapping[str, str]) -> float | None:
    """None if the asset has none, and NaN if it is no amount."""
    if (text := next((text for name, text in attributes.items() if names_failure_cost(name)), None)) is None:
        return None
    try:
        return cost if 0 < (cost := typed_number(text.strip("€$£¥ "), "")) <= 1e15 else np.nan
    except InputError:
        return np.nan


def is_a_measure(counts: Mapping[str, int]) -> bool:
    """Whether values, with how many assets have each, are exact dates or continuous numbers."""
    if all(map(_DATE.fullmatch, counts)):
        return True
    are_settings = len(counts) <= _FEW_SETTINGS and len(counts) < sum(counts.values())
    return not are_settings and all(map(_NUMBER.fullmatch, counts))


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


def from_own_sheet(parser: Parser, report: ReadingReport, known: Collection[str] = ()) -> Attributes:
    """A sheet with a row per asset. `known` are the fleet's assets."""
    sheet, roles = parser.sheet, parser.options.roles_in(parser.sheet, "assets")
    if sheet.header is None or len(sheet.kinds) < 2:
        raise InputError(f"{sheet.name} needs a row of column names: the asset, then such as site, type or limit.")
    if parser.options.asset_column and not roles.of(Role.ASSET):
        roles.give(sheet.find(parser.options.asset_column), Role.ASSET, AS_GIVEN)
    if not claim_by_known_assets(roles, known):
        roles.claim(Role.ASSET, _by_fitness_to_name(sheet), "no two rows share it")
    names = asset_names(parser, roles, known)
    if len(twice := names[names.duplicated() & (names != "")]):
        raise InputError(
            f"{sheet.place(twice.index[0])}: {quoted(twice.iloc[0])} is listed twice. Keep one row for it. "
            'If several columns name an asset, say so for each (--role "COLUMN=asset").'
        )
    roles.give(roles.free(*Kind), Role.ATTRIBUTE, "it describes the asset")
    report.account_for(roles)
    described = [*(roles.of(Role.ASSET) if len(roles.of(Role.ASSET)) > 1 else ()), *roles.of(Role.ATTRIBUTE)]
    texts = pd.DataFrame({attribute_name(column): _texts(parser, column) for column in described}, names.index)
    rows = texts.to_dict("records") or [{} for _ in names]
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
    return has_no_reading and _has_a_row_each(sheet, first)


def has_no_time(sheet: Sheet) -> bool:
    """A row for each asset, whose numbers may be such as a length or a test's temperature: nothing names a time."""
    asset = _by_fitness_to_name(sheet)[0]
    if not speaks_of(asset, ASSET_WORDS):
        asset = next((name for name in sheet.kinds if speaks_of(name, ASSET_WORDS)), asset)
    others = [name for name, kind in sheet.kinds.items() if name != asset and kind is not Kind.EMPTY]
    if sheet.header is None or len(sheet.cells) < 2 or not (speaks_of(asset, ASSET_WORDS) and others):
        return False
    numbers = [name for name in others if not may_describe_assets(sheet, name)]
    times_across = sum(any(map(str.isdigit, name)) for name in numbers) > 1
    could_be_read = any(
        sheet.kinds[name] is not Kind.NUMBER or speaks_of(name, TIME_WORDS | VALUE_WORDS) or speaks_of_dates(name)
        for name in numbers
    )
    return _has_a_row_each(sheet, asset) and not times_across and not could_be_read


def _by_fitness_to_name(sheet: Sheet) -> list[str]:
    return sorted(sheet.kinds, key=lambda name: (not sheet.cells[name].is_unique, not speaks_of(name, ASSET_WORDS)))


def _has_a_row_each(sheet: Sheet, asset: str) -> bool:
    """By that column, or with the column of words after it, as for a tail and its systems."""
    if sheet.cells[asset].is_unique:
        return True
    names = list(sheet.kinds)
    second = [name for name in names[names.index(asset) + 1 :][:1] if sheet.kinds[name] is Kind.TEXT]
    is_shared = (
        bool(second)
        and 2 * sheet.cells[second[0]].nunique() <= len(sheet.cells)
        and sheet.cells[second[0]].nunique() <= 8
    )
    return is_shared and not sheet.cells.duplicated([asset, *second]).any()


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
