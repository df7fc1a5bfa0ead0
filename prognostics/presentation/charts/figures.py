"""What every chart shares. Colours suit both themes; assets/charts.css sets those of text and grid."""

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.presentation.units import Units

Figure = dict[str, Any]
Trace = dict[str, Any]

BLUE, GREY, RED, AMBER, TEAL, VIOLET = "#3b7ded", "#8793a6", "#e5484d", "#dd8a0b", "#14a394", "#9468e6"
WHOLE_NUMBERS = ",.10~g"  # 20,000 and not 0.2e+5
_YEARS = ".10~g"  # 2012 and not 2,012
_CLEAR = "rgba(0,0,0,0)"
_DATES: dict[str, Any] = {  # day first, as in the text
    "type": "date",
    "hoverformat": "%-d %b %Y, %H:%M",
    "tickformatstops": [
        {"dtickrange": [60_000, 86_399_999], "value": "%H:%M\n%-d %b %Y"},
        {"dtickrange": [86_400_000, 2_000_000_000], "value": "%-d %b\n%Y"},
    ],
}


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "margin": {"l": 68, "r": 14, "t": 8, "b": 50},
            "font": {"family": "Inter, system-ui, sans-serif", "size": 12},
            "paper_bgcolor": _CLEAR,
            "plot_bgcolor": _CLEAR,
            "showlegend": False,
            "modebar": {"bgcolor": _CLEAR, "color": GREY, "activecolor": BLUE},
            "hoverlabel": {"bgcolor": "#1b2433", "bordercolor": "#1b2433", "font": {"color": "#fff"}, "namelength": -1},
            "uirevision": True,  # a user's zoom survives a redraw
            **layout,
        },
    }


def nothing_to_show(reason: str) -> Figure:
    note = {"text": plain(reason), "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return figure([], {"visible": False}, {"visible": False}, annotations=[note])


def plain(text: str) -> str:
    """Plotly reads tags in its labels, so users' text must be escaped."""
    return escape(text, quote=False)


def axis(title: str, extent: list[Any] | None = None, **options: Any) -> dict[str, Any]:
    fixed = {"range": extent} if extent else {}
    return {
        "title": {"text": plain(title), "standoff": 8},
        "ticklabelstandoff": 5,
        "zeroline": False,
        "exponentformat": "e",
        **fixed,
        **options,
    }


def time_axis(units: Units, start: float, end: float) -> dict[str, Any]:
    extent = units.axis(np.array(padded(start, end, 0.01)))
    if units.is_year(start):
        return axis("Year", extent, showgrid=False, type="linear", tickformat=_YEARS)
    kind = _DATES if units.clock.dates else {"type": "linear", "tickformat": WHOLE_NUMBERS}
    return axis(units.time_title, extent, showgrid=False, **kind)


def padded(low: float, high: float, share: float = 0.06) -> list[float]:
    room = share * (high - low) or 0.05 * abs(high) or 1.0
    return [float(low - room), float(high + room)]


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def line(
    name: str, x: list[Any], y: FloatArray, colour: str, width: float = 2, dash: str = "solid", **more: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "mode": "lines",
        "name": plain(name),
        "x": x,
        "y": y.tolist(),
        "line": style,
        "meta": [dash, colour],
        **more,
    }


def dots(name: str, x: list[Any], y: FloatArray, colour: str, size: float, symbol: str = "circle") -> Trace:
    style = {"color": colour, "size": size, "symbol": symbol}
    return {"mode": "markers", "name": plain(name), "x": x, "y": y.tolist(), "marker": style, "meta": [symbol, colour]}


def band(name: str, x: list[Any], low: FloatArray, high: FloatArray, fill: str, **more: Any) -> Trace:
    outline = line(name, x + x[::-1], np.r_[low, high[::-1]], _CLEAR, 0)
    return {**outline, "fill": "toself", "fillcolor": fill, "hoverinfo": "skip", "meta": ["area", fill], **more}


def thinned(values: FloatArray, most: int) -> IntArray:
    """Indices of about `most` values, keeping the ends and each stretch's highest and lowest."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    firsts = size * np.arange(len(stretches))
    kept = np.r_[0, firsts + stretches.argmin(axis=1), firsts + stretches.argmax(axis=1), len(values) - 1]
    return np.unique(kept.clip(max=len(values) - 1))


def standalone(drawn: Figure, title: str) -> go.Figure:
    """For a notebook, which has neither the pages' legend nor their style sheet."""
    layout = drawn["layout"] | {
        "title": plain(title),
        "showlegend": True,
        "template": "plotly_white",
        "margin": {"t": 50},
    }
    layout["shapes"] = [
        {key: part for key, part in shape.items() if key != "meta"} for shape in layout.get("shapes", [])
    ]
    return go.Figure(drawn["data"], layout | {"paper_bgcolor": "white", "plot_bgcolor": "white"})
