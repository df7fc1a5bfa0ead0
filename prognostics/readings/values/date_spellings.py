"""How dates are written: the pattern of a cell, and the names of months and zones."""

import re
from collections import defaultdict

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber mrz april maj juni juli augusti september oktober november desember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
# Minutes ahead of UTC. Names that mean several zones, such as IST, are left out.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 60, "bst": 60, "cet": 60, "mez": 60, "cest": 120, "mesz": 120}
ZONES |= {"eet": 120, "eest": 180, "msk": 180, "jst": 540, "aest": 600, "aedt": 660}
ZONES |= {"edt": -240, "est": -300, "cdt": -300, "cst": -360, "mdt": -360, "mst": -420, "pdt": -420, "pst": -480}


def _months() -> dict[str, int]:
    """Each name and each of its abbreviations that can mean one month only."""
    meanings = defaultdict(set)
    for language in _MONTH_NAMES:
        for number, name in enumerate(language.split(), start=1):
            for length in {3, 4, len(name)}:
                meanings[name[:length]].add(number)
    return {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}


MONTHS = _months()
_MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))
CLOCK = r"\d+:[0-5]\d(:[0-5]\d([.,]\d+)?)?[ \x{202f}]?([ap]\.?m\.?)?"
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    rf"(?P<first>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?"
    rf"(?P<second>\d{{1,2}}|{_MONTH})(?:st|nd|rd|th)?[.,]?[-/. ] ?(?P<third>\d{{1,4}})\.?"
    r"(?:[t ,._:]+(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?"
    r"[ \x{202f}]?(?:(?P<half>[ap])\.?m\.?)?)?"
    rf" ?(?P<zone>{'|'.join(ZONES)})? ?(?:(?P<zone_hours>[-+]\d\d?):?(?P<zone_minutes>\d\d)?)?"
)
_YEAR = r"((?:19[5-9]|20\d)\d)"
COMPACT = _YEAR + r"(0[1-9]|1[0-2])([0-2]\d|3[01])"  # 20240131: a date only if the whole column is
MONTH_AND_YEAR = rf"({_MONTH})\.?[- ']'?(\d\d)"  # Jan-23, as Excel shows a month
WEEK = _YEAR + r"[-/ ]?(?:w|kw|cw|wk) ?(0?[1-9]|[1-4]\d|5[0-3])"
# Short forms, and the long form that each stands for.
SHORT_FORMS = {
    _YEAR + r"[-/](0[1-9]|1[0-2])": r"\1-\2-01",
    rf"(0?[1-9]|1[0-2])[-/]{_YEAR}": r"\2-\1-01",
    rf"({_MONTH})\.?[- ]{_YEAR}": r"\2-\1-01",
    _YEAR + rf"[- ]({_MONTH})": r"\1-\2-01",
    MONTH_AND_YEAR: r"01-\1-\2",
    WEEK: r"\1-01-04",  # which is always in week 1
    **{_YEAR + rf"[-/ ]?q{k + 1}": rf"\1-{3 * k + 1}-01" for k in range(4)},
    **{rf"q{k + 1}[-/ ]?{_YEAR}": rf"\1-{3 * k + 1}-01" for k in range(4)},
    COMPACT + r"[t _-]([0-2]\d):?([0-5]\d):?([0-5]\d)(z?)": r"\1-\2-\3 \4:\5:\6\7",
    COMPACT + r"[t _-]([0-2]?\d):?([0-5]\d)": r"\1-\2-\3 \4:\5",
}
_COMPACT_FORMS = {
    COMPACT: r"\1-\2-\3",
    COMPACT + r"([0-2]\d)([0-5]\d)": r"\1-\2-\3 \4:\5",
    COMPACT + r"([0-2]\d)([0-5]\d)([0-5]\d)": r"\1-\2-\3 \4:\5:\6",
}
ANY_COMPACT = "|".join(_COMPACT_FORMS)
# What programs print, and its plain form: JavaScript's dates, and those of C and Java, which end in the year.
_PRINTED = {
    r"^(\w{3} \w{3} \d\d \d{4} \d\d:\d\d:\d\d GMT[-+]\d{4}) \(.*\)$": r"\1",
    r"^\w{3} (\w{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$": r"\1 \2 \4 \3",
}
_DURATION = r"\d+ days?(,? \d+:\d\d:\d\d(\.\d+)?)?|P\d+D(T\d+H(\d+M([\d.]+S)?)?)?"
_FEW_INTERVALS = 4  # a column with no more, such as "30 days" and "90 days", describes the assets


def date_fields(cells: pd.Series) -> pd.DataFrame:
    """A column for each named part of DATE. A part that a cell lacks is empty."""
    text = pc.utf8_lower(pa.array(cells, pa.large_string()))
    for pattern, long_form in (SHORT_FORMS | _COMPACT_FORMS).items():
        text = pc.replace_substring_regex(text, f"^{pattern}$", long_form)
    parts = pc.extract_regex(text, f"^{DATE}$")
    names = [field.name for field in parts.type]
    return pd.DataFrame({name: pc.struct_field(parts, name).fill_null("").to_pandas() for name in names})


def respelled(cells: pd.DataFrame) -> pd.DataFrame:
    """With the dates and durations that programs print in a way of their own made plain."""
    probes = cells.iloc[[len(cells) // 4, len(cells) // 2, len(cells) * 3 // 4]] if len(cells) else cells
    cells = cells.copy(deep=False)
    for position, texts in zip(cells.columns, probes.to_numpy(object).T, strict=True):
        if form := next((each for each in _PRINTED if any(re.fullmatch(each, text) for text in texts)), None):
            cells[position] = cells[position].str.replace(form, _PRINTED[form], regex=True)
        elif any(re.fullmatch(_DURATION, text) for text in texts) and cells[position].nunique() > _FEW_INTERVALS:
            cells[position] = _in_days(cells[position])
    return cells


def _in_days(cells: pd.Series) -> pd.Series:
    """The name above them gets the unit."""
    is_duration = cells.str.fullmatch(f"{_DURATION}|{CLOCK}")
    if (cells[~is_duration].str.match(r"\d")).any():  # such as "12 h" beside "3 days", which are numbers with units
        return cells
    days = pd.to_timedelta(cells.where(is_duration), errors="coerce") / pd.Timedelta(days=1)
    is_name = (days.notna().cumsum() == 0) & (cells != "")
    return days.astype("str").where(days.notna(), cells.mask(is_name, cells + " (days)"))
