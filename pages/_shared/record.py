"""The line beside every forecast that gives its model's record. It fills in once the check has run."""

from collections.abc import Mapping
from typing import Any

from dash import Input, Output, callback, dcc, html
from dash.development.base_component import Component

from components.common.evidence import checking_line, record_line
from components.common.ids import ShellIds
from components.common.shell import href
from components.common.widgets import notice
from pages._shared.context import fleet_at
from pages._shared.tried import draft_at, tried_in
from prognostics.core.errors import InputError
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.tuning import tried_record


def track_record() -> Component:
    return html.Div(
        [html.Div(id=ShellIds.RECORD, className="record"), dcc.Interval(ShellIds.RECORD_POLL, interval=1000)]
    )


def register_callbacks() -> None:
    @callback(
        Output(ShellIds.RECORD, "children"),
        Output(ShellIds.RECORD_POLL, "disabled"),
        Input(ShellIds.RECORD_POLL, "n_intervals"),
        Input(ShellIds.ADDRESS, "data"),
    )
    def show_record(_ticks: int | None, address: dict[str, Any]) -> tuple[Any, bool]:
        try:
            job, link = _check_at(address)
        except InputError as error:
            return notice(str(error), "error"), True
        if job is None:
            return record_line(None, link), True
        job.wait(0.2)
        if job.result is not None:
            return record_line(job.result, link), True
        if job.running or job.abandoned:  # a drag stopped it, and the next look starts it again
            return checking_line(job.share), False
        return notice(job.error, "error"), True


def _check_at(address: Mapping[str, Any]) -> tuple[Job[TrackRecord] | None, str]:
    """Of the forecast that the page shows, and the link to its backtest."""
    fleet, asset, name = fleet_at(address), address.get("asset"), address.get("indicator")
    modes = fleet.forecaster.modes_of(fleet.record(asset).asset) if asset else fleet.spec.competing
    is_tuning = "model" in address
    if len(modes) > 1 and not is_tuning:
        return fleet.track_record(fleet.replay()), href("/backtest", fleet=fleet.stored.id)
    mode = OpenMode.of(fleet, name if is_tuning else modes[0].name)
    settings = draft_at(mode, asset, address)
    job = (
        tried_record(mode, asset, settings)
        if asset and tried_in(address)
        else fleet.track_record(mode.replay(settings))
    )
    named = mode.name if len(fleet.spec.modes) > 1 else None
    return job, href("/backtest", fleet=fleet.stored.id, indicator=named, chart=settings.model)
