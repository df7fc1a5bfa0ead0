"""The Fleet page's list of machines, and the way to it."""

from typing import Any
from uuid import uuid4

from dash import html
from dash.development.base_component import Component

from components.common.ids import ManageIds
from components.common.shell import FILTER, export_links, filtered, href
from components.common.widgets import card
from components.fleet.machines import MACHINES, levels_offer, list_switch
from components.fleet.table import TILES, fleet_table, in_tile
from pages._shared.actions import Done, Press, action
from pages._shared.context import workspace
from pages._shared.view import changed_horizon, view_at
from prognostics.planning.machine_risk import MachineRisk
from prognostics.presentation.words.machines import governing_text, levels_text
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.levels import name_levels


def lists_machines(view: FleetView, address: dict[str, Any]) -> bool:
    """Not while their first forecasts are being made."""
    return bool(address.get("list")) and _has_machines(view)


def switch(view: FleetView, address: dict[str, Any]) -> Component | None:
    """Between assets and machines. A fleet that names no levels is offered some."""
    if not _has_machines(view):
        is_open = not (view.stored.details.level_names or view.issue.facts.lacks_limit)
        return levels_offer(view.issue.suggested_levels) if is_open else None

    def link(listed: str | None) -> str:
        """The way back from a machine is to all of them."""
        one = {FILTER + view.issue.facts.machine: None} if listed else {}
        return href("/", **{**address, "list": listed, "show": None, **one})

    return list_switch(len(view.issue.machines), link, lists_machines=bool(address["list"]))


def machines_card(view: FleetView, address: dict[str, Any]) -> Component:
    shown, count = address["show"], len(in_tile(view.machines, address["show"]))
    terms = count, view.within, view.level, view.units, view.calendar
    faults = any(each.record.sensor_fault for each in view.machines)
    table = fleet_table(*terms, faults=faults, several=True, measured=bool(view.stored.readings), of_machines=True)
    return card(
        f"{TILES[shown][0]}: {count:,} of {len(view.machines):,} machines" if shown else "All machines",
        html.Div(table, key=uuid4().hex),
        about="Most urgent first. Click one to open its parts.",
        aside=export_links(address, "machines"),
    )


def own_cells(view: FleetView, machine: MachineRisk) -> dict[str, Any]:
    """Those of its row that differ from an asset's."""
    link = href("/", fleet=view.stored.id, within=changed_horizon(view), **filtered(machine.machine.attributes))
    return {"href": link, "limit_hint": governing_text(machine), "seen": None}


@action(ManageIds.USE_LEVELS)
def use_levels(press: Press) -> Done:
    view = view_at(press.address)
    saved = name_levels(workspace(), view.stored.id, *view.issue.suggested_levels)
    return Done(f"{levels_text(saved)} Manage can change that.", href("/", fleet=view.stored.id, list=MACHINES))


def _has_machines(view: FleetView) -> bool:
    return bool(view.issue.facts.machine) and not view.issue.facts.lacks_limit
