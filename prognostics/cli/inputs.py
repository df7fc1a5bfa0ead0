"""The files that a command is given, read one way for every command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from prognostics.cli.flags import MODEL_FLAGS, read_options
from prognostics.cli.output import print_text
from prognostics.cli.recipe import recipe_choice
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.fleet.modes.limits import Band, Limits
from prognostics.fleet.request import Request
from prognostics.presentation.words.health import as_text
from prognostics.readings.reader import InputFiles
from prognostics.readings.tables.attributes import attributes_table
from prognostics.workspace.importing.draft import Draft
from prognostics.workspace.importing.reading import make_draft


class Inputs(NamedTuple):
    """As the Python functions take them."""

    readings: pd.DataFrame
    history: pd.DataFrame | None
    events: pd.DataFrame | None
    attributes: pd.DataFrame


def read_draft(
    files: list[Path], flags: Mapping[str, Any], events: Path | None = None, assets: Path | None = None
) -> Draft:
    """With the failures that a known format implies, and the attributes that stand beside the readings."""
    options = read_options(flags)
    opened = InputFiles.at(files)
    if (holds := opened.holding(options)) in ("events", "lives"):
        what = "a maintenance log" if holds == "events" else "a table of lives"
        print_text(f"{opened.name} looks like {what}. For parts with no readings, use `wearline lives`.", error=True)
    draft = make_draft(opened, options, "readings", log=files_at(events), listed=files_at(assets))
    for finding in draft.report.findings:
        if finding.doubtful:
            print_text(f"{draft.batch.source}: {finding}", error=True)
    for note in draft.report.notes:
        if note.startswith("Left out"):
            print_text(note, error=True)
    if found := draft.health(draft.likely_column):
        print_text(as_text(found), error=True)
    return draft


def files_at(path: Path | None) -> InputFiles | None:
    return InputFiles.at(path) if path else None


def read_inputs(
    files: list[Path], flags: Mapping[str, Any], history: Path | None, events: Path | None, assets: Path | None = None
) -> Inputs:
    own = read_draft(files, flags, events, assets)
    own.report.require_roles(flags.get("role"))
    past = read_draft([history], flags).batch if history else None
    readings = own.require_readings()
    if own.parsed:
        readings.attrs = own.parsed.attrs
    described = (past.attributes if past else {}) | own.batch.attributes
    return Inputs(readings, past.readings if past else None, own.batch.events, attributes_table(described))


def request_from(
    flags: Mapping[str, Any], direction: Direction | None, indicator: str | None, **options: Any
) -> Request:
    """`flags` hold those of the fault zone and the recipe, and perhaps a model's."""
    settings = {name: flags[name] for name in MODEL_FLAGS if flags.get(name) is not None}
    return Request.of(direction=direction, indicator=recipe_choice(indicator, flags), **settings, **options)


def limits_from(texts: list[str] | None) -> Limits | None:
    """Each as "rut_mm=10", or "offset=-3:3" for a band."""

    def limit(text: str) -> float | Band:
        if ":" not in text:
            return float(text)
        low, high = (float(side) if side.strip() else None for side in text.split(":"))
        return low, high

    limits = {}
    for text in texts or ():
        try:
            column, levels = text.rsplit("=", 1)
            limits[column.strip()] = limit(levels)
        except ValueError:
            raise InputError(
                f"--limit cannot be {quoted(text)}. For one limit, use --threshold. For several, name each one's "
                "column, as in rut_mm=10 or offset=-3:3."
            ) from None
    return limits or None
