"""Loading the simulated demo fleets into a workspace."""

import tomllib
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.fleet.request import Chosen, Request
from prognostics.models.life_data.forecasting import AGE_MODEL
from prognostics.models.registry import AUTO
from prognostics.readings.lives.stored import from_log
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.report import ReadingReport
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import AGE, FleetDetails, ModeDetails, NewMode, StoredFleet
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.draft import Draft
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.next_file import remembered
from prognostics.workspace.unattended.sources import sources_of

_MOST_IMPORTS = 2  # that a demo comes with
_OUT_OF_DATE = pd.Timedelta(days=365)


def add_first_demos(workspace: Workspace, folder: Path) -> None:
    """Those that a new workspace opens on."""
    add_demos(workspace, folder, [demo["name"] for demo in _listed(folder) if demo.get("at_first_start")])


def add_demos(workspace: Workspace, folder: Path, names: Collection[str] | None = None) -> None:
    """Add the named ones that the workspace lacks, or all that it lacks."""
    for demo in _lacking(workspace, folder):
        if names is None or demo["name"] in names:
            add = _add_log if demo.get("holds") == "events" else _add_readings
            add(workspace, demo, folder)


def examples(workspace: Workspace, folder: Path) -> dict[str, str]:
    """What each demo that can be added shows, by its name."""
    return {demo["name"]: demo["details"]["description"] for demo in _lacking(workspace, folder)}


def open_example(workspace: Workspace, folder: Path, name: str) -> StoredFleet:
    """It is added, unless the workspace has it already."""
    add_demos(workspace, folder, [name])
    if (fleet := next((each for each in workspace.fleets() if each.name == name), None)) is None:
        raise InputError("That example is no longer on offer. Reload the page.")
    return fleet


def _listed(folder: Path) -> list[Chosen]:
    texts = (path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.toml")))
    return [demo for text in texts for demo in tomllib.loads(text)["fleet"]]


def _lacking(workspace: Workspace, folder: Path) -> list[Chosen]:
    stored = workspace.fleets()
    names, sources = {fleet.name for fleet in stored}, {fleet.source for fleet in stored if fleet.simulated}
    return [demo for demo in _listed(folder) if demo["name"] not in names and demo["file"] not in sources]


def sorted_demos(workspace: Workspace) -> tuple[list[StoredFleet], list[StoredFleet]]:
    """Those that hold only simulated data, and those that have been given files or a source."""

    def is_taken_over(fleet: StoredFleet) -> bool:
        imports = imports_of(workspace, fleet.id, _MOST_IMPORTS + 1)
        has_other_files = len(imports) > _MOST_IMPORTS or any(each.source != fleet.source for each in imports)
        return has_other_files or bool(sources_of(workspace, fleet.id))

    demos = [fleet for fleet in workspace.fleets() if fleet.simulated]
    taken_over = list(filter(is_taken_over, demos))
    return [fleet for fleet in demos if fleet not in taken_over], taken_over


def remove_demos(workspace: Workspace) -> int:
    """Those that hold only simulated data. Returns how many there were."""
    for fleet in (demos := sorted_demos(workspace)[0]):
        workspace.delete_fleet(fleet.id)
    return len(demos)


def _add_readings(workspace: Workspace, demo: Chosen, folder: Path) -> None:
    options = ReadOptions()
    parsed = InputFiles.at(folder / demo["file"]).readings(options)
    events = _log_in(folder / demo["events"]) if "events" in demo else None
    listed = InputFiles.at(folder / demo["assets"]).attributes(options, ReadingReport()) if "assets" in demo else {}
    readings, events = _ending_today(parsed.table, events)
    batch = ImportBatch(demo["file"], readings, events, parsed.attributes | listed, remembered(parsed, options, {}))
    if "limits" in demo:
        modes = Draft(batch, parsed.report, parsed).new_fleet(Request.of(model=AUTO), demo["limits"]).modes
    else:
        modes = [NewMode(ModeDetails.parse(demo["mode"]), {"model": AUTO, **demo["settings"]})]
    _add(workspace, demo, batch, modes)


def _add_log(workspace: Workspace, demo: Chosen, folder: Path) -> None:
    """A fleet with no readings. Its log is moved to end today."""
    events = _log_in(folder / demo["file"])
    events["time"] += pd.Timestamp(date.today()) - events["time"].max()
    listed = InputFiles.at(folder / demo["assets"]).attributes(ReadOptions(), ReadingReport())
    batch = ImportBatch(demo["file"], from_log(events), events, listed)
    _add(workspace, demo, batch, [NewMode(ModeDetails.parse(demo["mode"]), {"model": AGE_MODEL}, AGE)])


def _log_in(path: Path) -> pd.DataFrame:
    events = InputFiles.at(path).events(ReadOptions(), ReadingReport()).events
    assert events is not None
    return events


def _ending_today(readings: pd.DataFrame, events: pd.DataFrame | None) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Dates move by whole days. An asset from another year is brought up to date by itself, with its log."""
    if not pd.api.types.is_datetime64_any_dtype(readings["time"]):
        return readings, events
    ends = readings.groupby(readings["asset"].astype(str))["time"].max().dt.normalize()
    shifts = pd.Timestamp(date.today()) - ends.where(ends < ends.max() - _OUT_OF_DATE, ends.max())

    def moved(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(time=table["time"] + shifts[table["asset"].astype(str)].to_numpy())

    return moved(readings), None if events is None else moved(events)


def _add(workspace: Workspace, demo: Chosen, batch: ImportBatch, modes: list[NewMode]) -> None:
    """With `latest_days`, those come as a second import, so that the Fleet page has a change to show."""
    details = FleetDetails.parse(demo["details"])
    if "latest_days" not in demo or (table := batch.readings) is None:
        add_fleet(workspace, demo["name"], batch, modes, details, simulated=True)
        return
    latest = table["time"] > table["time"].max() - pd.Timedelta(days=demo["latest_days"])
    fleet = add_fleet(workspace, demo["name"], replace(batch, readings=table[~latest]), modes, details, simulated=True)
    add_import(workspace, fleet.id, ImportBatch(batch.source, table[latest], mapping=batch.mapping))
