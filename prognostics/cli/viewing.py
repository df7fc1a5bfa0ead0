"""The fleet that `plan` and `report` are about: one in the workspace, or a file's, which is not kept."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, NamedTuple

import typer

from prognostics.cli.flags import FILE_FLAGS, ZONE_FLAGS, given, read_options
from prognostics.cli.inputs import files_at, read_draft, request_from
from prognostics.cli.output import print_text
from prognostics.cli.recipe import RECIPE_FLAGS
from prognostics.cli.workspace_flag import existing_workspace
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.settings import Settings
from prognostics.core.wording import listed, quoted
from prognostics.fleet.modes.choosing import NO_THRESHOLD
from prognostics.planning.plan import PlanSettings
from prognostics.readings.reader import InputFiles
from prognostics.readings.tables.attributes import attribute_name
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import LONGEST_NAME, Workspace
from prognostics.workspace.db.stored_fleet import FleetDetails, StoredFleet
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.managing.view import FleetView

PLAN_FLAGS: dict[str, type[Settings]] = dict.fromkeys(PlanSettings.controls(), PlanSettings)

OptionalFile = Annotated[
    list[Path] | None, typer.Argument(metavar="[FILE]...", help="Readings, in place of a fleet in the workspace.")
]
OptionalFleet = Annotated[str | None, typer.Option(help="The name of a fleet in the workspace.")]
Only = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Only assets with this attribute.")]
Usage = Annotated[float | None, typer.Option(help="For a file: the hours or cycles run in a day.")]


class FileFlags(NamedTuple):
    """The flags that mean something only with a file, beside those of declared settings."""

    events: Path | None
    assets: Path | None
    direction: Direction | None
    indicator: str | None
    usage_per_day: float | None


def file_flags_given(flags: Mapping[str, Any], file_flags: FileFlags) -> list[str]:
    values = given(flags, FILE_FLAGS | ZONE_FLAGS | RECIPE_FLAGS) | file_flags._asdict()
    return [f"--{name.replace('_', '-')}" for name, value in values.items() if value is not None]


@contextmanager
def viewed(
    file: list[Path] | None,
    fleet: str | None,
    workspace: Path | None,
    only: list[str] | None,
    flags: Mapping[str, Any],
    file_flags: FileFlags,
) -> Iterator[FleetView]:
    if bool(file) == (fleet is not None):
        raise InputError("Name either a file of readings, or a fleet in the workspace with --fleet.")
    if fleet is not None and (misplaced := file_flags_given(flags, file_flags)):
        raise InputError(f"{misplaced[0]} is for a file. A fleet has its own saved settings.")
    if faulty := [text for text in only or () if "=" not in text]:
        raise InputError(f"--only cannot be {quoted(faulty[0])}. Write it as site=North.")
    wanted = {attribute_name(name): value for name, _, value in (text.partition("=") for text in only or ())}
    with TemporaryDirectory() as scratch:
        store = existing_workspace(workspace) if fleet is not None else Workspace(Path(scratch))
        stored = store.fleet_named(fleet) if fleet is not None else _imported(store, file or [], flags, file_flags)
        view = replace(FleetView.current(store, open_cache(), stored.id), only=wanted)
        if fleet is None and view.issue.facts.lacks_limit:
            raise InputError(NO_THRESHOLD)
        if wanted and not view.asset_risks:
            known = "".join(f" For {name}, there are {listed(own)}." for name, own in view.issue.groupings.items())
            raise InputError(f"No asset has those attributes. Check --only.{known}")
        print_text(view.issue.facts.used, error=True)
        yield view


def _imported(store: Workspace, file: list[Path], flags: Mapping[str, Any], file_flags: FileFlags) -> StoredFleet:
    files, options = InputFiles.at(file), read_options(flags)
    if flags["threshold"] is None and (holds := files.holding(options)) in ("events", "lives"):
        draft = make_draft(files, options, holds, log=files_at(file_flags.events), listed=files_at(file_flags.assets))
    else:
        draft = read_draft(file, flags, file_flags.events, file_flags.assets)
    draft.report.require_roles(options.role)
    modes, details, used = draft.new_fleet(request_from(flags, file_flags.direction, file_flags.indicator))
    for note in used[1:]:
        print_text(note, error=True)
    details = FleetDetails.parse(details.model_dump() | {"usage_per_day": file_flags.usage_per_day})
    return add_fleet(store, draft.batch.source[:LONGEST_NAME], draft.batch, modes, details)
