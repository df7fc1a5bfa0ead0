"""Columns that speak of another column's values: their quality, or their unit."""

import re

import pandas as pd

from prognostics.readings.values.names import speaks_of, words
from prognostics.readings.values.units import is_known_unit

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
        return None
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


def holds_units(name: str, cells: pd.Series) -> bool:
    """A column named "Unit" more often names the asset, which may even be "A"."""
    if not speaks_of(name.replace("UoM", "uom"), UNIT_WORDS):
        return False
    said = [text for text in cells.iloc[:: 1 + len(cells) // 1_000].unique() if text]
    known = [text for text in said if is_known_unit(text)]
    return 2 * len(known) >= len(said) and any(len(text) > 1 or text == "%" for text in known)


def spoken_of(column: str, signals: list[str]) -> list[str]:
    """ "Wear quality" is about "Wear", and plain "Quality" about every signal."""
    stem = [word for word in words(column) if word not in QUALITY_WORDS | UNIT_WORDS | _STATUS_WORDS]
    return [name for name in signals if stem and words(name)[: len(stem)] == stem] or signals
