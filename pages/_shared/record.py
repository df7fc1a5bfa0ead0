"""The line beside every forecast that gives its model's record. It fills in once the check has run."""

from collections.abc import Mapping
from typing import Any

from dash.development.base_component import Component

from components.common.evidence import checking_line, record_line
from components.common.ids import ShellIds
from components.common.shell import href
from components.common.widgets import awaited
from pages._shared.context import fleet_at
from pages._shared.live import Question
from pages._shared.polling import SOON, Update, polled
from pages._shared.tried import draft_at
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.models.registry import for_model
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.tuning import tried_record


def track_record() -> Component:
    return awaited(ShellIds.RECORD)


@polled(ShellIds.RECORD)
def show_record(question: Question) -> Update:
    job, link = _check_at(question["address"])
    if job is None:
        return Update(record_line(None, link, fleet_at(question["address"]).replay().why_unchecked))
    job.wait(0.2)
    if job.running or job.abandoned:  # a drag stopped it, and the next look starts it again
        return Update(checking_line(job.share), SOON)
    return Update(record_line(job.outcome(), link))


def _check_at(address: Mapping[str, Any]) -> tuple[Job[TrackRecord] | None, str]:
    """Of the forecast that the page shows, and the link to its backtest."""
    fleet, asset, name = fleet_at(address), address.get("asset"), address.get("indicator")
    modes = fleet.forecaster.modes_of(fleet.record(asset).asset) if asset else fleet.spec.competing
    is_tuning = "model" in address
    if len(modes) > 1 and not is_tuning:
        return fleet.track_record(fleet.replay()), href("/backtest", fleet=fleet.stored.id)
    mode = OpenMode.of(fleet, name if is_tuning else modes[0].name)
    settings = draft_at(mode, asset, address)
    if asset and settings != for_model(mode.settings(asset), settings.model):
        job = tried_record(mode, asset, settings)
    else:
        job = fleet.track_record(mode.replay(settings))
    named = mode.name if len(fleet.spec.modes) > 1 else None
    return job, href("/backtest", fleet=fleet.stored.id, indicator=named, chart=settings.model)
