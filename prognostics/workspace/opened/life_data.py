"""The lives of a stored fleet's parts, and the study of them that an address asks for."""

from collections.abc import Mapping
from dataclasses import replace

from prognostics.core.cache import Cache
from prognostics.core.data.lives import Lives
from prognostics.core.progress import Progress
from prognostics.core.typed import typed_number
from prognostics.fleet.spec import resolve
from prognostics.models.life_data.study import (
    LifeSettings,
    LifeStudy,
    group_columns,
    stress_columns,
    study_lives,
    telling_column,
    telling_stress,
)
from prognostics.models.repairs.study import FEWEST_FAILURES, RepairStudy
from prognostics.presentation.life_data.words import NONE
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.opened.open_fleet import OpenFleet

RENEWS = {"yes": True, "no": False}  # in an address
_CHOICES = ("distribution", "by", "mode", "stress", "law", "at", "shape", "level")


def lives_of_stored(workspace: Workspace, cache: Cache, stored: StoredFleet) -> Lives:
    data = load_data(workspace, stored)
    # Where it began with ages, those know of more lives than its readings do.
    request = stored.requests[-1 if stored.lives_file else 0]
    lives = resolve(data, [request], cache).leading.lives(data)
    return lives if data.clock.dates else replace(lives, unit=stored.details.time_unit or lives.unit)


def repairs_of_stored(workspace: Workspace, stored: StoredFleet) -> RepairStudy | None:
    """None unless it began with a log that has some failures."""
    data = load_data(workspace, stored)
    if (study := data.repairs) is None or len(study.log.ages) < FEWEST_FAILURES:
        return None
    unit = study.log.unit if data.clock.dates else stored.details.time_unit or study.log.unit
    return (
        study
        if unit == study.log.unit
        else data.cache.get(("repairs", unit), lambda: RepairStudy(replace(study.log, unit=unit)))
    )


def asked_repairs(workspace: Workspace, stored: StoredFleet, asked: Mapping[str, str]) -> RepairStudy | None:
    """None where a repair renews: by the address, or else by what is saved, or else by the log."""
    renews = RENEWS.get(asked.get("renews", ""), stored.details.repairs_renew)
    return study if (study := repairs_of_stored(workspace, stored)) and study.is_repairable(renews) else None


def level_asked(asked: Mapping[str, str]) -> float:
    return LifeSettings.parse({"level": typed_number(asked.get("level") or 90, "Bounds")}).level


def studying(fleet: OpenFleet, asked: Mapping[str, str]) -> Job[tuple[Lives, LifeStudy]]:
    """The fleet's lives, and their study. A group or a stress that they no longer have is found again."""
    chosen = {name: asked.get(name, "") for name in _CHOICES}

    def work(_progress: Progress) -> tuple[Lives, LifeStudy]:
        lives = lives_of_stored(fleet.workspace, fleet.cache, fleet.stored)
        study = study_lives(lives, _settings(lives, chosen))
        study.fits()  # here, so that a slow one shows progress
        return lives, study

    return fleet.preparing(("lives", *chosen.values()), work)


def _settings(lives: Lives, chosen: Mapping[str, str]) -> LifeSettings:
    by = chosen["by"] if chosen["by"] in group_columns(lives) else None
    stress = chosen["stress"] if chosen["stress"] in stress_columns(lives) else None
    if not by and chosen["by"] != NONE:
        by = telling_column(lives)
    if not (stress or by) and chosen["stress"] != NONE:
        stress = next((each.name for each in telling_stress(lives, by)), None)
    if stress == by:
        stress = None
    distribution = chosen["distribution"] or "weibull"
    has_shape = chosen["shape"] and distribution == "weibull"
    return LifeSettings.parse(
        {
            "distribution": distribution,
            "by": by,
            "mode": chosen["mode"] if chosen["mode"] in lives.modes else None,
            "covariates": {stress: chosen["law"] or None} if stress else {},
            "at": {stress: typed_number(chosen["at"], f"Figures at {stress}")} if stress and chosen["at"] else {},
            "shape": typed_number(chosen["shape"], "Known shape") if has_shape else None,
            "level": level_asked(chosen),
        }
    )
