"""A caller's tables and options become a Forecaster, with settings for each asset."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from prognostics.errors import InputError
from prognostics.evaluation.choice import parse_settings
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.zone import ending_in_failure, suggest_zone
from prognostics.models.model import ForecastSettings
from prognostics.models.orientation import SIGNS, Direction, infer_direction
from prognostics.readings.events import with_events
from prognostics.readings.records import Record, Records, split_records
from prognostics.wording import counted, listed, rounded

Threshold = float | Mapping[Any, float] | pd.Series | None


@dataclass(frozen=True)
class Assembly:
    forecaster: Forecaster
    settings: dict[str, ForecastSettings]  # an asset with no threshold has none
    notes: tuple[str, ...]  # about what was assumed, for every asset


def assemble(
    readings: pd.DataFrame,
    history: pd.DataFrame | None,
    events: pd.DataFrame | None,
    threshold: Threshold,
    direction: Direction | None,
    options: Mapping[str, object],
    *,
    readings_end_at_failure: bool = False,
) -> Assembly:
    if direction not in (None, *SIGNS):
        raise InputError(f'direction cannot be {direction!r}. Use "up" or "down", or leave it out to have it inferred.')
    records, past = _records(readings, "readings", events, to_failure=readings_end_at_failure), []
    if history is not None and not (isinstance(history, pd.DataFrame) and history.empty):
        earlier = _records(history, "history", events, to_failure=threshold is None)
        if earlier.clock.dates != records.clock.dates:
            records.clock.require_same_kind(earlier.clock, "history")
        past = list(earlier.by_asset.values())
    everyone, notes = [*records.by_asset.values(), *past], []
    if threshold is None:
        if (zone := suggest_zone(everyone)) is None:
            raise InputError("No threshold was given. Say at what level an asset fails, with threshold (--threshold).")
        threshold, options = zone.mean, {**options, "threshold_sd": options.get("threshold_sd") or zone.sd}
        source = counted(zone.failures, "failure")
        notes.append(f"The fault zone, {rounded(zone.mean, 4)} with σ {rounded(zone.sd)}, is from {source}.")
    settings = _settings_by_asset(threshold, everyone, options)
    limits = {asset: own.threshold for asset, own in settings.items()}
    if unused := [record for record in past if record.asset not in limits]:
        notes.append(f"{counted(len(unused), 'asset')} of the history went unused: threshold does not name them.")
    heading = direction or infer_direction(
        (record, limits[record.asset]) for record in everyone if record.asset in limits
    )
    forecaster = Forecaster(records, heading, limits, past)
    if direction is None and forecaster.all_improving():  # they look just like assets that began past the limit
        notes.append(
            f'Direction was inferred as "{heading}", and the readings move the other way: set it if that is wrong.'
        )
    return Assembly(forecaster, settings, tuple(notes))


def _records(table: pd.DataFrame, name: str, events: pd.DataFrame | None, *, to_failure: bool) -> Records:
    records = split_records(table, name)
    if events is not None:
        records = with_events(records, events)
    return ending_in_failure(records) if to_failure else records


def _settings_by_asset(
    threshold: Threshold, records: list[Record], shared: Mapping[str, object]
) -> dict[str, ForecastSettings]:
    assets = [record.asset for record in records]
    if not isinstance(threshold, Mapping | pd.Series):
        return dict.fromkeys(assets, parse_settings({**shared, "threshold": threshold}))
    limits = {str(asset): limit for asset, limit in threshold.items() if not pd.isna(limit)}
    if limits.keys().isdisjoint(assets):
        raise InputError(f"threshold names none of the assets. Key it by their names: {listed(assets)}.")
    return {asset: parse_settings({**shared, "threshold": limits[asset]}) for asset in assets if asset in limits}
