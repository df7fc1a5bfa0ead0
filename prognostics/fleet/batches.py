"""The one loop over assets: a function that forecasts a batch, mapped over this machine's cores or a Dask cluster."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from prognostics.core.cores import map_on_cores, one_blas_thread
from prognostics.core.data.forecast import ForecastSummary
from prognostics.core.progress import Progress, no_progress
from prognostics.core.wording import counted
from prognostics.fleet.cluster import map_on_cluster
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.modes.mode import Question
from prognostics.models.model import Simulation

Kept = TypeVar("Kept")
Batch = Sequence[Sequence[Question]]  # for each asset, a question for each of its modes

# Assets in a batch. Small ones keep the cores evenly busy; a cluster's scheduler needs larger ones. Both are guesses.
_LOCAL_BATCH, _LARGEST_BATCH, _FEWEST_BATCHES = 16, 500, 64


def forecast_batch(model: FleetModel, keep: Callable[[ForecastSummary], Kept], batch: Batch) -> list[Kept]:
    return [keep(model.combined({each.mode: model.answer(each) for each in questions})) for questions in batch]


@one_blas_thread()
def forecast_assets(
    forecaster: Forecaster,
    simulations: Mapping[str, Simulation],
    keep: Callable[[ForecastSummary], Kept],
    progress: Progress = no_progress,
    scheduler: str | None = None,
) -> list[Kept]:
    """What to `keep` of each asset's forecast, in the order of `simulations`. It is the same on any machine."""
    assets, work = list(simulations), partial(forecast_batch, forecaster.model, keep)
    size = _LOCAL_BATCH if scheduler is None else min(_LARGEST_BATCH, 1 + len(assets) // _FEWEST_BATCHES)
    groups = [assets[first : first + size] for first in range(0, len(assets), size)]

    def batch_of(group: Sequence[str]) -> Batch:
        return [forecaster.questions(asset, simulations[asset]) for asset in group]

    if scheduler is None:
        stage = f"Forecasting {counted(len(assets), 'asset')}"
        results = map_on_cores(lambda group: work(batch_of(group)), groups, progress, stage)
    else:
        results = map_on_cluster(scheduler, work, map(batch_of, groups), progress)
    return [kept for batch in results for kept in batch]
