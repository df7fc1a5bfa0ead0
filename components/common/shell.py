"""The frame around every page: the navigation, the fleet picker and the page's heading."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

from dash import dcc, html, page_registry
from dash.development.base_component import Component
from flask import has_request_context, request

from components.common.ids import ShellIds, member
from components.common.widgets import Child, badge, field, icon, link_button, picker
from prognostics.planning.plan import LIFTED_BY_NOUGHT

Address = Mapping[str, object]
FILTER, SEARCH = "only.", "search"  # in an address; FILTER goes before an attribute's name
FOR_READINGS = ("/tune", "/indicator", "/compare")  # pages that a fleet with no readings has no use for
_WHEN_EMPTY = dict.fromkeys(LIFTED_BY_NOUGHT, "0")  # left out of a link, each would get its saved value back
_OVERVIEW, _DATA = "/overview", "/data"
_IN_THE_BAR = (_OVERVIEW, "/", "/plan", "/asset", "/tune", "/backtest", _DATA)  # any other page is under "More"


def href(path: str, /, **query: object) -> str:
    """Every link is made here, since the dashboard may be served under a path of its own."""
    query |= {name: text for name, text in _WHEN_EMPTY.items() if query.get(name) == ""}
    given = {name: value for name, value in query.items() if value not in (None, "")}
    whole = request.script_root + path if has_request_context() else path
    return f"{whole}?{urlencode(given)}" if given else whole


def filtered(attributes: Mapping[str, str]) -> dict[str, str]:
    """The part of an address that shows only the assets with these attributes."""
    return {FILTER + name: text for name, text in attributes.items()}


def in_address(name: str) -> dict[str, object]:
    """The id for a control whose value lives in the URL: changing it opens the page again."""
    return member("address", name)


def frame(
    path: str,
    address: Address,
    fleet_names: Mapping[str, str],
    *content: Child,
    user: Child = None,
    has_readings: bool = True,
    revision: int | None = None,
) -> Component:
    """`address` holds the page's query, with every default filled in."""
    carried = {name: text for name, text in address.items() if name in ("fleet", "asset")}
    filters = {name: text for name, text in address.items() if name.startswith(FILTER) or name == SEARCH}
    if "fleet" not in carried and fleet_names:
        carried = {"fleet": next(iter(fleet_names))}

    def link(page: Mapping[str, str]) -> Component:
        query = {} if page["path"] == _OVERVIEW else carried | (filters if page["path"] in ("/", "/plan") else {})
        style = "nav-link current" if page["path"] == path else "nav-link"
        return dcc.Link(
            [icon(page["name"].lower().split()[0]), page["name"]], href=href(page["path"], **query), className=style
        )

    pages = [page for page in page_registry.values() if page.get("in_menu", True)]
    pages = [page for page in pages if page["path"] != _OVERVIEW or len(fleet_names) > 1 or path == _OVERVIEW]
    pages = [page for page in pages if has_readings or page["path"] not in FOR_READINGS]
    in_view = (_OVERVIEW, _DATA) if path == _OVERVIEW else (*_IN_THE_BAR, path if has_readings else "/lives", path)
    links = [link(page) for page in pages if page["path"] in in_view]
    if (more := [link(page) for page in pages if page["path"] not in in_view]) and path != _OVERVIEW:
        links.append(html.Details([html.Summary("More"), html.Div(more)], className="more", key=path))
    chosen = str(address["fleet"]) if "fleet" in address else None
    fleets = (
        field("Fleet", picker(in_address("fleet"), fleet_names, chosen, placeholder="Open a fleet"))
        if fleet_names and path != _DATA  # which has a choice of its own
        else None
    )
    brand = dcc.Link(
        [html.Img(src=href("/assets/icons/logo.svg"), alt=""), "Wearline"], href=href("/"), className="brand"
    )
    bar = html.Header(html.Div([brand, html.Nav(links), fleets, user], className="bar-inner"), className="bar")
    stores = dcc.Store(ShellIds.ADDRESS, data=dict(address)), dcc.Store(ShellIds.REVISION, data=revision)
    mark: dict[str, Any] = {"data-drawing": uuid4().hex}  # by which the scripts know that the page was drawn again
    return html.Div([*stores, bar, html.Main(list(content), id=ShellIds.MAIN, **mark)])


def user_menu(name: str, role: str, *, can_sign_out: bool) -> Component:
    leave = html.Form(html.Button("Sign out", className="button quiet"), action=href("/sign-out"), method="POST")
    who = html.Span([html.Strong(name), html.Span(role, className="hint")], title=name)
    return html.Div([who, leave if can_sign_out else None], className=f"user {role}")


def export_links(address: Address, table: str) -> Component:
    def link(label: str, ending: str) -> Component:
        target = href(f"/_wearline/table/{table}.{ending}", **address)
        return html.A(label, href=target, download="", title=f"Download as {label}", className="button quiet")

    return html.Div([link("CSV", "csv"), link("Excel", "xlsx")], className="export")


def report_link(address: Address) -> Component:
    target = href("/_wearline/report", **address)
    return html.A("Report", href=target, target="_blank", title="One page to print or save", className="button")


def heading(context: Sequence[Child], answer: Component | Sequence[Child], *controls: Child) -> Component:
    """Where we are, then the page's answer in a sentence, with the page's controls beside it."""
    text = html.Div([html.Div(list(context), className="context"), html.Div(answer)], className="heading-text")
    return html.Div([text, html.Div(list(controls), className="heading-controls")], className="heading")


def fleet_context(name: str, simulated: bool) -> list[Child]:
    return [html.Span(name), badge("Simulated data", "simulated") if simulated else None]


def empty_state(title: str, text: str, action: str, target: str) -> Component:
    parts = [icon("asset"), html.H1(title), html.P(text), link_button(action, target, "primary")]
    return html.Div(parts, className="empty")
