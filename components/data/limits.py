"""A table with a lower and an upper limit for each column, on the Data and Manage pages."""

from collections.abc import Callable, Iterable, Mapping

from dash import html
from dash.development.base_component import Component

from components.common.ids import member
from components.common.widgets import Child, plain_table, text_box
from prognostics.core.data.threshold import Direction
from prognostics.core.typed import typed_number
from prognostics.fleet.modes.limits import Band

SIDES: tuple[Direction, ...] = ("down", "up")

LIMIT_BOXES = tuple(f"limit-{side}" for side in SIDES)  # their kinds
Boxes = Mapping[str, str | None]  # by column


def limits_table(columns: Iterable[str], cell: Callable[[str, Direction], Child]) -> Component:
    rows = [[name, *(cell(name, side) for side in SIDES)] for name in columns]
    return plain_table(["Column", "Fails below", "Fails above"], rows)


def limit_box(name: str, side: Direction, text: str) -> Component:
    box = text_box(member(f"limit-{side}", name), text, inputMode="decimal")
    return html.Label([html.Span(f"{name}: {'upper' if side == 'up' else 'lower'} limit", className="unseen"), box])


def typed_bands(lows: Boxes, highs: Boxes) -> dict[str, Band]:
    """Of the columns that have a limit, in the table's order."""
    low, high = (
        {
            name: typed_number(text, f"The limit of {name}") if (text or "").strip() else None
            for name, text in each.items()
        }
        for each in (lows, highs)
    )
    bands = {name: (low.get(name), high.get(name)) for name in low | high}
    return {name: band for name, band in bands.items() if band != (None, None)}
