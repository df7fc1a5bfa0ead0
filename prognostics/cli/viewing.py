"""The fleet that `plan` and `report` are about: one in the workspace, or a file's, which is not kept."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from prognostics.cli.dashboard import dashboard_module
from prognostics.cli.flags import given
from prognostics.cli.options import FILE_FLAGS, MODEL_FLAGS
from prognostics.cli.stored import existing_workspace
from prognostics.errors import InputError
from prognostics.fleet.plan import PlanSettings
from prognostics.readings.attributes import attribute_name
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files
from prognostics.settings import Settings
from prognostics.wording import quoted
from prognostics.workspace.drafting import make_draft
from prognostics.workspace.imports import add_fleet
from prognostics.workspace.open_fleet import open_fleet
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import FleetDetails, StoredFleet
from prognostics.workspace.view import View

PLAN_FLAGS: dict[str, type[Settings]] = dict.fromkeys(PlanSettings.controls(), PlanSettings)
ZONE_FLAGS = {name: MODEL_FLAGS[name] for name in ("threshold", "threshold_sd")}

OptionalFile = Annotated[
    list[Path] | None, typer.Argument(metavar="[FILE]...", help="Readings, in place of a fleet in the workspace.")
]
OptionalFleet = Annotated[str | None, typer.Option(help="The name of a fleet in the workspace.")]
Only = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Only assets with this attribute.")]
Usage = Annotated[float | None, typer.Option(help="For a file: the hours or cycles run in a day.")]


@contextmanager
def viewed(
    file: list[Path] | None,
    fleet: str | None,
    workspace: Path | None,
    only: list[str] | None,
    flags: Mapping[str, Any],
    **for_a_file: Any,
) -> Iterator[tuple[Workspace, View]]:
    """`for_a_file` holds the flags `events`, `assets`, `direction` and `usage_per_day`."""
    if bool(file) == (fleet is not None):
        raise InputError("Name either a file of readings, or a fleet in the workspace with --fleet.")
    misplaced = [
        name for name, value in (given(flags, FILE_FLAGS | ZONE_FLAGS) | for_a_file).items() if value is not None
    ]
    if fleet is not None and misplaced:
        raise InputError(f"--{misplaced[0].replace('_', '-')} is for a file. A fleet has its own saved settings.")
    if faulty := [text for text in only or () if "=" not in text]:
        raise InputError(f"--only cannot be {quoted(faulty[0])}. Write it as site=North.")
    wanted = {attribute_name(name): value for name, _, value in (text.partition("=") for text in only or ())}
    with TemporaryDirectory() as scratch:
        store = existing_workspace(workspace) if fleet is not None else Workspace(Path(scratch))
        stored = store.fleet_named(fleet) if fleet is not None else _imported(store, file or [], flags, **for_a_file)
        opened = open_fleet(store, dashboard_module("pages._cache").open_cache(), stored)
        view = View(opened, opened.usual_horizon, wanted)
        if wanted and not view.standings:
            raise InputError("No asset has those attributes. Check --only.")
        yield store, view


def _imported(
    store: Workspace,
    file: list[Path],
    flags: Mapping[str, Any],
    events: Path | None,
    assets: Path | None,
    direction: Any,
    usage_per_day: float | None,
) -> StoredFleet:
    draft = make_draft(files := Files.at(file), ReadOptions.parse(given(flags, FILE_FLAGS)))
    logged = Files.at(events).events(ReadOptions()) if events else draft.delivery.events
    described = draft.delivery.attributes | (Files.at(assets).attributes(ReadOptions()) if assets else {})
    draft = replace(draft, delivery=replace(draft.delivery, events=logged, attributes=described))
    chosen = draft.chosen(flags["threshold"], flags["threshold_sd"])
    details = draft.details(chosen.get("threshold"), direction).model_dump() | {"usage_per_day": usage_per_day}
    return add_fleet(store, files.name[:120], draft.delivery, FleetDetails.parse(details), chosen)
