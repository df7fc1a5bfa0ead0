"""Forecasts on a Dask cluster. The fleet model is fitted here, and the workers get it with batches of assets."""

import io
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from prognostics.code_version import code_version
from prognostics.errors import InputError
from prognostics.evaluation.forecasting import forecast_record, prepared
from prognostics.fleet.assembly import Assembly
from prognostics.fleet.table import Figures
from prognostics.indicators.recipe import Report
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.orientation import Direction
from prognostics.readings.records import Record
from prognostics.wording import quoted

_LARGEST_BATCH, _BATCHES_PER_THREAD = 500, 8
_PATIENCE = 30  # seconds


@dataclass(frozen=True)
class _Batch:
    readings: bytes  # Parquet, so that the workers need no shared disk
    assets: list[tuple[Record, ForecastSettings, float]]  # each without its readings, and with its horizon


def forecast_on_cluster(
    address: str, fleet: Assembly, simulation: Simulation, quantiles: Sequence[float], report: Report
) -> dict[str, Figures]:
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. In the clone, run: pip install ".[dask]"') from None
    settings, forecaster = fleet.own_settings, fleet.forecaster
    if not settings:
        return {}
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. Give the address that `dask scheduler` prints."
        ) from None
    with client:
        threads = _threads_of(client)
        # A task and not scattered data, so that the scheduler can make it again after losing a worker.
        model = client.submit(pickle.loads, pickle.dumps(forecaster.fleet_model_for(next(iter(settings.values())))))
        work = partial(_forecast_batch, direction=forecaster.direction, simulation=simulation, quantiles=quantiles)
        size, assets = min(_LARGEST_BATCH, 1 + len(settings) // (_BATCHES_PER_THREAD * threads)), iter(settings)
        batches = iter(lambda: list(islice(assets, size)), [])
        tasks = [client.submit(work, model, _pack(fleet, names, simulation), pure=False) for names in batches]
        figures: dict[str, Figures] = {}
        try:
            for task in distributed.as_completed(tasks, loop=client.loop):
                figures |= task.result()
                report(len(figures) / len(settings), "Forecasting on the cluster")
        except distributed.KilledWorker:
            raise InputError("One batch lost several workers. Check their logs and their memory limit.") from None
    return figures


def _threads_of(client: Any) -> int:
    try:
        client.wait_for_workers(1, _PATIENCE)
    except TimeoutError:
        raise InputError("The scheduler has no workers. Start some with `dask worker ADDRESS`.") from None
    if set(client.run(code_version, on_error="return").values()) != {code_version()}:
        raise InputError(
            "A worker lacks Wearline, or has another version of it or of NumPy, so its figures could differ. "
            "Install the same on every machine."
        )
    return int(sum(client.nthreads().values()))


def _pack(fleet: Assembly, names: list[str], simulation: Simulation) -> _Batch:
    records, nothing = [fleet.forecaster.records.by_asset[name] for name in names], np.empty(0)
    table = pa.table({"time": [record.times for record in records], "value": [record.values for record in records]})
    pq.write_table(table, file := io.BytesIO())
    bare = [replace(record, times=nothing, values=nothing) for record in records]
    assets = [(r, fleet.settings[r.asset], fleet.forecaster.horizon(r.asset, simulation)) for r in bare]
    return _Batch(file.getvalue(), assets)


def _forecast_batch(
    knowledge: Knowledge, batch: _Batch, direction: Direction, simulation: Simulation, quantiles: Sequence[float]
) -> dict[str, Figures]:
    table, figures = pq.read_table(io.BytesIO(batch.readings)), {}
    for (bare, settings, horizon), times, values in zip(batch.assets, table["time"], table["value"], strict=True):
        record = replace(bare, times=np.array(times.values, float), values=np.array(values.values, float))
        series = prepared(record, direction, settings.threshold)
        forecast = forecast_record(record, series, settings, knowledge, horizon, simulation)
        figures[record.asset] = Figures.of(forecast, quantiles, simulation.within)
    return figures
