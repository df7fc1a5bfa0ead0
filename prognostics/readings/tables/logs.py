"""A maintenance log from a file: an asset, a time and a kind of event on each row."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.report import ReadingReport, places
from prognostics.readings.roles import AS_GIVEN, Role, Roles, plain_cells
from prognostics.readings.sheets.columns import time_candidates
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.attributes import Attributes, attribute_name, beside_readings
from prognostics.readings.tables.events import KINDS, OWN_COLUMNS
from prognostics.readings.tables.naming import asset_names, claim_by_known_assets, in_one_spelling
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.values.cells import Kind, is_missing
from prognostics.readings.values.local_time import in_zone
from prognostics.readings.values.names import (
    ASSET_WORDS,
    MODE_WORDS,
    NO,
    OTHER_DAY_WORDS,
    PART_WORDS,
    TIME_WORDS,
    VALUE_WORDS,
    YES,
    meanings_of,
    speaks_of,
)

DONE, NOT_DONE, LEFT_OUT = "done", "not done", "not used"
_KINDS = meanings_of(
    installed="installed|install|installation",
    refill="refill|refilled|top up",
    repair="repair|repaired",
    replacement="replacement|replace|replaced",
    inspection="inspection|inspect|inspected",
    failure="failure|fail|failed|breakdown",
    removal="removal|removed",
)
_STATUSES = meanings_of(done="done|complete|completed|closed|finished|confirmed|comp|close|clsd|teco")
_STATUSES |= meanings_of(done="erledigt|abgeschlossen|terminé|cerrada|cerrado|completado")
_NOT_YET = "planned|open|scheduled|pending|requested|draft|deferred|on hold|in progress|approved|released"
_NEVER = "cancelled|canceled|rejected|void|voided|duplicate|deleted|not done"
_STATUSES |= dict.fromkeys(f"{_NOT_YET}|{_NEVER}".split("|"), NOT_DONE)
_OF_THE_ASSET = {"ok", "good", "bad", "pass", "passed", "running", "stopped", "up", "down", "operational"}
_OF_THE_ASSET |= {"in service", *_KINDS}
_KIND_WORDS = {"kind", "event", "type", "action", "activity", "work", "job", "tipo", "art"}
_STATUS_WORDS = {"status", "state", "estado", "statut", "stato", "stage"}
_FAILURE_WORDS = {"failure", "failed", "malfunction", "breakdown", "fault", "outage", "downtime", "ausfall", "avería"}
_NOTE_WORDS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "details"}
_ORDER_WORDS = {"order", "wo", "ticket", "notification", "cost", "price", "duration", "downtime", "labour", "labor"}
_POSITION_WORDS = PART_WORDS | {"position", "pos", "side", "system", "axle", "wheel"}
_ACTUAL_WORDS = {"actual", "completed", "completion", "done", "performed", "finish", "finished"}
_FAR_AHEAD = pd.Timedelta(days=366)


def is_a_log(sheet: Sheet, options: ReadOptions) -> bool:
    """Readings may have a column of events beside them."""
    roles = options.roles_in(sheet, "events")
    if roles.of(Role.KIND):
        return True
    numbers = roles.free(Kind.NUMBER)
    if any(speaks_of(name, VALUE_WORDS) for name in numbers):
        return False
    if max(_known_shares(roles).values(), default=0) > 0.5:
        return True
    measured = [name for name in numbers if not speaks_of(name, _ORDER_WORDS | ASSET_WORDS | {"no", "number"})]
    if not roles.free(Kind.DATE):
        return False
    if (kind := _claim_kind(roles)) is None:
        return not measured and _lists_failures(roles)
    owners = roles.free(Kind.TEXT)[:3] or numbers[:1]
    changes = any((sheet.sample[kind].groupby(sheet.sample[name]).nunique() > 1).any() for name in owners)
    return changes and (not measured or _known_shares(Roles(sheet, "events"))[kind] > 0.1)


def events_in(
    sheet: Sheet, options: ReadOptions, report: ReadingReport, known: Collection[str] = (), *, for_lives: bool = False
) -> tuple[pd.DataFrame, Attributes]:
    """The columns asset, time, kind, note, any mode, and the details. `known` are the fleet's assets.

    A log that is read `for_lives` brings its own assets, and says what it knows of them.
    """
    roles = options.roles_in(sheet, "events")
    for role, pick in ((Role.ASSET, options.asset_column), (Role.TIME, options.time_column)):
        if pick and sheet.has(pick) and not roles.of(role):
            roles.give(sheet.find(pick), role, "it was picked, here or in the readings")
    if (kind := _claim_kind(roles)) is None and not _lists_failures(roles):
        raise InputError(
            f"{sheet.name} has no column of events. Add one, with {listed(KINDS)}. "
            'Or say which column it is (--role "COLUMN=kind").'
        )
    _claim_status(roles)
    roles.claim(Role.MODE, roles.named(MODE_WORDS, *Kind), "by its name")
    roles.claim(Role.NOTE, roles.named(_NOTE_WORDS), "by its name")
    _claim_time(roles, Parser(sheet, options), is_outage=kind is None)
    if not claim_by_known_assets(roles, known):
        _claim_asset(roles, may_have_parts=for_lives or not known)
    kinds = _kinds_of_work_done(roles, report)
    parser = Parser(sheet.only(kinds.index), options)
    names = asset_names(Parser(sheet, options), roles, known).loc[kinds.index]
    if for_lives and not (usual := in_one_spelling(names)).equals(names):
        report.notes.append(f"Taken as other spellings of an asset: {listed(names[usual != names].unique())}.")
        names = usual
    attributes = _attributes(roles, parser, names, guessing=for_lives)
    roles.give(roles.free(), Role.DETAIL, "it is kept with each entry")
    report.account_for(roles)
    return _table(roles, parser, names, kinds, report), attributes


def _known_shares(roles: Roles) -> dict[str, float]:
    """Of each free column of text, the cells that name a kind of event."""
    known = _KINDS.keys() | {word for word, meaning in roles.meanings.items() if meaning in KINDS}
    return {name: plain_cells(roles.sheet.sample[name]).isin(known).mean() for name in roles.free(Kind.TEXT)}


def _claim_kind(roles: Roles) -> str | None:
    shares = _known_shares(roles)
    by_share = sorted(shares, key=lambda name: -shares[name])
    roles.claim(Role.KIND, [name for name in by_share if shares[name] > 0.5], "it names kinds of event")
    named = [
        name
        for name in roles.named(_KIND_WORDS, Kind.TEXT)
        if not speaks_of(name, ASSET_WORDS | _NOTE_WORDS | _FAILURE_WORDS | _STATUS_WORDS)
    ]
    roles.claim(Role.KIND, [name for name in by_share if shares[name] and name in named], "it names kinds of event")
    varied = [name for name in named if roles.sheet.sample[name].nunique() > 1] or named
    if len(varied) > 1 and not roles.of(Role.KIND):
        roles.doubt(f"{listed(varied)} could each say what was done.", varied[0], Role.KIND)
    return roles.claim(Role.KIND, varied, "by its name")


def _lists_failures(roles: Roles) -> bool:
    """With no kind of event: dated rows, several for an asset, that are named for failures or are short stops."""
    dates, sample = roles.free(Kind.DATE), roles.sheet.sample
    owner = next(iter(roles.of(Role.ASSET) or roles.named(ASSET_WORDS) or roles.free(Kind.TEXT)), None)
    if not owner or not dates or 2 * sample[owner].nunique() > len(sample):
        return False
    if len(dates) == 1:
        return speaks_of(dates[0], _FAILURE_WORDS) or bool(roles.named(MODE_WORDS | _FAILURE_WORDS, Kind.TEXT))
    try:
        start, end = (Parser(roles.sheet, ReadOptions(bad_cells="skip")).times([name]) for name in dates[:2])
        gaps = start.sort_values().groupby(roles.sheet.cells[owner]).diff()
        return bool(pd.Timedelta(0) <= (end - start).median() < gaps.median() / 5)
    except (InputError, TypeError):
        return any(speaks_of(name, _FAILURE_WORDS - {"failure", "failed"}) for name in dates)


def _claim_status(roles: Roles) -> None:
    """Of the work. One that says how the asset was found is a detail."""
    for name in roles.free(Kind.TEXT, Kind.NUMBER):
        spelled = plain_cells(roles.sheet.cells[name]) if roles.sheet.sample[name].nunique() < 20 else pd.Series()
        said, meanings = set(spelled.unique()) - {""}, _STATUSES | roles.meanings
        of_work = {word for word in said if meanings.get(word) in (DONE, NOT_DONE)}
        is_headed = speaks_of(name, _STATUS_WORDS) and not speaks_of(name, ASSET_WORDS) and not said <= _OF_THE_ASSET
        is_done = spelled.map(meanings) == DONE
        speaks_for_itself = len(said) > 1 and is_done.any() and (of_work == said or is_done.mean() > 0.5)
        is_text = roles.sheet.kinds[name] is Kind.TEXT
        if _ticks(name, said) or speaks_for_itself or (is_text and is_headed and (of_work or len(said) > 1)):
            roles.claim(Role.STATUS, [name], "it says whether the work was done")


def _ticks(name: str, said: set[str]) -> dict[str, str]:
    """The meanings of yes, no and a blank, under a name such as "Done" or "Cancelled". Empty for any other column."""
    if said and said <= YES | NO:
        if speaks_of(name, {word for word, meaning in _STATUSES.items() if meaning == DONE}):
            return dict.fromkeys(YES, DONE) | dict.fromkeys([*NO, ""], NOT_DONE)
        if speaks_of(name, set(_NEVER.split("|"))):
            return dict.fromkeys(YES, NOT_DONE) | dict.fromkeys([*NO, ""], DONE)
    return {}


def _claim_time(roles: Roles, parser: Parser, *, is_outage: bool) -> None:
    if is_outage and len(dates := roles.free(Kind.DATE)) > 1 and not roles.of(Role.TIME):
        roles.give(dates[:1], Role.TIME, "each row is a failure, which began then")
        roles.claim(Role.END, dates[1:], "the asset ran again from then")
    if roles.of(Role.TIME):
        return
    sheet = parser.sheet
    free = [name for name in roles.free() if speaks_of(name, TIME_WORDS) or not speaks_of(name, ASSET_WORDS)]
    if not (times := time_candidates(sheet, free)):
        raise InputError(f"{sheet.name} has no column of times. Say when each event happened.")

    def standing(each: tuple[str, ...]) -> tuple[object, ...]:
        name, is_date = each[0], sheet.kinds[each[0]] is Kind.DATE
        is_actual, is_named = speaks_of(name, _ACTUAL_WORDS), speaks_of(name, TIME_WORDS)
        return is_date, not speaks_of(name, OTHER_DAY_WORDS), is_actual, is_named, not speaks_of(name, _ORDER_WORDS)

    roles.give(max(times[::-1], key=standing), Role.TIME, "it says when")


def _claim_asset(roles: Roles, *, may_have_parts: bool) -> None:
    """A column that never repeats numbers the orders."""
    sheet, cells = roles.sheet, roles.sheet.cells

    def standing(name: str) -> tuple[bool, ...]:
        is_an_order = speaks_of(name, _ORDER_WORDS) or (len(cells) > 5 and cells[name].is_unique and any_repeats)
        is_named = speaks_of(name, ASSET_WORDS) and not speaks_of(name, TIME_WORDS)
        is_a_position, is_text = speaks_of(name, _POSITION_WORDS), sheet.kinds[name] is Kind.TEXT
        return name.casefold() != "asset", is_an_order, not is_named, is_a_position, not is_text

    any_repeats = any(not cells[name].is_unique for name in [*roles.named(ASSET_WORDS), *roles.free(Kind.TEXT)[:2]])
    first = roles.claim(Role.ASSET, sorted(roles.free(Kind.TEXT, Kind.NUMBER), key=standing), "it names the asset")
    if first and may_have_parts:
        _claim_position(roles, first)


def _claim_position(roles: Roles, asset: str) -> None:
    """Such as left and right, each of which has its own parts."""
    cells, kind = roles.sheet.cells, roles.one(Role.KIND)
    fittings = cells[plain_cells(cells[kind]).map(_KINDS) == "installed"] if kind else cells.iloc[:0]
    for name in roles.free(Kind.TEXT, Kind.NUMBER):
        in_each_asset = cells[name].groupby(cells[asset]).nunique()
        if in_each_asset.max() < 2:
            continue
        if speaks_of(name, _POSITION_WORDS) and not speaks_of(name, {"serial", "number", "no", "cost"}):
            roles.give([name], Role.ASSET, "each of an asset's positions has its own parts")
            return
        is_fitted_apart = fittings.duplicated([asset]).any() and not fittings.duplicated([asset, name]).any()
        is_shared = roles.sheet.kinds[name] is Kind.TEXT and cells[name].nunique() <= 2 * in_each_asset.median()
        if is_fitted_apart and is_shared and cells.groupby([asset, name]).size().median() > 2:
            question = f"each {quoted(name)} of an asset is installed apart, so it may be part of the asset's name."
            roles.doubt(question, name, Role.ASSET, Role.DETAIL)


def _kinds_of_work_done(roles: Roles, report: ReadingReport) -> pd.Series:
    """By row key, for the rows that count."""
    roles.settle()
    sheet, kept = roles.sheet, roles.sheet.cells

    def without(left_out: pd.Series, column: str, why: str) -> pd.DataFrame:
        if left_out.any():
            words = listed(kept[column][left_out].unique())
            rows = places(kept.index[left_out], sheet.files if len(sheet.files) > 1 else ())
            report.notes.append(f"Left out, {why}: {counted(int(left_out.sum()), 'row')} of {words} ({rows}).")
        return kept[~left_out]

    if status := roles.one(Role.STATUS):
        ticks = _ticks(status, set(plain_cells(kept[status]).unique()) - {""})
        meanings = roles.translate(status, kept[status], _STATUSES | ticks, (DONE, NOT_DONE))
        kept = without(meanings.replace("", ticks.get("", DONE)) == NOT_DONE, status, "as the work was not carried out")
    if (time := roles.of(Role.TIME)[0]) and speaks_of(time, _ACTUAL_WORDS) and roles.free(Kind.DATE):
        kept = without(kept[time] == "", roles.one(Role.KIND) or time, f"as {quoted(time)} is empty")
    if (kind := roles.one(Role.KIND)) is None:
        report.notes.append("No column names the kind of event, so each row is taken as a failure.")
        return pd.Series("failure", kept.index, "str")
    kinds = roles.translate(kind, kept[kind], _KINDS, tuple(dict.fromkeys(["replacement", *KINDS, LEFT_OUT])))
    if (kinds == "").any():
        raise InputError(f"{sheet.place(kinds.index[kinds == ''][0])}: the kind of event is missing. Fill it in.")
    return kinds.loc[without(kinds == LEFT_OUT, kind, AS_GIVEN).index]


def _attributes(roles: Roles, parser: Parser, names: pd.Series, *, guessing: bool) -> Attributes:
    parts = list(roles.of(Role.ASSET)) if guessing and len(roles.of(Role.ASSET)) > 1 else []
    candidates = [*parts, *roles.of(Role.ATTRIBUTE), *(roles.free(Kind.TEXT) if guessing else ())]
    attributes, used = beside_readings(parser, names, candidates)
    roles.give(used, Role.ATTRIBUTE, "it never changes within an asset")
    if parts and speaks_of(parts[-1], PART_WORDS):
        for own in attributes.values():
            own["machine"] = own.pop(attribute_name(parts[0]), "")
    return attributes


def _table(roles: Roles, parser: Parser, names: pd.Series, kinds: pd.Series, report: ReadingReport) -> pd.DataFrame:
    sheet, options, cells, time = parser.sheet, parser.options, parser.sheet.cells, roles.of(Role.TIME)
    if cells.empty:  # the times of any row show what kind they are
        times = Parser(roles.sheet, options.model_copy(update={"bad_cells": "skip"})).times(time).iloc[:0]
    else:
        times = parser.times(time)
    note = roles.one(Role.NOTE)
    events = pd.DataFrame({"asset": names, "time": times, "kind": kinds, "note": cells[note] if note else ""})
    if mode := roles.one(Role.MODE):
        events["mode"] = cells[mode].mask(is_missing(cells[mode]), "")
    for name in roles.of(Role.DETAIL):
        events[f"{name} (as written)" if name in OWN_COLUMNS else name] = cells[name]
    if len(incomplete := events.index[events["time"].isna() | (events["asset"] == "")]):
        raise InputError(f"{sheet.place(incomplete[0])}: the asset or the time is missing. Fill it in.")
    if end := roles.one(Role.END):
        repairs = events[["asset"]].assign(time=parser.times([end]), kind="repair", note="")
        events = pd.concat([events, repairs[(kinds == "failure") & repairs["time"].notna()]])
    if events["time"].dtype.kind == "M":
        events = _without_far_future(events, sheet, report)
        if options.time_zone:
            events["time"] = in_zone(events["time"], np.arange(len(events)), options.time_zone)
    return events.reset_index(drop=True)


def _without_far_future(events: pd.DataFrame, sheet: Sheet, report: ReadingReport) -> pd.DataFrame:
    """A mistyped year would move the last day of the whole log."""
    times = events["time"]
    past = times[times <= pd.Timestamp.now(times.dt.tz)]
    later = times[~times.isin(past)]
    if len(past) <= len(later) or later.empty or later.min() < pd.Timestamp.now(times.dt.tz) + _FAR_AHEAD:
        return events
    rows = places(later.index, sheet.files if len(sheet.files) > 1 else ())
    report.notes.append(f"Left out, as its date is more than a year ahead: {rows}.")
    return events[times.isin(past)]


def final_failures(readings: pd.DataFrame) -> pd.DataFrame:
    """The log of assets that each failed at their last reading."""
    read = readings[readings.drop(columns=["asset", "time"]).notna().any(axis=1)]
    return read.groupby("asset", sort=False)["time"].max().reset_index().assign(kind="failure")
