"""Columns that speak of another column's values: their quality, or their unit."""

import re

import pandas as pd

from prognostics.readings.values.names import speaks_of, words
from prognostics.readings.values.units import can_convert, is_known_unit, unit_named

QUALITY_WORDS = {"quality", "qual", "qc", "qf", "flag", "validity", "valid", "qualität", "qualité", "calidad"}
UNIT_WORDS = {"unit", "units", "uom", "einheit", "unité", "unidad"}
_STATUS_WORDS = {"status", "statuscode"}
_INVERTED_WORDS = {"questionable", "invalid", "suspect", "bad"}  # true means bad
_GOOD = r"good.*|ok|okay|valid|pass(ed)?|normal|gut|gültig|g"
_BAD_DATA = r"bad.*|uncertain.*|questionable|invalid|suspect|stale|doubtful|comm.*(fail|err|loss|lost).*|sensor.*"
_BAD_DATA += r"|no ?data|not ?connected|time ?out|schlecht|ungültig"
_BAD = _BAD_DATA + r"|err.*|fault.*|fail.*|poor|n\.?ok|not ok|reject.*|missing|out of (range|service)|[bu]"
_OPC_GOOD = 192  # the least of OPC's codes for a good value


def bad_quality(name: str, cells: pd.Series) -> pd.Series | None:
    """Each bad row's flag, and "" for the others. None if this is no column of quality.

    A machine's status may be "Fault" and an inspector's rating "Bad", and those readings are true.
    """
    is_quality, is_inverted = speaks_of(name, QUALITY_WORDS), speaks_of(name, _INVERTED_WORDS)
    is_quality |= speaks_of(name, _STATUS_WORDS) and speaks_of(name, {"sensor", "signal", "data"})
    if not (is_quality or is_inverted or speaks_of(name, _STATUS_WORDS)):
        return _bad_by_content(cells)
    cells = cells.astype("str").fillna("")
    spellings = {text: text.strip().casefold().removesuffix(".0") for text in cells.unique() if text.strip()}
    said = set(spellings.values())
    if said <= {"0", "1", "true", "false", "yes", "no"} and (is_inverted or speaks_of(name, {"valid", "validity"})):
        bad = said & ({"1", "true", "yes"} if is_inverted else {"0", "false", "no"})
    elif said and said <= {"0", "1"} and set(words(name)) <= QUALITY_WORDS | {"data", "code"}:
        # Either number may mean good, but most readings are.
        bad = {min(said, key=lambda code: cells.str.startswith(code).sum())} if len(said) > 1 else set()
    elif is_quality and all(map(str.isdigit, said)):
        if str(_OPC_GOOD) not in said or any(int(code) > 255 or int(code) % 4 for code in said) or len(said) > 6:
            return None
        bad = {code for code in said if int(code) < _OPC_GOOD}
    else:
        bad = {text for text in said if re.fullmatch(_BAD if is_quality else _BAD_DATA, text)}
        if not bad and not (is_quality and any(re.fullmatch(_GOOD, text) for text in said)):
            return None
    return cells.where(cells.isin([text for text, plain in spellings.items() if plain in bad]), "")


def _bad_by_content(cells: pd.Series) -> pd.Series | None:
    """Under any name: mostly OPC's code for good, with a few of its others; or words that only a historian uses."""
    if not len(cells) or not any(
        re.fullmatch(f"192|{_GOOD}", str(each).casefold()) for each in cells.iloc[:: 1 + len(cells) // 20]
    ):
        return None
    counts = cells.astype("str").fillna("").value_counts()
    others = [str(text) for text in counts.index[1:] if text]
    if str(counts.index[0]) == str(_OPC_GOOD) and 0 < len(others) < 6:
        is_quality = all(text.isdigit() and int(text) % 4 == 0 and not 160 < int(text) < 224 for text in others)
        is_quality &= bool(counts.iloc[0] > len(cells) / 2)
    else:
        telling = [text for text in others if re.fullmatch(_BAD_DATA, text.casefold())]
        is_quality = re.fullmatch(_GOOD, str(counts.index[0]).casefold()) is not None and telling == others
        is_quality &= any(text.casefold() != "bad" for text in telling)
    return cells.astype("str").where(cells.astype("str").isin(others), "") if is_quality else None


def may_be_flags(cells: pd.Series) -> pd.Series | None:
    """The bad rows of a column of such as Good and Bad, which may as well be an inspector's rating."""
    said = {text: text.casefold() for text in cells.unique() if text}
    bad = [text for text, plain in said.items() if re.fullmatch(_BAD, plain)]
    good = [text for text, plain in said.items() if re.fullmatch(_GOOD, plain)]
    return cells.isin(bad) if bad and good and len(bad) + len(good) == len(said) else None


def holds_units(name: str, cells: pd.Series) -> bool:
    """A column named "Unit" more often names the asset, which may even be "A"."""
    said = [text for text in cells.iloc[:: 1 + len(cells) // 1_000].unique() if text]
    if not speaks_of(name.replace("UoM", "uom"), UNIT_WORDS):  # it must then plainly hold one quantity's units
        return 1 < len(said) < 5 and all(
            len(text) > 1 and can_convert(unit_named(said[0]), unit_named(text)) for text in said
        )
    known = [text for text in said if is_known_unit(text)]
    return 2 * len(known) >= len(said) and any(len(text) > 1 or text == "%" for text in known)


def spoken_of(column: str, signals: list[str]) -> list[str]:
    """ "Wear quality" is about "Wear", and plain "Quality" about every signal."""
    stem = [word for word in words(column) if word not in QUALITY_WORDS | UNIT_WORDS | _STATUS_WORDS]
    return [name for name in signals if stem and words(name)[: len(stem)] == stem] or signals
