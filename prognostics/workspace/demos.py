"""Loading the simulated demo fleets into a workspace."""

import tomllib
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from prognostics.evaluation.choice import AUTO
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files
from prognostics.workspace.imports import add_fleet, add_import
from prognostics.workspace.next_file import remembered
from prognostics.workspace.outcome import Delivery
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import Chosen, FleetDetails


def add_demos(workspace: Workspace, folder: Path) -> None:
    """Add those that the folder's TOML files list and the workspace lacks."""
    stored, options = workspace.fleets(), ReadOptions()
    names, sources = {fleet.name for fleet in stored}, {fleet.source for fleet in stored if fleet.simulated}
    lists = [tomllib.loads(path.read_text(encoding="utf-8"))["fleet"] for path in sorted(folder.glob("*.toml"))]
    for demo in chain(*lists):
        if demo["name"] not in names and demo["file"] not in sources:
            understood = Files.at(folder / demo["file"]).readings(options)
            events = Files.at(folder / demo["events"]).events(options) if "events" in demo else None
            listed = Files.at(folder / demo["assets"]).attributes(options) if "assets" in demo else {}
            mapping = remembered(understood, options, {})
            delivery = Delivery(demo["file"], understood.table, events, understood.attributes | listed, mapping)
            details, chosen = FleetDetails.parse(demo["details"]), {"model": AUTO, **demo["settings"]}
            _add(workspace, demo, delivery, details, chosen)


def _add(workspace: Workspace, demo: Chosen, delivery: Delivery, details: FleetDetails, chosen: Chosen) -> None:
    """With `latest_days`, those come as a second import, so that the Fleet page has a change to show."""
    if "latest_days" not in demo or (table := delivery.readings) is None:
        add_fleet(workspace, demo["name"], delivery, details, chosen, simulated=True)
        return
    latest = table["time"] > table["time"].max() - pd.Timedelta(days=demo["latest_days"])
    fleet = add_fleet(
        workspace, demo["name"], replace(delivery, readings=table[~latest]), details, chosen, simulated=True
    )
    add_import(workspace, fleet.id, Delivery(delivery.source, table[latest], mapping=delivery.mapping))
    workspace.refit(workspace.fleet(fleet.id))
