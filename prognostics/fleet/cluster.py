"""Work shared among the workers of a Dask cluster."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from prognostics.core.errors import InputError
from prognostics.core.hashing import code_version
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted

Item = TypeVar("Item")
Result = TypeVar("Result")

_PATIENCE = 30  # seconds


def map_on_cluster(
    address: str, work: Callable[[Item], Result], items: Iterable[Item], progress: Progress
) -> list[Result]:
    """In the order of the items. `work` is sent once, with all that it holds, so the workers need no shared disk."""
    with _connected(address) as client:
        _require_workers(client)
        # A task and not scattered data, so that the scheduler can make it again after losing a worker.
        shared = client.submit(pickle.loads, pickle.dumps(work))
        tasks = [client.submit(_apply, shared, pickle.dumps(item), pure=False) for item in items]
        return _results(client, tasks, progress)


def _apply(work: Callable[[Any], Result], item: bytes) -> Result:
    return work(pickle.loads(item))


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


def _require_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, _PATIENCE)
    except TimeoutError:
        raise InputError("The scheduler has no workers. Start some with `dask worker ADDRESS`.") from None
    if set(client.run(code_version, on_error="return").values()) != {code_version()}:
        raise InputError(
            "A worker lacks Wearline, or has another version of it or of NumPy, so its figures could differ. "
            "Install the same on every machine."
        )
