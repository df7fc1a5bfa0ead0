"""How a page reaches the workspace, and the frame that every page about one fleet shares."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dash import page_registry
from dash.development.base_component import Component
from flask import Flask, current_app

from components.common.errors import in_page_words
from components.common.ids import ShellIds
from components.common.shell import FOR_READINGS, Address, empty_state, frame, href, in_address, user_menu
from components.common.widgets import Child, field, picker
from components.fleet.attention import limit_link
from pages._server.access import can_sign_out, signed_in, whole_workspace
from pages._shared.waiting import NotReadyError, finished, waiting
from prognostics.core.cache import Cache
from prognostics.core.data.records import Records
from prognostics.core.errors import InputError
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.opened.open_fleet import OpenFleet, forecasting
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.opening import open_fleet, open_meanwhile, opening

DEMOS = Path(__file__).resolve().parents[2] / "data"

Query = Mapping[str, str]
RawQuery = Mapping[str, str | list[str]]
Content = tuple[Address, Sequence[Child]]  # the page's own part of the address, and what it shows


def attach(server: Flask, cache: Cache) -> None:
    server.extensions["wearline.cache"] = cache


def workspace() -> Workspace:
    """As the user may use it. Every change goes through this, so no callback can forget to refuse a viewer."""
    account = signed_in()
    return whole_workspace().used_by(account.name, may_edit=account.role == "editor") if account else whole_workspace()


def cache() -> Cache:
    found: Cache = current_app.extensions["wearline.cache"]
    return found


def framed(
    path: str, address: Address, names: Mapping[str, str], *content: Child, revision: int | None = None
) -> Component:
    account = signed_in()
    user = user_menu(account.name, account.role, can_sign_out=can_sign_out()) if account else None
    shown = str(address.get("fleet") or next(iter(names), ""))
    unread = any(str(fleet.id) == shown and not fleet.readings for fleet in workspace().fleets())
    return frame(path, address, names, *content, user=user, has_readings=not unread, revision=revision)


def stored_at(address: Mapping[str, Any]) -> StoredFleet:
    """The fleet is named by each request, so two tabs on two fleets never mix."""
    text = str(address["fleet"])
    return workspace().fleet(int(text) if text.isdecimal() and len(text) < 18 else 0)


def fleet_at(address: Mapping[str, Any]) -> OpenFleet:
    return open_fleet(whole_workspace(), cache(), stored_at(address))


def mode_at(address: Mapping[str, Any]) -> OpenMode:
    return OpenMode.of(fleet_at(address), address.get("indicator"))


def fleet_at_once(address: Mapping[str, Any]) -> OpenFleet:
    """With today's log, but perhaps the last fleet model: for what must not wait for a new one."""
    return open_meanwhile(whole_workspace(), cache(), stored_at(address)) or fleet_at(address)


def fleet_names() -> dict[str, str]:
    return {str(fleet.id): fleet.name for fleet in workspace().fleets()}


def single_valued(query: RawQuery) -> dict[str, str]:
    given = {name: value for name, value in query.items() if name != ShellIds.REFRESH}
    return {name: value if isinstance(value, str) else value[-1] for name, value in given.items()}


def no_fleets(path: str) -> Component:
    text = "Add a file of readings, and Wearline will forecast every asset in it."
    return framed(path, {}, {}, empty_state("No fleets yet", text, "Add readings", href("/data")))


def not_set_up(stored: StoredFleet, error: InputError) -> Content:
    """For a fleet that lacks a limit or a working recipe. Any other error is raised again."""
    if not stored.readings or (not stored.leading.recipe and "threshold" in stored.leading.chosen):
        raise error
    link = href("/indicator", fleet=stored.id)
    return {}, [empty_state("This fleet cannot be forecast yet", in_page_words(error), "Set up its indicator", link)]


def stored_page(module: str, raw_query: RawQuery, content: Callable[[StoredFleet, Query], Content]) -> Component:
    """For a page that must also work on a fleet that cannot be forecast."""
    path, names, query = page_registry[module]["path"], fleet_names(), single_valued(raw_query)
    if not names:
        return no_fleets(path)
    address = {"fleet": query.get("fleet", next(iter(names)))}
    try:
        if not (stored := stored_at(address)).readings and path in FOR_READINGS:
            text = "It is forecast from the ages of its parts, so this page has nothing to show."
            way_on = "Open its life data", href("/lives", **address)
            return framed(path, address, names, empty_state("This fleet has no readings", text, *way_on))
        own, children = content(stored, query)
    except NotReadyError as wait:
        return framed(
            path,
            {**address, "asset": query.get("asset"), "indicator": query.get("indicator")},
            names,
            waiting(wait.job),
        )
    except InputError as error:
        known = {"fleet": address["fleet"]} if address["fleet"] in names else {}
        way_out = ("Manage this fleet", href("/manage", **known)) if path == "/" and known else None
        problem = empty_state(
            "This page cannot be shown", in_page_words(error), *way_out or ("Go to the Fleet page", href("/", **known))
        )
        return framed(path, known, names, problem)
    return framed(path, {**address, **own}, names, *children, revision=stored.revision)


def fleet_page(
    module: str,
    raw_query: RawQuery,
    content: Callable[[OpenFleet, Query], Content],
    meanwhile: Callable[[StoredFleet, Query, Job[Any]], Content | None] | None = None,
) -> Component:
    """`meanwhile` is what the page shows while the fleet model is being fitted, if it has anything to show."""

    def opened(stored: StoredFleet, query: Query) -> Content:
        try:
            finished(opening(whole_workspace(), cache(), stored))
        except InputError as error:
            return not_set_up(stored, error)
        except NotReadyError as wait:
            if meanwhile and (shown := meanwhile(stored, query, wait.job)):
                return shown
            raise
        fleet, path = open_fleet(whole_workspace(), cache(), stored), page_registry[module]["path"]
        if fleet.spec.lacks_limit and path != "/asset" and not (path == "/lives" and stored.lives_file):
            text = "Its readings are watched for changes. This page is about forecasts, which need a limit."
            return {}, [empty_state("This fleet has no limit yet", text, *limit_link(stored))]
        return content(fleet, query)

    return stored_page(module, raw_query, opened)


def chosen_asset(fleet: OpenFleet, query: Query, among: Records | None = None) -> str:
    """The one in the address, or else the most urgent that still runs."""
    if "asset" in query:
        return fleet.record(query["asset"]).asset
    issue, known = latest_issue(fleet.workspace, fleet.stored.id), (among or fleet.records).by_asset
    ranked = [each for each in issue.asset_risks if each.asset in known] if issue else []
    ranked = ranked or [each for each in finished(forecasting(fleet, fleet.usual_horizon)) if each.asset in known]
    return min(ranked, key=lambda each: not each.running).asset


def asset_picker(records: Records, asset: str) -> Component:
    return field("Asset", picker(in_address("asset"), list(records.by_asset), asset))


def indicator_in_address(mode: OpenMode) -> dict[str, str]:
    """Also the first, wherever it has a picker: a control that differs from the address counts as just changed."""
    return {"indicator": mode.name} if len(mode.fleet.stored.limits) > 1 else {}


def indicator_picker(mode: OpenMode) -> Component | None:
    names = list(mode.fleet.stored.limits)
    return field("Indicator", picker(in_address("indicator"), names, mode.name)) if len(names) > 1 else None
