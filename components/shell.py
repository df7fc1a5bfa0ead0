"""The frame around every page: the navigation, the fleet picker and the page's heading."""

from collections.abc import Mapping, Sequence
from urllib.parse import urlencode

from dash import dcc, html, page_registry
from dash.development.base_component import Component

from components.ids import Shell, member
from components.widgets import Child, badge, field, icon, link_button, picker

Address = Mapping[str, object]


def href(path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def in_address(name: str) -> dict[str, object]:
    """The id for a control whose value lives in the URL: changing it opens the page again."""
    return member("address", name)


def frame(path: str, address: Address, fleet_names: Mapping[str, str], *content: Child) -> Component:
    """`address` holds the page's query, with every default filled in."""
    carried = {name: address.get(name) for name in ("fleet", "asset")}
    links = [
        dcc.Link(
            [icon(page["name"].lower()), page["name"]],
            href=href(page["path"], **carried),
            className="nav-link current" if page["path"] == path else "nav-link",
        )
        for page in page_registry.values()
        if page.get("in_menu", True)
    ]
    chosen = str(address["fleet"]) if "fleet" in address else None
    fleets = field("Fleet", picker(in_address("fleet"), fleet_names, chosen)) if fleet_names else None
    brand = dcc.Link([html.Img(src="/assets/icons/logo.svg", alt=""), "Wearline"], href="/", className="brand")
    bar = html.Header(html.Div([brand, html.Nav(links), fleets], className="bar-inner"), className="bar")
    return html.Div([dcc.Store(Shell.ADDRESS, data=dict(address)), bar, html.Main(list(content))])


def heading(context: Sequence[Child], answer: Component | Sequence[Child], *controls: Child) -> Component:
    """Where we are, then the page's answer in a sentence, with the page's controls beside it."""
    text = html.Div([html.Div(list(context), className="context"), html.Div(answer)], className="heading-text")
    return html.Div([text, html.Div(list(controls), className="heading-controls")], className="heading")


def fleet_context(name: str, simulated: bool) -> list[Child]:
    return [html.Span(name), badge("Simulated data", "simulated") if simulated else None]


def empty_state(title: str, text: str, action: str, target: str) -> Component:
    parts = [icon("asset"), html.H1(title), html.P(text), link_button(action, target, "primary")]
    return html.Div(parts, className="empty")
