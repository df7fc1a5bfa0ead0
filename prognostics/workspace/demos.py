"""Loading the simulated demo fleets into a workspace."""

import tomllib
from pathlib import Path

from prognostics.evaluation.choice import parse_settings
from prognostics.readings.reader import read_readings
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import FleetDetails


def add_demos(workspace: Workspace, folder: Path) -> None:
    """Add those that `fleets.toml` lists and the workspace lacks."""
    stored = workspace.fleets()
    names, sources = {fleet.name for fleet in stored}, {fleet.source for fleet in stored if fleet.simulated}
    for demo in tomllib.loads((folder / "fleets.toml").read_text(encoding="utf-8"))["fleet"]:
        if demo["name"] not in names and demo["file"] not in sources:
            details, settings = FleetDetails.parse(demo["details"]), parse_settings(demo["settings"])
            table = read_readings(folder / demo["file"])
            workspace.add_fleet(demo["name"], table, details, settings, demo["file"], simulated=True)
