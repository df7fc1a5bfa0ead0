"""Which columns have limits, and the part of a fleet's data that belongs to each."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.fleet.data import FleetData
from prognostics.fleet.request import FleetSettings, IndicatorLimit, Request
from prognostics.models.registry import parse_settings
from prognostics.readings.tables.attributes import LIMIT, attribute_name
from prognostics.readings.tables.events import Event
from prognostics.readings.tables.splitting import LONE_ASSET, signal_columns

Band = tuple[float | None, float | None]  # the lower and the upper limit
Limits = Mapping[str, float | Band]

# This figure is a guess.
_NEAR = 0.75  # of the way from new to the limit; a failure with no indicator that far counts for the first


def parse_limits(limits: Limits, data: FleetData) -> dict[str, IndicatorLimit]:
    """By name: the column's, and for a band with "(low)" or "(high)" after it."""
    if not isinstance(limits, Mapping) or not limits:
        raise InputError('limits must give each column its limit, as in {"rut_mm": 10, "offset": (-3, 3)}.')
    columns, parsed = indicator_columns(data), {}
    for name, limit in limits.items():
        if (column := "value" if name == "value" and "value" in data.readings else columns.get(str(name))) is None:
            raise InputError(f"The readings have no column of numbers {quoted(name)}. Use one of {listed(columns)}.")
        if not isinstance(limit, tuple | list):
            parsed[str(name)] = IndicatorLimit(column, _level(limit))
            continue
        low, high = _band(str(name), limit)
        both = low is not None and high is not None
        if low is not None:
            parsed[side_name(name, "down") if both else str(name)] = IndicatorLimit(column, low, "down")
        if high is not None:
            parsed[side_name(name, "up") if both else str(name)] = IndicatorLimit(column, high, "up")
    return parsed


def side_name(column: str, direction: Direction) -> str:
    return f"{column} ({'high' if direction == 'up' else 'low'})"


def names_limit_of(indicator: str, attribute: str) -> bool:
    """As "rut_mm limit" does: an asset's own limit for one of several indicators."""
    return attribute.replace("_", " ") == attribute_name(f"{indicator} {LIMIT}").replace("_", " ")


def indicator_columns(data: FleetData) -> dict[str, str]:
    """Each column of numbers, by the name that the user's file gave it."""
    names = (str(name) for name in signal_columns(data.readings))
    return {data.value_name if name == "value" else name: name for name in names}


def limit_requests(limits: Limits, data: FleetData, shared: Request) -> list[Request]:
    """A mode for each limit. `shared` holds what they have in common, such as the model."""
    parsed, requests = parse_limits(limits, data), []
    for name, (column, threshold, direction) in parsed.items():
        settings = FleetSettings({**shared.settings.shared, "threshold": threshold})
        requests.append(replace(shared, settings=settings, direction=direction, column=column, name=name, among=parsed))
    return requests


def data_for(name: str, limits: Mapping[str, IndicatorLimit], data: FleetData) -> FleetData:
    """What one of several limits reads. The others are no covariates of it, and their failures only end its runs."""
    if not limits:
        return data
    return data.cache.get(("limit", name, *limits.items()), lambda: _own_part(name, limits, data))


def _own_part(name: str, limits: Mapping[str, IndicatorLimit], data: FleetData) -> FleetData:
    column, blamed = limits[name].column, _blamed(limits, data)
    events = [event for event in data.log if blamed.get(event, name) == name]
    if column is None:
        return replace(data, events=events)
    others = {"value", *(limit.column for limit in limits.values())} - {column}

    def own_rows(table: pd.DataFrame) -> pd.DataFrame:
        if column not in table:
            raise InputError(
                f"The readings or their history have no column {quoted(column)}. Add it, or drop its limit."
            )
        measured, assets = table[column].notna(), table.get("asset", pd.Series(LONE_ASSET, table.index))
        # An asset that was never measured this way keeps a row, so that it is still listed.
        kept = measured | ~(assets.isin(assets[measured]) | assets.duplicated())
        return table[kept].drop(columns=[name for name in table.columns if name in others])

    is_first = name == next(iter(limits))
    attributes = {}
    for asset, described in data.described.items():
        attributes[asset] = {key: text for key, text in described.items() if key != LIMIT or is_first}
        if named := [key for key in described if names_limit_of(name, key)]:
            attributes[asset][LIMIT] = attributes[asset].pop(named[0])
    whole = data.with_counters_decided()
    history = None if whole.history is None else own_rows(whole.history)
    return replace(whole, readings=own_rows(whole.readings), history=history, events=events, attributes=attributes)


def _blamed(limits: Mapping[str, IndicatorLimit], data: FleetData) -> dict[Event, str]:
    """Each logged failure goes to the indicator that was then nearest its limit."""
    failures = [event for event in data.log if event.kind == "failure"]
    nearest = {event: (_NEAR, next(iter(limits))) for event in failures}
    for name, (column, threshold, _) in limits.items():
        if not failures or column is None or threshold is None:
            continue
        records = {record.asset: record for record in data.records(column).every if len(record.times)}
        if not records or (new := np.median([record.values[0] for record in records.values()])) == threshold:
            continue
        for event in failures:
            if (record := records.get(event.asset)) and len(before := record.values[record.times <= event.time]):
                nearest[event] = max(nearest[event], (float((before[-1] - new) / (threshold - new)), name))
    return {event: name for event, (_, name) in nearest.items()}


def _level(limit: object) -> float:
    return parse_settings({"threshold": limit}).threshold


def _band(name: str, limit: tuple[object, ...] | list[object]) -> Band:
    levels = [None if each is None else _level(each) for each in limit]
    given = [each for each in levels if each is not None]
    if len(levels) != 2 or not given or given != sorted(set(given)):
        raise InputError(f"The band of {quoted(name)} cannot be {limit!r}. Give the lower limit, then the upper.")
    return levels[0], levels[1]
