"""The table of a fleet that goes by age: its lives, or each asset's last log entry.

It has the columns `asset` and `time`, so that it is kept, backed up and undone as readings are.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.data.clock import Clock, clock_times
from prognostics.core.data.lives import SOURCE, Lives
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.wording import natural_order
from prognostics.readings.lives.log import PartHistories, described, follow_log
from prognostics.readings.lives.table import UNNAMED
from prognostics.readings.tables.attributes import Attributes, attribute_name
from prognostics.readings.tables.events import KINDS, Event

_TABLE, _LOG = "table", "log"
_MOST_PARTS = 200_000
_IN_SERVICE = 'Parts that had not failed count as still in service, unless the table says "removed".'


def from_lives(lives: Lives) -> pd.DataFrame:
    """A row that counts several parts becomes a row for each, since each is an asset."""
    if lives.size > _MOST_PARTS:
        raise InputError(f"A fleet may have up to {_MOST_PARTS:,} parts. Fit these with `wearline lives` instead.")
    table = lives.table.loc[lives.table.index.repeat(lives.counts.astype(int))]
    names = table["asset"].astype("str")
    numbers = (table.groupby("asset").cumcount() + 1).astype("str")
    table = table.assign(asset=names.mask(table["count"] > 1, names + " #" + numbers), count=1.0, **{SOURCE: _TABLE})
    return table.drop(columns="time", errors="ignore").rename(columns={"age": "time"}).reset_index(drop=True)


def from_log(events: pd.DataFrame) -> pd.DataFrame:
    return events.groupby("asset", sort=False)["time"].max().reset_index().assign(**{SOURCE: _LOG})


def is_from_a_log(table: pd.DataFrame) -> bool:
    return bool(table[SOURCE].iloc[0] == _LOG)


def merged(old: pd.DataFrame, new: pd.DataFrame, source: str) -> pd.DataFrame:
    """A newer table replaces the rows of the assets that it names, and every row that had no name.

    A lone row with a lower age than before is a new part, so the old part's life is kept.
    """
    if is_from_a_log(old) != is_from_a_log(new):
        raise InputError(f"{source} is a table of lives, and this fleet is kept by its log. Start a new fleet with it.")
    if is_from_a_log(old):
        own, theirs = (clock_times(table["time"].iloc[:1], source)[0] for table in (old, new))
        own.require_same_kind(theirs, source)
        return from_log(pd.concat([old, new]))
    lone = new.drop_duplicates("asset", keep=False).set_index("asset")["time"]
    unnamed = old["asset"].str.fullmatch(rf"{UNNAMED} \d+( #\d+)?")
    is_last, age_now = ~old["asset"].duplicated(keep="last"), old["asset"].map(lone)
    is_earlier_part = age_now.notna() & (~is_last | (age_now < old["time"]))
    kept = old[~unnamed & (~old["asset"].isin(new["asset"]) | is_earlier_part)]
    ended = kept.assign(running=kept["running"] & ~kept["asset"].isin(new["asset"]))
    table = pd.concat([ended, new], ignore_index=True)
    mixed = [name for name in table.columns if table[name].dtype == object]  # numbers one week, and words the next
    return table.astype(dict.fromkeys(mixed, "str"))


def histories(table: pd.DataFrame, events: Sequence[Event], clock: Clock, attributes: Attributes) -> PartHistories:
    if is_from_a_log(table):
        return follow_log(events, clock, attributes)
    lives = Lives.of(table.drop(columns=SOURCE).rename(columns={"time": "age"}), notes=(_IN_SERVICE,))
    # An asset's lives follow each other on one counter, which is what its log entries go by.
    rows = lives.table.assign(**{"\0born": lives.table.groupby("asset")["age"].cumsum() - lives.table["age"]})
    latest = rows.drop_duplicates("asset", keep="last")
    labels = {attribute_name(name): lives.labels(name) for name in lives.descriptions}
    logs: dict[str, list[Event]] = {}
    for event in events:
        if event.kind in KINDS:
            logs.setdefault(event.asset, []).append(event)
    records, replaced, logged = {}, [], []
    columns = latest[["asset", "\0born", "age", "failed", "running", "mode"]]
    for place, asset, born, age, failed, running, mode in columns.itertuples(name=None):
        own = {name: cells[place] for name, cells in labels.items()} | attributes.get(asset, {})
        if since := [event for event in logs.get(asset, ()) if event.time > born]:
            end = Event(asset, born + age, "failure" if failed else "inspection" if running else "removal", mode=mode)
            followed = follow_log([Event(asset, born, "installed"), end, *since], clock, {asset: own}, on_counters=True)
            records[asset] = followed.records.by_asset[asset]
            replaced.append(place)
            logged.append(_continued(lives.table.loc[[place]], followed.lives))
        else:
            # A failure in such a table is history, and so it gets no job in the plan.
            ended = (born + age,) if failed else ()
            unread = Record(asset, np.zeros(0), np.zeros(0), -1, failures=ended, removed=not running, attributes=own)
            records[asset] = replace(unread, last_entry=born + age, age=age)
    lives = replace(lives, table=pd.concat([lives.table.drop(index=replaced), *logged], ignore_index=True))
    ordered = {asset: records[asset] for asset in sorted(records, key=natural_order)}
    return PartHistories(described(lives, attributes), Records(clock, ordered))


def _continued(row: pd.DataFrame, logged: Lives) -> pd.DataFrame:
    """The lives that the log shows, described as the table's row was. Only the first was watched from a later age."""
    own = logged.table[["age", "failed", "mode", "running"]]
    table = row.loc[row.index.repeat(len(own))].reset_index(drop=True)
    table[own.columns] = own
    is_first = table.index == 0
    return table.assign(
        entry_age=np.where(is_first, np.minimum(table["entry_age"], table["age"]), 0.0),
        age_low=table["age_low"].where(is_first & table["failed"]),
    )
