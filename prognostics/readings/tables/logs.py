"""A maintenance log from a file: an asset, a time and a kind of event on each row."""

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.sheets.columns import time_candidates
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.events import KINDS
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.values.cells import Kind, is_missing
from prognostics.readings.values.local_time import in_zone
from prognostics.readings.values.names import ASSET_WORDS, MODE_WORDS, TIME_WORDS, VALUE_WORDS, speaks_of

_SPELLINGS = {kind: kind for kind in KINDS} | {
    "install": "installed",
    "installation": "installed",
    "refilled": "refill",
    "top-up": "refill",
    "top up": "refill",
    "repaired": "repair",
    "replace": "replacement",
    "replaced": "replacement",
    "inspect": "inspection",
    "inspected": "inspection",
    "fail": "failure",
    "failed": "failure",
    "removed": "removal",
}
_NOTE_WORDS = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "details"}


def kind_column(sheet: Sheet) -> str | None:
    """The column in which most cells name a kind of event."""
    texts = [name for name, kind in sheet.kinds.items() if kind is Kind.TEXT]
    shares = {name: sheet.sample[name].str.casefold().isin(_SPELLINGS).mean() for name in texts}
    return next((name for name in sorted(shares, key=lambda name: -shares[name]) if shares[name] > 0.5), None)


def has_measurements(sheet: Sheet) -> bool:
    """Readings may have a column of events beside them."""
    numeric = [name for name, kind in sheet.kinds.items() if kind is Kind.NUMBER]
    return any(speaks_of(name, VALUE_WORDS) for name in numeric)


def events_in(parser: Parser) -> pd.DataFrame:
    """The columns asset, time, kind, note and any mode. Asset and time follow the options where the sheet has them."""
    sheet, options = parser.sheet, parser.options
    kind = kind_column(sheet) or next((sheet.find(name)[0] for name in ("kind", "event") if sheet.has(name)), None)
    if kind is None:
        raise InputError(f"{sheet.name} has no column of events. Add one, with {listed(KINDS)}.")
    free = [name for name, held in sheet.kinds.items() if name != kind and held is not Kind.EMPTY]
    modes = [name for name in free if speaks_of(name, MODE_WORDS)]
    free = [name for name in free if name not in modes]
    named = [name for name in free if speaks_of(name, ASSET_WORDS) and not speaks_of(name, TIME_WORDS)]
    picked_asset, picked_time = (
        sheet.find(n) if n and sheet.has(n) else () for n in (options.asset_column, options.time_column)
    )
    times = (
        [picked_time] if picked_time else time_candidates(sheet, [n for n in free if n not in (*picked_asset, *named)])
    )
    if not times:
        raise InputError(f"{sheet.name} has no column of times. Say when each event happened.")
    time = max(
        times[::-1],
        key=lambda each: (sheet.kinds[each[0]] is Kind.DATE, speaks_of(each[0], TIME_WORDS), each == times[-1]),
    )
    notes = [name for name in free if speaks_of(name, _NOTE_WORDS)]
    others = sorted(
        (n for n in free if n not in (*time, *notes)),
        key=lambda n: (n.casefold() != "asset", n not in named, sheet.kinds[n] is not Kind.TEXT),
    )
    events = pd.DataFrame(
        {
            "asset": parser.names(picked_asset or others[:1]),
            "time": parser.times(time),
            "kind": sheet.cells[kind].str.casefold().map(_SPELLINGS),
            "note": sheet.cells[notes[0]] if notes else "",
        }
    )
    if modes:
        events["mode"] = sheet.cells[modes[0]].mask(is_missing(sheet.cells[modes[0]]), "")
    if len(unknown := sheet.cells[kind][events["kind"].isna()]):
        raise InputError(
            f"{sheet.place(unknown.index[0])}: {quoted(unknown.iloc[0])} is no kind of event. Use {listed(KINDS)}."
        )
    if len(incomplete := events.index[events["time"].isna() | (events["asset"] == "")]):
        raise InputError(f"{sheet.place(incomplete[0])}: the asset or the time is missing. Fill it in.")
    if options.time_zone and events["time"].dtype.kind == "M":
        events["time"] = in_zone(events["time"], pd.factorize(events.index)[0], options.time_zone)
    return events.reset_index(drop=True)


def final_failures(readings: pd.DataFrame) -> pd.DataFrame:
    """The log of assets that each failed at their last reading."""
    read = readings[readings.drop(columns=["asset", "time"]).notna().any(axis=1)]
    return read.groupby("asset", sort=False)["time"].max().reset_index().assign(kind="failure")
