"""How a page reaches the workspace, and the frame that every page about one fleet shares."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dash import page_registry
from dash.development.base_component import Component
from flask import Flask, current_app

from components.shell import Address, empty_state, frame, in_address
from components.units import Units
from components.widgets import Child, field, picker
from prognostics.errors import InputError
from prognostics.fleet.urgency import Urgency, urgency_of, usual_horizon
from prognostics.workspace.cache import Cache
from prognostics.workspace.open_fleet import OpenFleet, open_fleet
from prognostics.workspace.store import Workspace

DEMOS = Path(__file__).resolve().parents[1] / "data"

Query = Mapping[str, str]
Content = tuple[Address, Sequence[Child]]  # the page's own part of the address, and what it shows


def attach(server: Flask, workspace: Workspace, cache: Cache) -> None:
    server.extensions["wearline"] = (workspace, cache)


def workspace() -> Workspace:
    found: Workspace = current_app.extensions["wearline"][0]
    return found


def fleet_at(address: Mapping[str, Any]) -> OpenFleet:
    """The fleet is named by each request, so two tabs on two fleets never mix."""
    store, cache = current_app.extensions["wearline"]
    text = str(address["fleet"])
    return open_fleet(store, cache, store.fleet(int(text) if text.isdecimal() and len(text) < 18 else 0))


def units_of(fleet: OpenFleet) -> Units:
    details = fleet.stored.details
    return Units(fleet.records.clock, details.value_label, details.value_unit, details.time_unit)


def fleet_names() -> dict[str, str]:
    return {str(fleet.id): fleet.name for fleet in workspace().fleets()}


def single_valued(query: Mapping[str, str | list[str]]) -> dict[str, str]:
    return {name: value if isinstance(value, str) else value[-1] for name, value in query.items()}


def fleet_page(
    module: str, raw_query: Mapping[str, str | list[str]], content: Callable[[OpenFleet, Query], Content]
) -> Component:
    path, names, query = page_registry[module]["path"], fleet_names(), single_valued(raw_query)
    if not names:
        text = "Add a file of readings, and Wearline will forecast every asset in it."
        return frame(path, {}, names, empty_state("No fleets yet", text, "Add readings", "/data"))
    address = {"fleet": query.get("fleet", next(iter(names)))}
    try:
        own, children = content(fleet_at(address), query)
    except InputError as error:
        problem = empty_state("This page cannot be shown", str(error), "Go to the Fleet page", "/")
        return frame(path, address if address["fleet"] in names else {}, names, problem)
    return frame(path, {**address, **own}, names, *children)


def chosen_asset(fleet: OpenFleet, query: Query) -> str:
    """The one in the address, or else the most urgent that still runs."""
    if "asset" in query:
        return fleet.record(query["asset"]).asset
    within = usual_horizon(fleet.records)
    forecasts = fleet.forecasts(within)
    return min(forecasts, key=lambda asset: urgency_of(forecasts[asset], within) in (Urgency.FAILED, Urgency.UNKNOWN))


def asset_picker(fleet: OpenFleet, asset: str) -> Component:
    return field("Asset", picker(in_address("asset"), list(fleet.records.by_asset), asset))
