"""Evidence for unsaved settings: their record, a map of the noises, and what saving them would change."""

from dataclasses import replace
from functools import partial
from typing import Any

from prognostics.core.cache import Cache
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, step_of
from prognostics.evaluation.noise_map import NoiseMap, map_noise
from prognostics.fleet.fitting import fit_models
from prognostics.models.degradation.kalman import KalmanSettings, tune_filter
from prognostics.models.model import ForecastSettings
from prognostics.planning.changes import Shift
from prognostics.workspace.jobs import Job, Jobs
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.stored.saved_settings import shared_part

_TRIED, _LAST_CHECKS = Cache(4), Cache(64)
_CHECKS = Jobs(at_once=1)


def tried_record(fleet: OpenFleet, asset: str, settings: ForecastSettings) -> Job[Any] | None:
    """The record that the fleet would have with these settings. It ends the check of those that were tried before."""
    tried = _as_if_saved(fleet, asset, settings)
    job = tried.track_record(tried.settings())

    def newest(earlier: Job[Any] | None) -> Job[Any] | None:
        if earlier and earlier is not job:
            earlier.abandon()
        return job

    return _LAST_CHECKS.update((fleet.workspace.folder, fleet.stored.id, asset), newest)


def stop_tried_record(fleet: OpenFleet, asset: str) -> None:
    """The hand is on a slider again, so that check is out of date, and would only slow the drag."""
    job: Job[Any] | None = _LAST_CHECKS.get((fleet.workspace.folder, fleet.stored.id, asset), lambda: None)
    if job:
        job.abandon()


def noise_map(fleet: OpenFleet) -> Job[tuple[NoiseMap | None]]:
    key = "noise map", fleet.model.version, fleet.settings().threshold_sd
    return _CHECKS.get(
        (fleet.cache, key), lambda progress: fleet.cache.get(key, lambda: fleet.in_worker(_mapped, progress))
    )


def effect_of_saving(fleet: OpenFleet, asset: str, settings: ForecastSettings) -> Job[list[Shift]]:
    """On every asset, the largest changes first: of urgency, and then of the median."""
    return fleet.preparing(
        ("effect", asset, settings), partial(fleet.in_worker, partial(_shifts, asset=asset, settings=settings))
    )


def _mapped(fleet: OpenFleet, progress: Progress) -> tuple[NoiseMap | None]:
    training = fleet.replay.training
    if not training.series:
        return (None,)
    centre = training.noise
    if centre is None:  # a lone asset
        series = training.series[0]
        centre = series.orientation.user_settings(tune_filter(series, KalmanSettings(threshold=0), None)).noise
    return (map_noise(training, centre, fleet.settings().threshold_sd, progress),)


def _shifts(fleet: OpenFleet, progress: Progress, asset: str, settings: ForecastSettings) -> list[Shift]:
    spec, within = _as_if_saved(fleet, asset, settings).spec, fleet.usual_horizon
    refitted = replace(fleet, model=fit_models(fleet.fitted_on, spec, fleet.cache, step_of(progress, 0, 2)))
    before = {each.asset: each for each in fleet.asset_risks(within)}
    shifts = [Shift(before[each.asset], each) for each in refitted.asset_risks(within, step_of(progress, 1, 2))]
    return sorted(shifts, key=lambda each: (each.before.urgency == each.after.urgency, -each.size))


def _as_if_saved(fleet: OpenFleet, asset: str, settings: ForecastSettings) -> OpenFleet:
    """For the fleet, and not yet fitted."""

    def tried() -> OpenFleet:
        saved = fleet.spec.settings
        shared = shared_part(saved, asset, settings)
        others = {name: own for name, own in saved.by_asset.items() if name != asset}
        chosen = replace(
            saved, shared=shared, by_asset=others, learned=None if "threshold" in shared else saved.learned
        )
        version = fingerprint(fleet.model.version, shared.get("threshold"))
        return replace(fleet, model=replace(fleet.model, spec=replace(fleet.spec, settings=chosen), version=version))

    return _TRIED.get((fleet, asset, settings), tried)
