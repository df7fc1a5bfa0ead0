"""A page whose figures take long shows progress, and draws itself once they are there."""

from typing import Any, TypeVar

from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from components.common.headlines import stage_words
from components.common.ids import ShellIds
from components.common.widgets import progress
from prognostics.core.errors import InputError
from prognostics.workspace.background.jobs import Job, find_job

Result = TypeVar("Result")

_PATIENCE = 1.5  # seconds


class NotReadyError(Exception):
    """A page's figures are still being made by this job."""

    def __init__(self, job: Job[Any]) -> None:
        self.job = job


def finished(job: Job[Result]) -> Result:
    job.wait(_PATIENCE)
    if job.error:
        raise InputError(job.error)
    if job.result is None:
        raise NotReadyError(job)
    return job.result


def waiting(job: Job[Any]) -> Component:
    parts = [
        html.H1("Working on this fleet"),
        html.Div(_progress(job), id=ShellIds.WAIT, role="status"),
        html.P("The result is kept, so next time is quick. Other pages stay usable meanwhile."),
        *_watching(job),
    ]
    return html.Div(parts, className="empty waiting", key=job.id)


def updating(job: Job[Any], text: str) -> Component:
    """A notice over figures that are about to be replaced. assets/waiting.js draws the page again afterwards."""
    parts = [html.Span(text), html.Div(_progress(job), id=ShellIds.WAIT), *_watching(job)]
    return html.Div(parts, className="notice updating", role="status", key=job.id)


def _watching(job: Job[Any]) -> list[Component]:
    return [
        dcc.Store(ShellIds.WAIT_JOB, data=job.id),
        dcc.Store(ShellIds.WAIT_OVER),
        dcc.Interval(ShellIds.WAIT_POLL, interval=700),
    ]


def _progress(job: Job[Any]) -> Component:
    return progress(job.share, stage_words(job.stage) or "Loading the readings")


def register_callbacks() -> None:
    @callback(
        Output(ShellIds.WAIT, "children"),
        Output(ShellIds.WAIT_POLL, "disabled"),
        Output(ShellIds.WAIT_OVER, "data"),
        Input(ShellIds.WAIT_POLL, "n_intervals"),
        State(ShellIds.WAIT_JOB, "data"),
        prevent_initial_call=True,
    )
    def follow(_ticks: int, job_id: str) -> tuple[Component, bool, Any]:
        if (job := find_job(job_id)) and job.running:
            return _progress(job), False, no_update
        return html.Button("Show the new forecasts", type="button", className="button small redraws"), True, job_id

    clientside_callback(
        ClientsideFunction("waiting", "over"), Input(ShellIds.WAIT_OVER, "data"), prevent_initial_call=True
    )
