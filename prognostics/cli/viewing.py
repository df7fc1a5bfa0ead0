"""The fleet that `plan` and `report` are about: one in the workspace, or a file's, which is not kept."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from prognostics.cli.flags import FILE_FLAGS, ZONE_FLAGS, given
from prognostics.cli.inputs import read_draft, request_from
from prognostics.cli.output import print_text
from prognostics.cli.recipe import RECIPE_FLAGS
from prognostics.cli.workspace_flag import existing_workspace
from prognostics.core.errors import InputError
from prognostics.core.settings import Settings
from prognostics.core.wording import quoted
from prognostics.planning.plan import PlanSettings
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.tables.attributes import attribute_name
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import FleetDetails, StoredFleet
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.view import FleetView

PLAN_FLAGS: dict[str, type[Settings]] = dict.fromkeys(PlanSettings.controls(), PlanSettings)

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
) -> Iterator[FleetView]:
    """`for_a_file` holds the flags `events`, `assets`, `direction`, `indicator` and `usage_per_day`."""
    if bool(file) == (fleet is not None):
        raise InputError("Name either a file of readings, or a fleet in the workspace with --fleet.")
    misplaced = [
        name
        for name, value in (given(flags, FILE_FLAGS | ZONE_FLAGS | RECIPE_FLAGS) | for_a_file).items()
        if value is not None
    ]
    if fleet is not None and misplaced:
        raise InputError(f"--{misplaced[0].replace('_', '-')} is for a file. A fleet has its own saved settings.")
    if faulty := [text for text in only or () if "=" not in text]:
        raise InputError(f"--only cannot be {quoted(faulty[0])}. Write it as site=North.")
    wanted = {attribute_name(name): value for name, _, value in (text.partition("=") for text in only or ())}
    with TemporaryDirectory() as scratch:
        store = existing_workspace(workspace) if fleet is not None else Workspace(Path(scratch))
        stored = store.fleet_named(fleet) if fleet is not None else _imported(store, file or [], flags, for_a_file)
        view = replace(FleetView.current(store, open_cache(), stored.id), only=wanted)
        if wanted and not view.asset_risks:
            raise InputError("No asset has those attributes. Check --only.")
        print_text(view.issue.facts.used, error=True)
        yield view


def _imported(
    store: Workspace, file: list[Path], flags: Mapping[str, Any], for_a_file: Mapping[str, Any]
) -> StoredFleet:
    files, options = InputFiles.at(file), ReadOptions.parse(given(flags, FILE_FLAGS))
    if flags["threshold"] is None and (holds := files.holding(options)) in ("events", "lives"):
        draft = make_draft(files, options, holds)
        described = InputFiles.at(for_a_file["assets"]).attributes(ReadOptions()) if for_a_file["assets"] else {}
        draft = replace(draft, batch=replace(draft.batch, attributes=draft.batch.attributes | described))
    else:
        draft = read_draft(file, flags, for_a_file["events"], for_a_file["assets"])
    details, chosen, used = draft.new_fleet(request_from(flags, for_a_file["direction"], for_a_file["indicator"]))
    for note in used[1:]:
        print_text(note, error=True)
    details = FleetDetails.parse(details.model_dump() | {"usage_per_day": for_a_file["usage_per_day"]})
    return add_fleet(store, draft.batch.source[:120], draft.batch, details, chosen)
