"""Narrowing a fleet by its assets' attributes and names. The filters live in the address."""

from collections.abc import Mapping

from dash.development.base_component import Component

from components.common.shell import FILTER, SEARCH, in_address
from components.common.widgets import field, picker, row, text_box
from prognostics.planning.levels import Groupings


def filter_bar(offered: Groupings, only: Mapping[str, str], search: str) -> Component:
    def choice(name: str) -> Component:
        options = {"": "All", **{value: value for value in (*offered[name], only.get(name)) if value}}
        return field(name.capitalize(), picker(in_address(FILTER + name), options, only.get(name, "")))

    box = text_box(in_address(SEARCH), search, debounce=True, placeholder="Any")
    return row(*map(choice, offered), field("Name contains", box), style="filters")
