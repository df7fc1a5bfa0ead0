"""A table with a lower and an upper limit for each column, on the Data and Manage pages."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.common.ids import member
from components.common.widgets import Child, plain_table, text_box
from prognostics.core.data.threshold import Direction
from prognostics.fleet.modes.limits import Band
from prognostics.presentation.units import typed_number

SIDES: tuple[Direction, ...] = ("down", "up")

Boxes = Sequence[Mapping[str, Any]]  # as Dash lists them for a callback


def limits_table(columns: Iterable[str], cell: Callable[[str, Direction], Child]) -> Component:
    rows = [[name, *(cell(name, side) for side in SIDES)] for name in columns]
    return plain_table(["Column", "Fails below", "Fails above"], rows)


def limit_box(name: str, side: Direction, text: str) -> Component:
    box = text_box(member(f"limit-{side}", name), text, inputMode="decimal")
    return html.Label([html.Span(f"{name}: {'upper' if side == 'up' else 'lower'} limit", className="unseen"), box])


def typed_texts(boxes: Boxes) -> dict[str, str]:
    return {box["id"]["name"]: (box.get("value") or "").strip() for box in boxes}


def typed_bands(lows: Boxes, highs: Boxes) -> dict[str, Band]:
    """Of the columns that have a limit, in the table's order."""
    low, high = (
        {name: typed_number(text, f"The limit of {name}") if text else None for name, text in typed_texts(each).items()}
        for each in (lows, highs)
    )
    bands = {name: (low.get(name), high.get(name)) for name in low | high}
    return {name: band for name, band in bands.items() if band != (None, None)}
