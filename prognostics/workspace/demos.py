"""Loading the simulated demo fleets into a workspace."""

import tomllib
from itertools import chain
from pathlib import Path

from prognostics.evaluation.choice import AUTO
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files
from prognostics.workspace.imports import add_fleet
from prognostics.workspace.outcome import Delivery
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import FleetDetails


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
            delivery = Delivery(demo["file"], understood.table, events, understood.attributes | listed)
            details, chosen = FleetDetails.parse(demo["details"]), {"model": AUTO, **demo["settings"]}
            add_fleet(workspace, demo["name"], delivery, details, chosen, simulated=True)
