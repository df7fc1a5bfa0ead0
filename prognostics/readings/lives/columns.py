"""Which column of a table of lives is which, and what its words for "failed" and "still working" are."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import ASSET_WORDS, MODE_WORDS, TIME_WORDS, speaks_of, speaks_of_dates, words

AGE_WORDS = {"age", "life", "lifetime", "lives", "ttf", "tbf", "duration", "survival", "alter", "lebensdauer"}
_USE_WORDS = TIME_WORDS | {"distance", "kilometers", "kilometres", "mileage", "hrs", "h", "runtime", "revolutions"}
_USE_WORDS |= {"kilocycles", "megacycles", "landings", "starts", "usage", "times"}
_FAILED_HEADS = {"failed", "failure", "failures", "fail", "fails", "event", "dead", "died", "broken", "observed"}
_FAILED_HEADS |= {"delta", "ausfall", "ausgefallen", "cracked"}
_SURVIVED_HEADS = {"censored", "censor", "suspended", "suspension", "suspensions", "survived", "survivors", "running"}
_SURVIVED_HEADS |= {"alive", "working", "unfailed", "zensiert"}
_EITHER_HEADS = {"cens", "censoring"}  # statistics packages differ on what a 1 means under these
_STATUS_HEADS = _FAILED_HEADS | _SURVIVED_HEADS | _EITHER_HEADS | {"status", "state", "outcome", "result", "zustand"}
_COUNT_WORDS = {"count", "counts", "qty", "quantity", "freq", "frequency", "anzahl"}
_COUNT_NAMES = {"n", "number", "units", "number in state", "number of units", "no of units", "number of parts"}
_ENTRY_WORDS = {"entry", "entered", "truncation", "truncated", "trun", "trunc"}
_LOW_WORDS = {"low", "lower", "left", "from", "start", "inspected", "good", "previous"}
_HIGH_WORDS = {"high", "upper", "right", "to", "end", "stop"}
_BIRTH_WORDS = {"installed", "install", "installation", "fitted", "commissioned", "start", "started", "service", "in"}

FAILED, FOUND, RUNNING, REMOVED = "failed", "found", "running", "removed"
_SPELLINGS = {
    FAILED: "f|fail|failed|failure|dead|died|death|broken|event|exact|complete|uncensored|interval|interval censored"
    "|cracked|defect|defective|ausfall|ausgefallen|defekt",
    FOUND: "left|left censored",
    RUNNING: "s|c|susp|suspended|suspension|censored|censor|right|right censored|running|working|operating|ok|good"
    "|in service|alive|survived|survivor|active|unfailed|not failed|no failure|still running|runout|run out|intakt",
    REMOVED: "removed|removal|replaced|retired|scrapped|preventive|planned|pm|withdrawn|sold",
}
STATES = {word: state for state, spelled in _SPELLINGS.items() for word in spelled.split("|")}
_YES, _NO = {"1", "1 0", "1 00", "true", "t", "yes", "y", "x", "ja", "wahr"}, {"0", "0 0", "0 00", "false", "no", "n"}
_NO |= {"nein", "falsch"}


class LifeColumns(NamedTuple):
    """Names in the user's table. With no `age`, it is the time from the date `born` to the date `ended`."""

    age: str | None
    status: str | None
    asset: str | None = None
    count: str | None = None  # type: ignore[assignment]
    mode: str | None = None
    entry_age: str | None = None
    age_low: str | None = None
    born: str | None = None
    ended: str | None = None
    survivors: str | None = None  # a count, beside a `status` that counts the failures at that age


def find_columns(
    kinds: Mapping[str, Kind], sample: pd.DataFrame, age: str | None = None, status: str | None = None
) -> LifeColumns:
    """`sample` holds cells as text. `age` and `status` are the user's picks. With no age found, both ways are None."""
    free = [name for name in kinds if name not in (age, status)]

    def take(candidates: list[str]) -> str | None:
        name = next((name for name in candidates if name in free), None)
        if name:
            free.remove(name)
        return name

    def named(vocabulary: set[str], *allowed: Kind) -> list[str]:
        found = [name for name in free if speaks_of(name, vocabulary) and (not allowed or kinds[name] in allowed)]
        return sorted(found, key=lambda name: len(words(name)))

    mode = take(named(MODE_WORDS, Kind.TEXT, Kind.NUMBER, Kind.EMPTY, Kind.MISSING))
    counted = [name for name in named(_STATUS_HEADS, Kind.NUMBER) if not speaks_of(name, AGE_WORDS | _USE_WORDS)]
    lost, kept = ([name for name in counted if speaks_of(name, heads)] for heads in (_FAILED_HEADS, _SURVIVED_HEADS))
    survivors = None
    if not status and lost and kept and lost[0] != kept[0]:
        status, survivors = take(lost), take(kept)
    status = status or take(_status_candidates(free, kinds, sample))
    numeric = (Kind.NUMBER, Kind.EMPTY, Kind.MISSING)
    count = take([*named(_COUNT_WORDS, Kind.NUMBER), *(n for n in free if " ".join(words(n)) in _COUNT_NAMES)])
    entry = take(named(_ENTRY_WORDS, *numeric))
    lows = [name for name in named(_LOW_WORDS, *numeric) if _names_an_age(name) and not speaks_of(name, {"to"})]
    highs = [name for name in named(_HIGH_WORDS, Kind.NUMBER) if _names_an_age(name) and name not in lows]
    ages = [*named(AGE_WORDS, Kind.NUMBER), *named(_USE_WORDS, Kind.NUMBER)]
    age = age or take([name for name in [*(highs if lows else ()), *ages] if name not in lows and not _is_a_year(name)])
    low = take(lows) if age else None
    if low and not entry and speaks_of(low, {"start"}) and speaks_of(age or "", {"stop"}):
        entry, low = low, None  # survival analysis writes late entry as start and stop
    asset = take([name for name in named(ASSET_WORDS | {"sn"}) if _names_assets(name, sample[name])])
    dates = [name for name in free if kinds[name] is Kind.DATE]
    if not age and len(dates) > 1:
        born = take([*named(_BIRTH_WORDS, Kind.DATE), *dates])
        return LifeColumns(None, status, asset, count, mode, born=born, ended=take(dates))
    age = age or take([name for name in free if kinds[name] is Kind.NUMBER])
    if not asset:
        asset = take([name for name in free[:1] if kinds[name] is Kind.TEXT and sample[name].is_unique])
    return LifeColumns(age, status, asset, count, mode, entry, low, survivors=survivors)


def plain_words(cells: pd.Series) -> pd.Series:
    """'Right-censored' becomes 'right censored'."""
    return cells.map({cell: " ".join(words(cell.casefold())) for cell in cells.unique()})


def states_of(header: str, cells: pd.Series, source: str) -> pd.Series:
    """One of the four states for each cell. A word that is none of them is blank: it may name a failure mode."""
    spelled = plain_words(cells)
    used = set(spelled.unique()) - {""}
    if not _are_flags(used):
        if used and all(word.replace(" ", "").isdigit() for word in used):
            raise InputError(
                f"{source}: column {quoted(header)} holds {listed(sorted(cells.unique()))}, so it is not clear which "
                "parts failed. Write F for a failure and S for a part that had not failed."
            )
        return spelled.map(STATES).fillna("")
    if speaks_of(header, _EITHER_HEADS):
        raise InputError(
            f"{source}: a 1 in column {quoted(header)} could mean failed or not failed. "
            'Rename the column "failed" or "censored", whichever a 1 means.'
        )
    yes = spelled.isin(_YES)
    failed = ~yes if yes_means_survived(header) else yes
    states = failed.map({True: FAILED, False: RUNNING})
    return states.mask(spelled == "", "") if used & _NO and used & _YES else states


def yes_means_survived(header: str) -> bool:
    return speaks_of(header, _SURVIVED_HEADS | {"service"}) and not speaks_of(header, _FAILED_HEADS)


def _are_flags(used: set[str]) -> bool:
    return bool(used) and (used <= _YES | _NO or used == {"t", "f"})


def _status_candidates(free: list[str], kinds: Mapping[str, Kind], sample: pd.DataFrame) -> list[str]:
    """Best first. Words such as F and S speak for themselves; 0 and 1 need a header."""
    ranks = {}
    for name in (name for name in free if kinds[name] in (Kind.TEXT, Kind.NUMBER)):
        used, is_headed = set(plain_words(sample[name]).unique()) - {""}, speaks_of(name, _STATUS_HEADS)
        states = {STATES.get(word) for word in used}
        if is_headed and (_are_flags(used) or None not in states):
            ranks[name] = 0
        elif None not in states and FAILED in states:
            ranks[name] = 1
        elif kinds[name] is Kind.TEXT and states - {None} and (is_headed or used & {"censored", "suspended"}):
            ranks[name] = 2
        elif is_headed and not speaks_of(name, AGE_WORDS | _USE_WORDS | {"number"}) and not speaks_of_dates(name):
            ranks[name] = 3
    return sorted(ranks, key=lambda name: ranks[name])


def _names_an_age(header: str) -> bool:
    """Unlike "Low pressure"."""
    others = set(words(header)) - _LOW_WORDS - _HIGH_WORDS - {"last", "bound", "interval", "state", "of"}
    return not others or speaks_of(header, AGE_WORDS | _USE_WORDS)


def _is_a_year(header: str) -> bool:
    return speaks_of(header, {"year"}) and not speaks_of(header, AGE_WORDS)


def _names_assets(header: str, cells: pd.Series) -> bool:
    """A column such as "Machine type" or "Subset ID" names groups."""
    return header.casefold() == "asset" or 2 * cells.nunique() > len(cells)
