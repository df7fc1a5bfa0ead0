"""What an address asks of a fleet's issued forecasts: a horizon, filters, a period and a plan's terms."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from dash.development.base_component import Component

from components.common.errors import error_notice
from components.common.shell import FILTER, SEARCH
from components.common.widgets import Child, notice
from pages._server.access import whole_workspace
from pages._shared.context import Content, Query, RawQuery, cache, not_set_up, stored_at, stored_page
from pages._shared.waiting import finished, updating
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.words.forecast import signed, stopped_warning
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.issuing.issuer import issuing, with_newest_log
from prognostics.workspace.managing.view import FleetView, Wait

Asked = Mapping[str, Any]

_QUICK = 0.8  # seconds; an issue that takes no longer is waited for, and the last one is never shown


def issued_view(stored: StoredFleet, wait: Wait = Job.outcome) -> FleetView:
    """For a page: of the newest issue, even while the next is being made. Only a fleet's first is waited for."""
    workspace, job = whole_workspace(), None
    issue = latest_issue(workspace, stored.id)
    if issue is None:
        issue = wait(issuing(workspace, cache(), stored))
    elif not issue.is_current(stored):
        (job := issuing(workspace, cache(), stored)).wait(_QUICK)
        if job.result is None:
            issue = with_newest_log(issue, workspace, cache(), stored)
        else:
            issue, job = job.result, None
    return FleetView(workspace, cache(), workspace.fleet(stored.id), issue, issue.facts.within, wait=wait, updating=job)


def view_at(address: Asked) -> FleetView:
    """For a page's callback: what the page itself shows."""
    return as_asked(issued_view(stored_at(address)), address)


def current_view(address: Asked) -> FleetView:
    """For a file or a program, which must never get figures that are out of date."""
    return as_asked(FleetView.current(whole_workspace(), cache(), stored_at(address).id), address)


def as_asked(view: FleetView, asked: Asked) -> FleetView:
    within = typed_number(asked["within"], "The horizon") if asked.get("within") else None
    return replace(view, only=filters_in(asked), search=asked.get(SEARCH) or "").over(within)


def changed_horizon(view: FleetView) -> str | None:
    """A link carries it, so that what it opens has the same urgency there."""
    return None if view.within == view.issue.facts.within else f"{view.within:.12g}"


def filters_in(asked: Asked) -> dict[str, str]:
    return {key.removeprefix(FILTER): text for key, text in asked.items() if key.startswith(FILTER) and text}


def issued_page(module: str, raw_query: RawQuery, content: Callable[[FleetView, Query], Content]) -> Component:
    def shown(stored: StoredFleet, query: Query) -> Content:
        try:
            view = issued_view(stored, finished)
        except InputError as error:
            return not_set_up(stored, error)
        address, (heading, *rest) = content(view, query)
        return address, [heading, *freshness_notices(view), *rest]

    return stored_page(module, raw_query, shown)


def freshness_notices(view: FleetView) -> list[Child]:
    issued = f"These are the forecasts issued on {signed(view.issue.issued_at, '')} UTC."
    notices: list[Child] = []
    if view.updating and view.updating.error:
        notices.append(error_notice(f"{issued} Newer ones could not be made. {view.updating.error}"))
    elif view.updating:
        notices.append(updating(view.updating, f"{issued} The fleet has changed since, and new ones are being made."))
    if stopped := stopped_warning(view.calendar, view.real_today):
        notices.append(notice(stopped, "warning"))
    return notices


def filters_of(view: FleetView) -> dict[str, str]:
    return {FILTER + name: view.only.get(name, "") for name in (*view.issue.groupings, *view.only)} | {
        SEARCH: view.search
    }


def terms_at(view: FleetView, asked: Asked) -> PlanSettings:
    """Over the saved ones. An emptied box lifts a term that can be done without."""
    given: dict[str, object] = {}
    for name, control in PlanSettings.controls().items():
        if text := (asked.get(name) or "").strip():
            given[name] = text if control.scale == "text" else typed_number(text, control.label)
        elif asked.get(name) is not None and PlanSettings.model_fields[name].default is None:
            given[name] = None
    return view.terms(given)
