"""The role of each column in a table of lives, and its words for "failed" and "still working"."""

from datetime import date
from itertools import permutations, product

import numpy as np
import pandas as pd

from prognostics.core.wording import listed, quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.roles import AS_GIVEN, Role, Roles, plain_cells
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.values.cells import Kind, kinds_of
from prognostics.readings.values.names import (
    ASSET_WORDS,
    MODE_WORDS,
    NO,
    PART_WORDS,
    TIME_WORDS,
    YES,
    meanings_of,
    speaks_of,
    speaks_of_dates,
    time_unit,
    time_unit_named,
    words,
)
from prognostics.readings.values.numbers import decimal_shown, parse_numbers

AGE_WORDS = {"age", "life", "lifetime", "lives", "ttf", "tbf", "duration", "survival", "alter", "lebensdauer"}
_USE_WORDS = TIME_WORDS | {"distance", "kilometers", "kilometres", "mileage", "hrs", "h", "runtime", "revolutions"}
_USE_WORDS |= {"kilocycles", "megacycles", "landings", "starts", "usage", "times"}
_FAILED_HEADS = {"failed", "failure", "failures", "fail", "fails", "event", "dead", "died", "broken", "observed"}
_FAILED_HEADS |= {"delta", "ausfall", "ausgefallen", "cracked"}
_SURVIVED_HEADS = {"censored", "censor", "suspended", "suspension", "suspensions", "survived", "survivors", "running"}
_SURVIVED_HEADS |= {"alive", "working", "unfailed", "zensiert"}
_IN_USE_HEADS = {"service", "use", "active", "operating", "operational"}
_EITHER_HEADS = {"cens", "censoring"}  # statistics packages differ on what a 1 means under these
_STATUS_HEADS = _FAILED_HEADS | _SURVIVED_HEADS | _EITHER_HEADS | {"status", "state", "outcome", "result", "zustand"}
_COUNT_WORDS = {"count", "counts", "qty", "quantity", "freq", "frequency", "anzahl"}
_COUNT_NAMES = {"n", "number", "units", "number in state", "number of units", "no of units", "number of parts"}
_ENTRY_WORDS = {"entry", "entered", "truncation", "truncated", "trun", "trunc"}
_LOW_WORDS = {"low", "lower", "left", "from", "start", "inspected", "good", "previous"}
_HIGH_WORDS = {"high", "upper", "right", "to", "end", "stop"}
_BIRTH_WORDS = {"installed", "install", "installation", "fitted", "commissioned", "start", "started", "service", "in"}

FAILED, FOUND, RUNNING, REMOVED = "failed", "found", "running", "removed"
STATES = meanings_of(
    failed="f|fail|failed|failure|dead|died|death|broken|event|exact|complete|uncensored|interval|interval censored"
    "|cracked|defect|defective|unserviceable|ausfall|ausgefallen|defekt",
    found="left|left censored",
    running="s|c|susp|suspended|suspension|censored|censor|right|right censored|running|working|operating|ok|good"
    "|in service|alive|survived|survivor|active|unfailed|not failed|no failure|still running|runout|run out|intakt",
    removed="removed|removal|replaced|retired|scrapped|preventive|planned|pm|withdrawn|sold",
)
_FITTING_WORDS = {"installed", "install", "installation", "fitted", "fitting", "commissioned", "laid", "built"}
_FITTING_WORDS |= {"on", "in"}
_ENDING_WORDS = {"removal", "removed", "failed", "failure", "replaced", "retired", "off", "out", "end", "current"}
# In a column that nothing else explains, these hint at whether the part failed.
_HINTS = {"serviceable", "scrap", "scheduled", "unscheduled", "unplanned", "installed", "fitted", "worn", "non", "oui"}
_HINTING_HEADS = {"disposition", "reason", "estado", "statut", "stato", "état"}
_METER_WORDS = {"meter", "odometer", "odo", "smu", "hobbs", "counter", "cumulative"}
_MACHINE_WORDS = ASSET_WORDS | {"vehicle", "truck", "aircraft", "pump"}
AGES = (Role.AGE, Role.METER, Role.START, Role.FAILED_AT)  # a table needs one of these
STATUSES = (Role.STATUS, Role.FAILED, Role.SURVIVED)
_NUMERIC = (Kind.NUMBER, Kind.EMPTY, Kind.MISSING)
_FIRST_YEAR = 1800
_FEW_PARTS = 10  # some row of a grouped table counts no more, where a stress is seldom so small


def life_roles(sheet: Sheet, options: ReadOptions, marked: str | None = None) -> Roles:
    """The options' time column is the age, and their value column, or else the `marked` one, the status."""
    roles = options.roles_in(sheet, "lives")
    picks = (
        (Role.AGE, options.time_column),
        (Role.STATUS, options.value_column or marked),
        (Role.ASSET, options.asset_column),
    )
    for role, pick in picks:
        if pick and not any(map(roles.of, AGES if role is Role.AGE else STATUSES if role is Role.STATUS else [role])):
            roles.give(sheet.find(pick), role, AS_GIVEN)
    roles.claim(Role.MODE, roles.named(MODE_WORDS, Kind.TEXT, *_NUMERIC), "by its name")
    units = [name for name in roles.free(Kind.TEXT) if all(map(time_unit_named, _said(sheet, name)))]
    roles.claim(
        Role.UNIT, [name for name in units if not _said(sheet, name) <= STATES.keys()], "it holds units of time"
    )
    _claim_start_and_end(roles)
    _claim_status(roles)
    counts = [name for name in roles.free(Kind.NUMBER) if _names_a_count(name, sheet.sample[name])]
    roles.claim(Role.COUNT, [*roles.named(_COUNT_WORDS, Kind.NUMBER), *counts], "by its name")
    roles.claim(Role.ENTRY, roles.named(_ENTRY_WORDS, *_NUMERIC), "by its name")
    _claim_age(roles)
    _claim_meter(roles)
    named = [name for name in roles.named(ASSET_WORDS | {"sn"}) if _names_assets(name, sheet.sample[name])]
    roles.claim(Role.ASSET, named, "by its name")
    _claim_whatever_gives_an_age(roles)
    unique = [name for name in roles.free()[:1] if sheet.kinds[name] is Kind.TEXT and sheet.sample[name].is_unique]
    roles.claim(Role.ASSET, unique, "no two rows share it")
    _doubt_the_rest(roles)
    roles.give(roles.free(Kind.TEXT, Kind.NUMBER), Role.ATTRIBUTE, "it may be a group or a stress")
    return roles


def is_a_nevada_chart(sheet: Sheet) -> bool:
    """A row for each period's shipments, and a column for each period's returns."""
    names = pd.DataFrame({"name": list(sheet.kinds)}, dtype="str")
    returns = [name for name, kind in zip(sheet.kinds, kinds_of(names)[:, 0], strict=True) if kind == Kind.DATE]
    has_shipments = any(
        speaks_of(name, {"shipped", "shipments", "ship", "sold", "sales", "produced", *_COUNT_WORDS})
        for name in sheet.kinds
    )
    return len(returns) > 1 and has_shipments and Kind.DATE in sheet.kinds.values()


def are_flags(used: set[str]) -> bool:
    return bool(used) and (used <= YES | NO or used == {"t", "f"})


def are_years(numbers: np.ndarray) -> bool:
    known = numbers[np.isfinite(numbers)]
    return len(known) > 0 and bool(known.min() >= _FIRST_YEAR and known.max() <= date.today().year + 1)


def _said(sheet: Sheet, name: str) -> set[str]:
    return set(plain_cells(sheet.sample[name]).unique()) - {""}


def _numbers(sheet: Sheet, name: str) -> np.ndarray:
    return parse_numbers(sheet.cells[name], decimal_shown(sheet.sample[name]) or "point")


def _claim_start_and_end(roles: Roles) -> None:
    """A meter, or the year, at a part's fitting and at its end. A column that is plainly the age comes first."""
    sheet = roles.sheet
    if any(map(roles.of, AGES)) or roles.named(AGE_WORDS - {"duration"}, Kind.NUMBER):
        return
    years = [name for name in roles.free(Kind.NUMBER) if _looks_like_years(sheet, name)]
    for start, end in permutations(years, 2) if len(years) == 2 else ():
        spans = _numbers(sheet, end) - _numbers(sheet, start)
        if (spans > 0).any() and not (spans < 0).any():
            roles.give([start], Role.START, "of two years of the calendar, it is always the first")
            roles.give([end], Role.END, "of two years of the calendar, it is always the last")
            return
    for start, end in product(roles.named(_FITTING_WORDS, Kind.NUMBER), roles.named(_ENDING_WORDS, Kind.NUMBER)):
        differing = set(words(start)) ^ set(words(end))
        is_a_pair = not speaks_of(start, {"on", "in"}) or differing in ({"on", "off"}, {"in", "out"})
        spans = _numbers(sheet, end) - _numbers(sheet, start)
        follows = (spans > 0).any() and np.mean(spans < 0) < 0.1
        if is_a_pair and follows and not are_flags(_said(sheet, end)):
            roles.give([start], Role.START, "each part was fitted at this")
            roles.give([end], Role.END, "each life ended at this")
            return


def _claim_status(roles: Roles) -> None:
    sheet = roles.sheet
    counted = [name for name in roles.named(_STATUS_HEADS, Kind.NUMBER) if not speaks_of(name, AGE_WORDS | _USE_WORDS)]
    lost, kept = ([name for name in counted if speaks_of(name, heads)] for heads in (_FAILED_HEADS, _SURVIVED_HEADS))
    at_risk = roles.named({"risk"}, Kind.NUMBER)
    if not any(map(roles.of, (*STATUSES, Role.FAILED_AT))):
        timed = [
            [name for name in roles.named(heads, Kind.NUMBER) if name not in counted]
            for heads in (_FAILED_HEADS, _SURVIVED_HEADS)
        ]
        pair = (lost[0], kept[0]) if lost and kept else (timed[0][0], timed[1][0]) if all(timed) else None
        has_ages = any(map(roles.of, AGES)) or any(
            name not in (pair or ()) for name in roles.free(Kind.NUMBER, Kind.DATE)
        )
        if pair and pair[0] != pair[1] and (all(timed) or not has_ages) and not any(map(roles.of, AGES)):
            roles.give(pair[:1], Role.FAILED_AT, "by its name, and no other column holds ages")
            roles.give(pair[1:], Role.SURVIVED_TO, "by its name, and no other column holds ages")
            return
        if lost and (at_risk or (kept and lost[0] != kept[0])):
            roles.give(lost[:1], Role.FAILED, "it counts the failures")
            roles.claim(Role.SURVIVED, kept, "it counts the parts that had not failed")
            roles.claim(Role.AT_RISK, at_risk, "it counts the parts that were still running")
            return
        roles.claim(Role.STATUS, _status_candidates(roles), "it says which parts failed")
    if (status := roles.one(Role.STATUS)) and are_flags(_said(sheet, status)):
        if speaks_of(status, _EITHER_HEADS):
            roles.doubt(
                f"a 1 in column {quoted(status)} could mean failed or not failed.", status, Role.FAILED, Role.SURVIVED
            )
        survived = speaks_of(status, _SURVIVED_HEADS | _IN_USE_HEADS) and not speaks_of(status, _FAILED_HEADS | {"out"})
        roles.revise(status, Role.SURVIVED if survived else Role.FAILED, "by its name, a yes or a 1 means that")


def _status_candidates(roles: Roles) -> list[str]:
    """Best first. Words such as F and S speak for themselves; 0 and 1 need a header."""
    ranks, known = {}, STATES | {word: state for word, state in roles.meanings.items() if state in STATES.values()}
    for name in roles.free(Kind.TEXT, Kind.NUMBER):
        used, is_headed = _said(roles.sheet, name), speaks_of(name, _STATUS_HEADS)
        states, is_text = {known.get(word) for word in used}, roles.sheet.kinds[name] is Kind.TEXT
        if is_headed and (are_flags(used) or None not in states):
            ranks[name] = 0
        elif (None not in states and FAILED in states) or (are_flags(used) and speaks_of(name, _IN_USE_HEADS)):
            ranks[name] = 1
        elif is_text and states - {None} and (is_headed or used & {"censored", "suspended"}):
            ranks[name] = 2
        elif is_headed and not speaks_of(name, AGE_WORDS | _USE_WORDS | {"number"}) and not speaks_of_dates(name):
            ranks[name] = 3
    return sorted(ranks, key=lambda name: ranks[name])


def _claim_age(roles: Roles) -> None:
    sheet = roles.sheet
    if any(map(roles.of, set(AGES) - {Role.AGE})):
        return
    lows = [n for n in roles.named(_LOW_WORDS, *_NUMERIC) if _names_an_age(n) and not speaks_of(n, {"to"})]
    highs = [n for n in roles.named(_HIGH_WORDS, Kind.NUMBER) if _names_an_age(n) and n not in lows] if lows else []
    plain, by_use = (
        [n for n in roles.named(own, Kind.NUMBER) if n not in lows and not _is_a_year(n)]
        for own in (AGE_WORDS, _USE_WORDS)
    )
    if not (roles.of(Role.AGE) or highs):
        _choose_among_ages(roles, plain or by_use)
    if not (age := roles.claim(Role.AGE, highs, "it ends an interval")):
        return
    # Survival analysis writes late entry as start and stop. There, every row has a stop.
    is_entry = lows and speaks_of(lows[0], {"start"}) and speaks_of(age, {"stop"}) and (sheet.cells[age] != "").all()
    if is_entry and not roles.of(Role.ENTRY):
        roles.claim(Role.ENTRY, lows, "beside a stop, it is the age at which watching began")
    else:
        if lows and not roles.of(Role.LAST_WORKING) and _may_be_a_meter(roles, lows[0], age):
            question = f"{quoted(lows[0])} may be a meter when the part was fitted, or the age when watching began."
            roles.doubt(question, lows[0], Role.START, Role.ENTRY)
        roles.claim(Role.LAST_WORKING, lows, "it begins an interval")


def _may_be_a_meter(roles: Roles, low: str, high: str) -> bool:
    """Only a failure has an interval, and the parts of one test share their inspections."""
    sheet, status = roles.sheet, next(filter(None, map(roles.one, STATUSES)), None)
    has_survivors = status is not None and len(_said(sheet, status)) > 1
    all_differ = sheet.sample[low].nunique() > 0.8 * len(sheet.sample)
    return has_survivors and all_differ and bool((_numbers(sheet, high) > _numbers(sheet, low)).all())


def _choose_among_ages(roles: Roles, candidates: list[str]) -> None:
    """In one unit, only one can be right: the part's own, or else the one whose name says nothing more."""
    rivals = [name for name in candidates if time_unit(name) == time_unit(candidates[0])]
    of_the_part = [name for name in rivals if speaks_of(name, PART_WORDS | {"since", "tsn", "tso", *_FAILED_HEADS})]
    bare = [name for name in rivals if len(words(name)) < len(words(rivals[-1]))]
    roles.claim(Role.AGE, of_the_part if len(of_the_part) == 1 else rivals, "by its name")
    if len(rivals) > 1 and 1 not in (len(of_the_part), len(bare)):
        roles.doubt(f"{listed(rivals)} could each be the age of a part.", rivals[0], Role.AGE)


def _claim_meter(roles: Roles) -> None:
    """Ages that rise from each of a machine's rows to its next, by steps of their own size, are a running meter."""
    sheet, age = roles.sheet, roles.one(Role.AGE)
    machines = [
        name
        for name in [*roles.of(Role.ASSET), *roles.named(_MACHINE_WORDS)]
        if not speaks_of(name, {"type", "model", "make", "group"})
    ]
    machine = next((name for name in machines if not sheet.cells[name].is_unique), None)
    if roles.of(Role.METER):
        roles.claim(Role.ASSET, [*machines, *roles.free(Kind.TEXT)], "the meter is this one's")
    if not age or not machine or roles.is_given(age) or speaks_of(age, AGE_WORDS) or roles.of(Role.LAST_WORKING):
        return
    by_machine = pd.Series(_numbers(sheet, age), sheet.cells.index).groupby(sheet.cells[machine])
    steps = by_machine.diff().dropna()
    if len(steps) < 3 or (steps <= 0).any():
        return
    if speaks_of(age, _METER_WORDS):
        roles.revise(age, Role.METER, "it rises through each machine's rows")
        roles.claim(Role.ASSET, [machine], "the meter is this one's")
    elif len(steps) > 5 and by_machine.first().median() < 2.5 * steps.median():
        question = f"{quoted(age)} rises through each machine's rows, so it may be a running meter, and no age."
        roles.doubt(question, age, Role.METER, Role.AGE)


def _claim_whatever_gives_an_age(roles: Roles) -> None:
    sheet, dates, numbers = roles.sheet, roles.free(Kind.DATE), roles.free(Kind.NUMBER)
    if roles.of(Role.START) or roles.of(Role.END) or (len(dates) > 1 and not any(map(roles.of, AGES))):
        if (start := roles.one(Role.START)) and sheet.kinds[start] is Kind.NUMBER:
            roles.claim(Role.END, roles.named(_ENDING_WORDS | _HIGH_WORDS, Kind.NUMBER), "each life ended at this")
            return
        roles.claim(Role.START, [*roles.named(_BIRTH_WORDS, Kind.DATE), *dates], "each part was fitted then")
        roles.claim(Role.END, [*roles.named(_ENDING_WORDS, Kind.DATE), *dates], "each life ended then")
    elif numbers and not any(map(roles.of, AGES)):
        most = max(sheet.sample[name].nunique() for name in numbers)  # a stress or a group has few levels
        varied = [name for name in numbers if 2 * sheet.sample[name].nunique() > most]
        varied = [name for name in varied if not (np.diff(_numbers(sheet, name)) == 1).all()] or varied
        roles.claim(Role.AGE, varied, "no other column could be")
        if len(varied) > 1:
            roles.doubt(f"{listed(varied)} could each be the age of a part.", varied[0], Role.AGE)


def _doubt_the_rest(roles: Roles) -> None:
    sheet = roles.sheet
    if (age := roles.one(Role.AGE)) and not roles.is_given(age) and _looks_like_years(sheet, age):
        question = f"{quoted(age)} looks like years of the calendar. A life needs those of its start and end."
        roles.doubt(question, age, Role.START, Role.AGE)
    says_who_failed = any(map(roles.of, (*STATUSES, Role.MODE, Role.FAILED_AT, Role.LAST_WORKING)))
    for name in roles.free(Kind.TEXT, Kind.NUMBER):
        said = _said(sheet, name)
        if not says_who_failed and are_flags(said) and (len(said) > 1 or (sheet.cells[name] == "").any()):
            question = f"no column says which parts failed, but {quoted(name)} may. What does a yes or a 1 mean?"
            roles.doubt(question, name, Role.FAILED, Role.SURVIVED)
        elif not says_who_failed and _looks_like_states(sheet, name):
            roles.doubt(
                f"no column says which parts failed, but {quoted(name)} may.", name, Role.STATUS, Role.ATTRIBUTE
            )
        elif not roles.of(Role.COUNT) and _looks_like_counts(roles, name):
            roles.doubt(f"{quoted(name)} may count the parts in each row.", name, Role.COUNT, Role.ATTRIBUTE)


def _looks_like_years(sheet: Sheet, name: str) -> bool:
    if time_unit(name) not in ("", "years") or len(sheet.cells) < 4:
        return False
    numbers = _numbers(sheet, name)
    could_be_no_age = _is_a_year(name) or (not speaks_of(name, AGE_WORDS) and len(numbers) > 7)
    return could_be_no_age and are_years(numbers) and not (numbers % 1 > 0).any()


def _looks_like_states(sheet: Sheet, name: str) -> bool:
    said = _said(sheet, name)
    hints = {word for word in said & {*STATES, *YES, *NO, *_HINTS} if len(word) > 1}
    return sheet.kinds[name] is Kind.TEXT and 1 < len(said) < 6 and (bool(hints) or speaks_of(name, _HINTING_HEADS))


def _looks_like_counts(roles: Roles, name: str) -> bool:
    """Small whole numbers beside grouped ages. Or mostly 1, with gaps that numbered groups would not leave."""
    sheet, said = roles.sheet, _said(roles.sheet, name)
    if sheet.kinds[name] is not Kind.NUMBER or len(said) < 3 or not all(map(str.isdigit, said)):
        return False
    numbers = _numbers(sheet, name)
    if numbers.min() == 1 and np.mean(numbers == 1) >= 0.4 and numbers.max() > len(said) + 1:
        return True
    if not (age := roles.one(Role.AGE)) or roles.of(Role.ASSET) or numbers.min() > _FEW_PARTS:
        return False
    keys = [age, *(own for role in (*STATUSES, Role.MODE) for own in roles.of(role))]
    steps = np.diff(np.unique(_numbers(sheet, age)))
    is_on_a_grid = len(steps) > 2 and np.mean(steps == steps.min()) >= 0.5
    return bool(is_on_a_grid and not sheet.cells.duplicated(keys).any())


def _names_a_count(header: str, cells: pd.Series) -> bool:
    found = words(header)
    of_parts = {"events", "parts", "units", "items", "obs", "of"}
    return " ".join(found) in _COUNT_NAMES or (
        found[:1] in (["n"], ["num"], ["number"]) and set(found[1:]) <= of_parts and not cells.is_unique
    )


def _names_an_age(header: str) -> bool:
    """Unlike "Low pressure"."""
    others = set(words(header)) - _LOW_WORDS - _HIGH_WORDS - {"last", "bound", "interval", "state", "of"}
    return not others or speaks_of(header, AGE_WORDS | _USE_WORDS)


def _is_a_year(header: str) -> bool:
    return speaks_of(header, {"year"}) and not speaks_of(header, AGE_WORDS)


def _names_assets(header: str, cells: pd.Series) -> bool:
    """A column such as "Machine type" or "Subset ID" names groups."""
    return header.casefold() == "asset" or 2 * cells.nunique() > len(cells)
