"""The roles of the columns in a table of readings: those that were given, those that the layout shows, and doubts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.roles import AS_GIVEN, Role, Roles
from prognostics.readings.sheets.columns import Columns, Evidence, likeliest_signal
from prognostics.readings.sheets.flags import bad_quality, holds_units, may_be_flags
from prognostics.readings.sheets.layouts import PATH_TAG, choose_layout, split_paths
from prognostics.readings.sheets.sheet import JOIN, Sheet
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.dates import AmbiguousDatesError, parse_dates
from prognostics.readings.values.names import OTHER_DAY_WORDS, TIME_WORDS, speaks_of, speaks_of_dates

_OPTIONS = {
    Role.ASSET: "asset_column",
    Role.TIME: "time_column",
    Role.VALUE: "value_column",
    Role.TAG: "tag_column",
    Role.CONDITION: "condition_column",
}
_QUALITIES = ("bad", "good")
_LEAP = 8.0  # times the usual step between readings. A guess.


class LaidOut(NamedTuple):
    """A sheet with the columns that its layout implies, and without those that only speak of others."""

    sheet: Sheet
    columns: Columns
    options: ReadOptions  # with the roles that were given as their options
    flags: dict[str, pd.Series]  # by column: each bad row's flag
    units: dict[str, pd.Series]


def lay_out(roles: Roles, options: ReadOptions) -> LaidOut:
    options = options.model_copy(
        update={key: JOIN.join(own) for role, key in _OPTIONS.items() if (own := roles.of(role))}
    )
    for role, key in _OPTIONS.items():
        if (pick := getattr(options, key)) and roles.sheet.has(pick):
            roles.give(roles.sheet.find(pick), role, AS_GIVEN)
    flags, units = _remarks(roles)
    sheet = roles.sheet
    if aside := [*flags, *units, *roles.of(Role.UNUSED), *roles.of(Role.ATTRIBUTE)]:
        sheet = sheet.without(aside)
    if (wanted := options.value_column) and not sheet.has(wanted) and not options.tag_column:
        ending_so = (name for name in roles.free(Kind.TEXT) if _has_tags_ending_in(wanted, sheet, name))
        roles.claim(Role.PATH, ending_so, f"some of its tags end in {quoted(wanted)}")
    if path := roles.one(Role.PATH):
        if (split := split_paths(sheet, path, None)) is None:
            raise InputError(f"{sheet.name}: not every cell of {quoted(path)} is an asset and a tag, as Pump1.Vib is.")
        sheet, columns = _by_paths(sheet, split, path, options)
    else:
        sheet, columns = choose_layout(sheet, options)
        keys = (*columns.asset, *filter(None, [columns.tag]))
        has_one_key = len(keys) == len(columns.signals) == 1 and columns.layout in ("long", "tags")
        may_be_paths = has_one_key and not roles.is_given(keys[0]) and sheet.kinds[keys[0]] is Kind.TEXT
        if may_be_paths and (split := split_paths(sheet, keys[0], columns.signals[0])):
            roles.give(keys, Role.PATH, "one of its parts sets the size of the values, as a tag does")
            sheet, columns = _by_paths(sheet, split, keys[0], options)
    _give_roles(roles, sheet, columns)
    return LaidOut(sheet, columns, options, flags, units)


def _remarks(roles: Roles) -> tuple[dict[str, pd.Series], dict[str, pd.Series]]:
    cells, flags = roles.sheet.cells, {}
    for name in roles.of(Role.QUALITY):
        has_own_words = any(meaning in _QUALITIES for meaning in roles.meanings.values())
        if has_own_words or (bad := bad_quality("quality", cells[name])) is None:
            meanings = roles.translate(name, cells[name], {"good": "good", "ok": "good", "bad": "bad"}, _QUALITIES)
            bad = cells[name].where(meanings == "bad", "")
        flags[name] = bad
    for name in roles.free(*Kind):
        if (bad := bad_quality(name, cells[name])) is not None:
            flags[name] = bad
            roles.give([name], Role.QUALITY, "it holds flags for good and bad values")
        elif holds_units(name, cells[name]):
            roles.give([name], Role.UNIT, "it holds units")
    return flags, {name: cells[name] for name in roles.of(Role.UNIT)}


def _has_tags_ending_in(wanted: str, sheet: Sheet, column: str) -> bool:
    split = split_paths(sheet, column, None)
    return split is not None and bool((split.cells[PATH_TAG].str.casefold() == wanted.casefold()).any())


def _by_paths(sheet: Sheet, split: Sheet, path: str, options: ReadOptions) -> tuple[Sheet, Columns]:
    parts = [name for name in split.cells if name not in sheet.cells and name != PATH_TAG]
    given = {"asset_column": JOIN.join(map(str, parts)), "tag_column": PATH_TAG, "layout": "tags"}
    return choose_layout(split.without([path]), options.model_copy(update=given))


def _give_roles(roles: Roles, sheet: Sheet, columns: Columns) -> None:
    roles.give(columns.asset, Role.ASSET, "it tells the records apart")
    roles.give(columns.time, Role.TIME, "each record runs along it")
    roles.give(columns.own_times.values(), Role.TIME, "of the values after it")
    roles.give(filter(None, [columns.tag]), Role.TAG, "it says which signal a row holds")
    if columns.time and not roles.is_given(columns.time[0]) and columns.layout in ("long", "tags"):
        _doubt_the_time(roles, sheet, columns)
    if columns.layout in ("long", "tags"):
        _doubt_the_quality(roles, sheet, columns)


def _doubt_the_time(roles: Roles, sheet: Sheet, columns: Columns) -> None:
    """Another column of dates would serve as well, and would move the readings by much."""

    def standing(name: str) -> tuple[bool, bool]:
        return not speaks_of(name, OTHER_DAY_WORDS), speaks_of(name, TIME_WORDS) or speaks_of_dates(name)

    def days(name: str) -> np.ndarray:
        stamps = parse_dates(sheet.cells[name].iloc[: len(evidence.codes(()))], None)[0]
        return np.asarray((stamps.dt.tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1))

    time, evidence = columns.time[0], Evidence(sheet)
    rivals = [name for name in roles.free(Kind.DATE) if name in sheet.kinds and standing(name) >= standing(time)]
    for rival in rivals[:5] if sheet.kinds[time] is Kind.DATE and len(columns.time) == 1 else ():
        if evidence.distinct(columns.asset, (rival,)) < evidence.distinct(columns.asset, columns.time) - 0.01:
            continue
        try:
            own, other = days(time), days(rival)
        except AmbiguousDatesError:
            continue
        gaps, apart = np.abs(evidence.steps(columns.asset, own)), pd.Series(np.abs(other - own)).median()
        if len(gaps) and apart > max(np.median(gaps), 1.0):
            roles.doubt(f"{quoted(time)} and {quoted(rival)} could each be the time of a reading.", time, Role.TIME)


def _doubt_the_quality(roles: Roles, sheet: Sheet, columns: Columns) -> None:
    """A true reading that is rated bad got there by wear. One that leaps there may be no reading at all."""
    for name in [name for name in roles.free(Kind.TEXT) if name in sheet.kinds][:20]:
        evidence, keys = Evidence(sheet), (*columns.asset, *filter(None, [columns.tag]))
        if (is_bad := may_be_flags(sheet.cells[name].iloc[: len(evidence.codes(()))])) is None:
            continue
        values = evidence.numbers((likeliest_signal(columns.signals),))
        steps, turns = np.abs(evidence.steps(keys, values)), evidence.steps(keys, is_bad.to_numpy(float) + 0 * values)
        turning, others = steps[turns > 0], steps[turns == 0]
        if len(turning) and len(others) and np.median(turning) > _LEAP * np.mean(others):
            question = f"the value leaps wherever {quoted(name)} turns bad, so that may be a flag of its quality."
            roles.doubt(question, name, Role.QUALITY, Role.UNUSED)
