"""`watch_fleet`."""

from collections.abc import Iterable

import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.threshold import Direction
from prognostics.core.progress import no_progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.modes.unlimited import UnlimitedMode
from prognostics.fleet.request import Request
from prognostics.fleet.spec import FleetSpec
from prognostics.fleet.watching import WatchSettings, watch_signals
from prognostics.presentation.result_tables import watch_columns
from prognostics.presentation.units import Units
from prognostics.readings.values.names import split_unit


def watch_fleet(
    readings: pd.DataFrame,
    *,
    events: pd.DataFrame | None = None,
    attributes: pd.DataFrame | None = None,
    rate_limit: float | None = None,
    direction: Direction | None = None,
    overrule: Iterable[str] | None = None,
) -> pd.DataFrame:
    """Say which assets need attention, why and since when. It needs no limit.

    Args:
        readings: Columns `asset`, `time` and `value` or several signals, as `read_readings` returns them.
        events: Columns `asset`, `time` and `kind`. After a repair or a replacement, an asset starts afresh.
        attributes: A row per asset. Those of one `type` or `model` are each other's peers.
        rate_limit: The fastest that an asset may wear, in the reading's unit for each unit of time, or day.
        direction: "up" or "down", if you know which way wear moves the reading. A change the other way is then none.
        overrule: Rules of data health to leave out.

    Returns:
        A row per asset: `asset`, `last_time`, `level`, `rate`, `attention`, `since` and `reason`. Then `earlier_rate`,
        which is NaN unless the rate has changed, and `rate_limit_in`, the median time until it passes `rate_limit`.
        `attrs["alert_levels"]` holds a suggested lower and upper one, or None. They are not failure levels.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    limit = WatchSettings.parse({"rate_limit": rate_limit}).rate_limit
    request, data = Request.of(direction=direction), FleetData.of(readings, events, attributes, overrule=overrule)
    mode = UnlimitedMode.resolve(data, request, None, no_progress)
    spec = FleetSpec({mode.name: mode})
    watching, forecaster = watch_signals(data, spec), Forecaster(fit_models(data, spec, Cache(1)), data)
    records = forecaster.records.by_asset.values()
    watches = [watching.watch(record, limit) for record in records]
    units = Units(forecaster.records.clock, *split_unit(data.value_name if mode.column == "value" else mode.column))
    columns = {"asset": [record.label for record in records], "last_time": forecaster.last_times()}
    figures = {name: [getattr(each, name) for each in watches] for name in ("level", "rate")}
    table = pd.DataFrame(columns | figures | watch_columns(watches, units))
    table.attrs |= {"used": str(mode), "alert_levels": watching.usual_range}
    return table
