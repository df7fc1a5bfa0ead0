"""Which column names the asset, which holds the time, and which are signals."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.arrays import FloatArray
from prognostics.errors import InputError
from prognostics.readings.numbers import decimal_shown, parse_numbers
from prognostics.readings.options import ReadOptions
from prognostics.readings.sheet import Sheet

_ASSET_WORDS = {"asset", "unit", "id", "serial", "machine", "equipment", "device", "engine", "name", "tail", "specimen"}
_TIME_UNITS = {"seconds", "minutes", "hours", "days", "weeks", "months", "years", "cycles", "flights", "miles", "km"}
_TIME_WORDS = {"time", "t", "date", "datetime", "timestamp", "age"} | _TIME_UNITS | {u.rstrip("s") for u in _TIME_UNITS}
_VALUE_WORDS = {"value", "level", "wear", "reading", "health", "indicator", "capacity", "degradation", "damage"}
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days"}
_SAMPLE_ROWS = 50_000
_MOST_CANDIDATES = 12


@dataclass(frozen=True)
class Columns:
    asset: str | None
    time: str
    signals: tuple[str, ...]

    @property
    def likeliest_signal(self) -> str:
        return _likeliest(list(self.signals), _VALUE_WORDS)[0]


def choose_columns(sheet: Sheet, options: ReadOptions) -> Columns:
    """Follows the options, and guesses the rest from the names and the content."""
    asked = [options.asset_column, options.time_column, options.value_column]
    asset, time, value = (sheet.find(name) if name else None for name in asked)
    if len(picked := [name for name in (asset, time, value) if name]) > len(set(picked)):
        raise InputError(f"{sheet.name}: one column is picked twice. Asset, time and value each need their own.")
    free = [name for name, kind in sheet.kinds.items() if name not in picked and kind != "empty"]
    times = [time] if time else _likeliest([n for n in free if sheet.kinds[n] != "text"], _TIME_WORDS)
    assets = [asset] if options.asset_column is not None else [None, *_likeliest(free, _ASSET_WORDS)]
    sample = sheet.cells.iloc[:_SAMPLE_ROWS]
    orders = {name: _order(sheet, sample[name]) for name in times}
    layouts = [
        Columns(a, t, signals)
        for a in assets
        for t in times
        if a != t and (signals := (value,) if value else _signals(sheet, [n for n in free if n not in (a, t)]))
    ]
    if not layouts:
        raise InputError(
            f"{sheet.name} needs a column of times (numbers or dates) and a column of values (numbers). "
            "Check that both are there, with the units in the column names and not in the cells."
        )
    return max(layouts, key=lambda layout: _plausibility(sheet, sample, layout, orders[layout.time]))


def split_unit(header: str) -> tuple[str, str]:
    """'Level (%)' is a level in percent."""
    match = re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", header)
    return (match[1], match[2]) if match else (header, "")


def time_unit(header: str) -> str:
    """The unit that a time column's name gives, if any."""
    words = _words(header)
    units = [_SHORT_UNITS.get(word, word if word in _TIME_UNITS else f"{word}s") for word in words]
    return next((unit for unit in reversed(units) if unit in _TIME_UNITS), split_unit(header)[1])


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def _likeliest(names: list[str], words: set[str]) -> list[str]:
    return sorted(names, key=lambda name: words.isdisjoint(_words(name)))[:_MOST_CANDIDATES]


def _signals(sheet: Sheet, names: list[str]) -> tuple[str, ...]:
    numeric = [name for name in names if sheet.kinds[name] == "number"]
    return tuple([name for name in numeric if not _numbers_the_rows(sheet.cells[name])] or numeric)


def _numbers_the_rows(cells: pd.Series) -> bool:
    head = cells.iloc[:200].tolist()
    return any(head == [str(k) for k in range(first, first + len(head))] for first in (0, 1))


def _order(sheet: Sheet, cells: pd.Series) -> FloatArray:
    """Numbers that sort as the column does. Dates are taken to be in the file's order."""
    if sheet.kinds[str(cells.name)] == "number":
        return parse_numbers(cells, decimal_shown(cells) or "point")
    return pd.factorize(cells)[0].astype(float)


def _plausibility(sheet: Sheet, sample: pd.DataFrame, layout: Columns, times: FloatArray) -> float:
    """Each asset should have several readings, each at its own time, and usually in order."""
    codes = pd.factorize(sample[layout.asset])[0] if layout.asset else np.zeros(len(sample), dtype=np.intp)
    grouped = np.argsort(codes, kind="stable")
    steps = np.diff(times[grouped])[np.diff(codes[grouped]) == 0]
    distinct = 1 - pd.DataFrame({"asset": codes, "time": times}).duplicated().mean()
    score = 6 * distinct + 2 * (max(np.mean(steps > 0), np.mean(steps < 0) - 0.05) ** 6 if len(steps) else 0)
    score += _name_score(layout.time, "time", _TIME_WORDS) + 4 * (sheet.kinds[layout.time] == "date")
    score -= 0.5 * _numbers_the_rows(sample[layout.time]) + 0.01 * list(sheet.kinds).index(layout.time)
    if layout.asset:
        names, kind = sample[layout.asset], sheet.kinds[layout.asset]
        score += _name_score(layout.asset, "asset", _ASSET_WORDS) + {"text": 0.3, "number": -0.5}.get(kind, -3)
        score -= 0.02 * list(sheet.kinds).index(layout.asset)
        score -= 6 * (codes.max() + 1 > len(codes) / 2) + 3 * (names == "").mean() * (names.iloc[0] == "")
        score -= 3 * (kind == "number" and names.str.contains(r"[.,]\d*[1-9]").any())
    return float(score)


def _name_score(header: str, exact: str, words: set[str]) -> float:
    if header.casefold() == exact:
        return 10.0
    found = _words(split_unit(header)[0])
    return 1.5 * sum(word in words for word in found) / max(len(found), 1)
