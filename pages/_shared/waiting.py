"""A page whose figures take long shows progress, and draws itself once they are there."""

from typing import Any, TypeVar
from uuid import uuid4

from dash import html
from dash.development.base_component import Component

from components.common.headlines import stage_words
from components.common.ids import ShellIds
from components.common.widgets import awaited, progress
from pages._shared.live import Question
from pages._shared.polling import SOON, UNCHANGED, Update, polled
from prognostics.workspace.background.jobs import Job, find_job

Result = TypeVar("Result")

_PATIENCE = 1.5  # seconds


class NotReadyError(Exception):
    """A page's figures are still being made by this job."""

    def __init__(self, job: Job[Any]) -> None:
        self.job = job


def finished(job: Job[Result]) -> Result:
    job.wait(_PATIENCE)
    if job.result is None and not job.error:
        raise NotReadyError(job)
    return job.outcome()


def waiting(job: Job[Any]) -> Component:
    parts = [
        html.H1("Working on this fleet"),
        html.Div(job_progress(job), role="status"),
        html.P("The result is kept, so next time is quick. Other pages stay usable meanwhile."),
    ]
    return html.Div(parts, className="empty waiting")


def updating(job: Job[Any], text: str) -> Component:
    """A notice over figures that are about to be replaced."""
    return html.Div([html.Span(text), job_progress(job)], className="notice updating", role="status")


def job_progress(job: Job[Any], starting: str = "Loading the readings", then: str = ShellIds.REFRESH) -> Component:
    """Once the job is over, the store `then` changes. By default that draws the page again."""
    return awaited(ShellIds.WAIT, _progress(job, starting), SOON, job=job.id, starting=starting, then=then)


def _progress(job: Job[Any], starting: str) -> Component:
    return progress(job.share, stage_words(job.stage) or starting)


@polled(ShellIds.WAIT)
def follow(question: Question) -> Update:
    if (job := find_job(question["job"])) and job.running:
        return Update(_progress(job, question["starting"]), SOON)
    return Update(UNCHANGED, others={question["then"]: {"data": uuid4().hex}})
