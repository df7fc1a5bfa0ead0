"""Overview: across all my fleets, what needs attention, and is data still coming in?"""

import dash
from dash.development.base_component import Component

from pages._fleet.overview import overview_page

dash.register_page(__name__, path="/overview", name="Overview", title="Overview · Wearline", order=-1)


def layout(**query: str) -> Component:
    return overview_page(query)
