"""A figure on a page, with its legend."""

from html import unescape
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.common.widgets import Id
from prognostics.presentation.charts.figures import Figure


def graph(figure: Figure, description: str, height: int, id: Id | None = None) -> Component:
    selecting = ["select2d"] if figure["layout"].get("dragmode") == "select" else []
    config: Any = {
        "showSendToCloud": False,  # the button would send readings to another host
        "displaylogo": False,
        "modeBarButtons": [[*selecting, "zoom2d", "pan2d", "resetScale2d", "toImage"]],
    }
    named: dict[str, Any] = {"id": id} if id else {}
    key: dict[str, Any] = {"className": "legend", **({"id": f"{id}-legend"} if isinstance(id, str) else {})}
    chart = dcc.Graph(figure=figure, config=config, responsive=True, style={"height": height}, **named)
    caption = html.Figcaption(description, className="unseen")
    return html.Figure([html.Div(legend(figure), **key), chart, caption], className="chart")


def legend(figure: Figure) -> list[Component]:
    """In HTML, because Plotly's own legend takes a quarter of each redraw. A trace's `meta` is its swatch."""
    drawn = [*figure["layout"].get("shapes", []), *figure["data"]]
    keys = {each["name"]: each["meta"] for each in drawn if "meta" in each and each.get("showlegend", True)}
    return [
        html.Span([html.I(className=f"swatch swatch-{kind}", style={"color": colour}), unescape(name)])
        for name, (kind, colour) in keys.items()
    ]
