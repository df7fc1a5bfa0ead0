"""The Manage page's card on a fleet's sources and alerts. It only shows: the operator sets them by the command."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from components.common.widgets import Child, badge, card, plain_table
from prognostics.presentation.words.forecast import signed

_TONES = {"working": "low", "failing": "act", "quiet": "watch"}
_ABOUT = "Whoever runs Wearline sets these up, with the commands sources, tokens and alerts. Times are UTC."


class Connection(NamedTuple):
    """A source, a token or a destination, in words."""

    name: str
    kind: str
    state: str
    last: datetime | None  # when data last came, or a message last went
    remark: str = ""


def connections_card(connections: Sequence[Connection]) -> Component:
    rows: list[list[Child]] = [
        [
            each.name,
            each.kind,
            badge(each.state.capitalize(), _TONES.get(each.state, "unknown")),
            signed(each.last, "") if each.last else "–",
            html.Span(each.remark),
        ]
        for each in connections
    ]
    empty = "Nothing is fetched for this fleet, and no alert goes out."
    return card(
        "Sources and alerts",
        plain_table(["Name", "What it is", "State", "Last used", "Remark"], rows, empty),
        about=_ABOUT,
    )
