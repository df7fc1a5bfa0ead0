"""Forecasts on a Dask cluster. The fleet model is fitted here, and the workers get it with batches of assets."""

import io
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from prognostics.core.data.records import Record
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.hashing import code_version
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted
from prognostics.fleet.covariates import Future
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.results import Row, result_row
from prognostics.models.forecasting import forecast_record, usable_series
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.training import FleetFit

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGEST_BATCH, _BATCHES_PER_THREAD = 500, 8  # assets; several batches each keep the workers evenly busy
_PATIENCE = 30  # seconds


@dataclass(frozen=True)
class _Batch:
    """The assets of one task."""

    readings: bytes  # Parquet, so that the workers need no shared disk
    assets: list[tuple[Record, ForecastSettings, float, Simulation]]  # each without its readings, and with its horizon


def forecast_on_cluster(
    address: str,
    forecaster: Forecaster,
    simulation: Simulation,
    future: Future,
    quantiles: Sequence[float],
    progress: Progress,
) -> dict[str, Row]:
    limited = [asset for asset in forecaster.fleet.records.by_asset if asset in forecaster.fleet.thresholds]
    if not limited:
        return {}
    with _connected(address) as client:
        threads = _threads_of(client)
        # A task and not scattered data, so that the scheduler can make it again after losing a worker.
        model = client.submit(pickle.loads, pickle.dumps(forecaster.fit_for(forecaster.spec.settings.of())))
        work = partial(_forecast_batch, direction=forecaster.spec.direction, quantiles=quantiles)
        size, assets = min(_LARGEST_BATCH, 1 + len(limited) // (_BATCHES_PER_THREAD * threads)), iter(limited)
        batches = iter(lambda: list(islice(assets, size)), [])
        tasks = [
            client.submit(work, model, _pack(forecaster, names, simulation, future), pure=False) for names in batches
        ]
        rows: dict[str, Row] = {}
        for result in _results(client, tasks, progress):
            rows |= result
    return rows


def map_on_cluster(
    address: str, work: Callable[[Item], Result], items: Sequence[Item], progress: Progress
) -> list[Result]:
    """In the order of the items. `work` is sent once, with all that it holds."""
    with _connected(address) as client:
        _threads_of(client)
        shared = client.submit(pickle.loads, pickle.dumps(work))
        return _results(client, [client.submit(_apply, shared, item, pure=False) for item in items], progress)


def _apply(work: Callable[[Item], Result], item: Item) -> Result:
    return work(item)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. In the clone, run: pip install ".[dask]"') from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. Give the address that `dask scheduler` prints."
        ) from None
    try:
        yield client
    except distributed.KilledWorker:
        raise InputError("Several workers died on the same assets. Check their logs and their memory limit.") from None
    except (CancelledError, OSError, distributed.client.ClosedClientError):
        raise InputError(
            f"The Dask scheduler at {quoted(address)} was lost. Start it again, and repeat the forecast."
        ) from None
    finally:
        with suppress(OSError):
            client.close()


def _results(client: Any, tasks: list[Any], progress: Progress) -> list[Any]:
    from distributed import as_completed

    results = {}
    for task in as_completed(tasks, loop=client.loop):
        results[task.key] = task.result()
        progress(len(results) / len(tasks), "Forecasting on the cluster")
    return [results[task.key] for task in tasks]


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


def _pack(forecaster: Forecaster, names: list[str], simulation: Simulation, future: Future) -> _Batch:
    records, nothing = [forecaster.fleet.records.by_asset[name] for name in names], np.empty(0)
    table = pa.table({"time": [record.times for record in records], "value": [record.values for record in records]})
    pq.write_table(table, file := io.BytesIO())
    assets = [
        (
            replace(record, times=nothing, values=nothing),
            forecaster.spec.settings.of(record.asset),
            forecaster.model.horizon(record, simulation),
            future.simulation_for(record.asset, simulation),
        )
        for record in records
    ]
    return _Batch(file.getvalue(), assets)


def _forecast_batch(
    fit: FleetFit[Any], batch: _Batch, direction: Direction, quantiles: Sequence[float]
) -> dict[str, Row]:
    table, rows = pq.read_table(io.BytesIO(batch.readings)), {}
    for (bare, settings, horizon, simulation), times, values in zip(
        batch.assets, table["time"], table["value"], strict=True
    ):
        record = replace(bare, times=np.array(times.values, float), values=np.array(values.values, float))
        series = usable_series(record, direction, settings.threshold)
        forecast = forecast_record(record, series, direction, settings, fit, horizon, simulation)
        rows[record.asset] = result_row(forecast, quantiles, simulation.within)
    return rows
