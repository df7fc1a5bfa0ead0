"""A fleet's readings in outline: its columns, and each asset's first and last time. Most imports need no more."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, func, select
from sqlalchemy.dialects.sqlite import insert

from prognostics.core.data.clock import clock_times
from prognostics.readings.tables.merging import KEYS, numbered, signals_of
from prognostics.workspace.db.schema import asset_spans
from prognostics.workspace.db.store import change_fleet
from prognostics.workspace.db.stored_fleet import StoredFleet

Spans = dict[str, tuple[float, float]]  # by asset, on the readings' clock

_MOST_NAMED = 900  # assets in one query; for more, all are read
_MICROSECONDS = 86_400e6  # in a day
_ROUNDING = 1e-8  # days; far more than a date loses as a number


def spans_in(readings: pd.DataFrame) -> Spans:
    (codes, names), times = numbered(readings["asset"]), clock_times(readings["time"], "readings")[1]
    starts = np.flatnonzero(np.diff(codes, prepend=-1))  # of each run of one asset's rows
    firsts, lasts = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.fmin.at(firsts, codes[starts], np.fmin.reduceat(times, starts))
    np.fmax.at(lasts, codes[starts], np.fmax.reduceat(times, starts))
    return dict(zip(map(str, names), zip(firsts.tolist(), lasts.tolist(), strict=True), strict=True))


def spans_of(connection: Connection, fleet_id: int, assets: Collection[str] | None = None) -> Spans:
    rows = select(asset_spans.c.asset, asset_spans.c.first, asset_spans.c.last).filter_by(fleet_id=fleet_id)
    if assets is not None and len(assets) <= _MOST_NAMED:
        rows = rows.where(asset_spans.c.asset.in_(assets))
    return {asset: (first, last) for asset, first, last in connection.execute(rows).all()}


def comes_after(new: Spans, old: Spans) -> bool:
    return all(first > old[asset][1] + _ROUNDING for asset, (first, _) in new.items() if asset in old)


def as_readings(fleet: StoredFleet, spans: Spans) -> pd.DataFrame:
    """A stand-in for the fleet's readings, with two blank rows for each asset."""
    assert fleet.outline
    times = pd.Series(np.array(list(spans.values()), dtype=float).ravel())
    if fleet.outline["dates"]:
        times = pd.Series((times.to_numpy() * _MICROSECONDS).round().astype("datetime64[us]"))
        times = times.dt.tz_localize("UTC").dt.tz_convert(zone) if (zone := fleet.outline["zone"]) else times
    names = pd.array(list(spans), dtype="str").repeat(2)
    return pd.DataFrame(
        {**dict(zip(KEYS, (names, times), strict=True)), **dict.fromkeys(fleet.outline["signals"], np.nan)}
    )


def record_outline(connection: Connection, fleet_id: int, readings: pd.DataFrame | None, spans: Spans) -> None:
    """Anew. `readings` need only have the fleet's columns."""
    connection.execute(delete(asset_spans).filter_by(fleet_id=fleet_id))
    if readings is None:
        change_fleet(connection, fleet_id, outline=None)
    else:
        extend_outline(connection, fleet_id, readings, spans)


def extend_outline(connection: Connection, fleet_id: int, readings: pd.DataFrame, spans: Spans) -> None:
    clock = clock_times(readings["time"].iloc[:1], "readings")[0]
    outline = {"signals": signals_of(readings), "dates": clock.dates, "zone": clock.zone and str(clock.zone)}
    change_fleet(connection, fleet_id, outline=outline)
    adding = insert(asset_spans).values(fleet_id=fleet_id)
    wider = {
        "first": func.min(asset_spans.c.first, adding.excluded.first),
        "last": func.max(asset_spans.c.last, adding.excluded.last),
    }
    rows = [{"asset": asset, "first": first, "last": last} for asset, (first, last) in spans.items()]
    connection.execute(adding.on_conflict_do_update(index_elements=["fleet_id", "asset"], set_=wider), rows)
