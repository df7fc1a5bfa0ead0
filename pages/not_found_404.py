"""Shown for an address that is no page."""

import dash
from dash.development.base_component import Component

from components.common.shell import empty_state, frame, href

dash.register_page(__name__, title="Not found · Wearline", in_menu=False)


def layout(**_query: str) -> Component:
    return frame(
        "", {}, {}, empty_state("No such page", "The link may be old or mistyped.", "Go to the Fleet page", href("/"))
    )
