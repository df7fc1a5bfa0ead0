"""A machine's jobs together, and the form that books them for one stop."""

from collections.abc import Mapping, Sequence
from datetime import date

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import WorkIds, every, member
from components.common.widgets import Child, action_button, card, field, link_button, plain_table, row, text_box
from components.plan.work import JOB_BOXES, Link
from prognostics.planning.plan import ReplacementJob
from prognostics.planning.work import Task
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.words.plan import stop_text

_MOST_STOPS, _MOST_NAMED = 40, 4


def job_key(job: ReplacementJob) -> str:
    """With the revision that the page shows, so that a colleague's change is never overwritten."""
    order = job.order
    return f"{int(job.task is Task.INSPECT)} {order.id if order else 0} {order.revision if order else 0} {job.asset}"


def stops_card(
    stops: Mapping[str, Sequence[ReplacementJob]], time_format: TimeFormat, form_link: Link
) -> Component | None:
    def cells(machine: str, jobs: Sequence[ReplacementJob]) -> list[Child]:
        lines = [html.Div(stop_text(job, time_format)) for job in jobs[:_MOST_NAMED]]
        if len(jobs) > _MOST_NAMED:
            lines.append(html.Div(f"and {len(jobs) - _MOST_NAMED:,} more", className="hint"))
        button = link_button("Book one stop", form_link(machine), "quiet edits")
        return [html.Strong(machine), time_format.when(jobs[0].booked_in), html.Div(lines), button]

    if not (several := [pair for pair in stops.items() if len(pair[1]) > 1]):
        return None
    cut = f" The first {_MOST_STOPS} of {len(several):,} are listed." if len(several) > _MOST_STOPS else ""
    table = plain_table(
        ["Machine", "First due", "Its jobs", ""], [cells(*each) for each in several[:_MOST_STOPS]], style="stacks"
    )
    return card("Stops", table, about=f"Machines with more than one job.{cut}", style="stops")


def stop_form(
    machine: str, jobs: Sequence[ReplacementJob], day: date | None, time_format: TimeFormat, close: str
) -> Component:
    ticked = [job_key(job) for job in jobs if job.firm]
    choices = dcc.Checklist(
        [{"label": stop_text(job, time_format), "value": job_key(job)} for job in jobs], ticked, id=WorkIds.STOP_JOBS
    )
    booking = row(
        field("Book for", text_box(member(JOB_BOXES, "day"), day.isoformat() if day else "", type="date")),
        field("Given to", text_box(member(JOB_BOXES, "assignee"))),
        field("Note", text_box(member(JOB_BOXES, "note"))),
        action_button("Book them", WorkIds.BOOK_STOP, "primary", [every(JOB_BOXES), WorkIds.STOP_JOBS]),
        style="editor",
    )
    about = "The day offered is the first on which one is due, or on which their parts can be there, if that is later."
    aside = link_button("Close", close, "quiet")
    return card(
        f"One stop for {machine}",
        html.Div(choices, className="listing"),
        booking,
        about=about,
        aside=aside,
        style="job-form edits",
    )
