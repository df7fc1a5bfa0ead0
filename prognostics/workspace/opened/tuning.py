"""Evidence for unsaved settings: their record, a map of the noises, and what saving them would change."""

from dataclasses import replace
from functools import partial
from typing import Any

from prognostics.core.cache import Cache
from prognostics.core.progress import Progress, step_of
from prognostics.evaluation.noise_map import NoiseMap, map_noise
from prognostics.fleet.fitting import fit_models
from prognostics.models.degradation.kalman import KalmanSettings, tune_filter
from prognostics.models.model import ForecastSettings
from prognostics.planning.changes import Shift
from prognostics.workspace.background.jobs import Job, Jobs
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.saved_settings import shared_part

_TRIED, _LAST_CHECKS = Cache(4), Cache(64)
_CHECKS = Jobs(at_once=1)


def tried_record(mode: OpenMode, asset: str, settings: ForecastSettings) -> Job[Any] | None:
    """The record that the mode would have with these settings. It ends the check of those that were tried before."""
    tried = _as_if_saved(mode, asset, settings)
    job = tried.fleet.track_record(tried.replay())

    def newest(earlier: Job[Any] | None) -> Job[Any] | None:
        if earlier and earlier is not job:
            earlier.abandon()
        return job

    return _LAST_CHECKS.update((mode.fleet.workspace.folder, mode.stored.id, asset), newest)


def stop_tried_record(mode: OpenMode, asset: str) -> None:
    """The hand is on a slider again, so that check is out of date, and would only slow the drag."""
    job: Job[Any] | None = _LAST_CHECKS.get((mode.fleet.workspace.folder, mode.stored.id, asset), lambda: None)
    if job:
        job.abandon()


def noise_map(mode: OpenMode) -> Job[tuple[NoiseMap | None]]:
    fleet = mode.fleet
    key = "noise map", fleet.model.versions[mode.name], mode.settings().threshold_sd
    mapped = partial(fleet.in_worker, partial(_mapped, name=mode.name))
    return _CHECKS.get((fleet.cache, key), lambda progress: fleet.cache.get(key, lambda: mapped(progress)))


def effect_of_saving(mode: OpenMode, asset: str, settings: ForecastSettings) -> Job[list[Shift]]:
    """On every asset, the largest changes first: of urgency, and then of the median."""
    shifts = partial(_shifts, name=mode.name, asset=asset, settings=settings)
    return mode.fleet.preparing(("effect", mode.name, asset, settings), partial(mode.fleet.in_worker, shifts))


def settings_if_saved(mode: OpenMode, asset: str, settings: ForecastSettings) -> ForecastSettings:
    """The fleet's own, which take nothing from the limit of the asset that they were tried on."""
    return _as_if_saved(mode, asset, settings).settings()


def _mapped(fleet: OpenFleet, progress: Progress, name: str) -> tuple[NoiseMap | None]:
    mode = fleet.spec.wear(name)
    training = mode.prepared(fleet.fitted_on).training
    if not training.series:
        return (None,)
    centre = training.noise
    if centre is None:  # a lone asset
        series = training.series[0]
        centre = series.orientation.user_settings(tune_filter(series, KalmanSettings(threshold=0), None)).noise
    return (map_noise(training, centre, mode.settings.of().threshold_sd, progress),)


def _shifts(fleet: OpenFleet, progress: Progress, name: str, asset: str, settings: ForecastSettings) -> list[Shift]:
    spec, within = _as_if_saved(OpenMode(fleet, name), asset, settings).fleet.spec, fleet.usual_horizon
    refitted = replace(fleet, model=fit_models(fleet.fitted_on, spec, fleet.cache, step_of(progress, 0, 2)))
    before = {each.asset: each for each in fleet.asset_risks(within)}
    shifts = [Shift(before[each.asset], each) for each in refitted.asset_risks(within, step_of(progress, 1, 2))]
    return sorted(shifts, key=lambda each: (each.before.urgency == each.after.urgency, -each.size))


def _as_if_saved(mode: OpenMode, asset: str, settings: ForecastSettings) -> OpenMode:
    """For the fleet, and not yet fitted."""

    def tried() -> OpenMode:
        fleet, saved = mode.fleet, mode.spec.settings
        shared = shared_part(saved, asset, settings)
        others = {name: own for name, own in saved.by_asset.items() if name != asset}
        chosen = replace(
            saved, shared=shared, by_asset=others, learned=None if "threshold" in shared else saved.learned
        )
        spec = fleet.spec.with_mode(replace(mode.spec, settings=chosen))
        return OpenMode(replace(fleet, model=replace(fleet.model, spec=spec)), mode.name)

    return _TRIED.get((mode, asset, settings), tried)
