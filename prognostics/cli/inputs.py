"""The files that a command is given, read one way for every command."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from prognostics.cli.flags import FILE_FLAGS, MODEL_FLAGS, given
from prognostics.cli.output import print_text
from prognostics.cli.recipe import recipe_choice
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.fleet.several.limits import Band, Limits
from prognostics.fleet.spec import Request
from prognostics.presentation.words.health import as_text
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles, read_events
from prognostics.readings.tables.attributes import attributes_table
from prognostics.readings.tables.merging import stack_tables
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
    options = ReadOptions.parse(given(flags, FILE_FLAGS))
    draft = make_draft(InputFiles.at(files), options, "readings")
    for finding in draft.report.findings:
        if finding.doubtful:
            print_text(f"{draft.batch.source}: {finding}", error=True)
    logs = [log for log in (draft.batch.events, read_events(events, options) if events else None) if log is not None]
    described = dict(draft.batch.attributes)
    for asset, own in (InputFiles.at(assets).attributes(ReadOptions()) if assets else {}).items():
        described[asset] = described.get(asset, {}) | own
    log = stack_tables(logs, "events") if logs else None
    draft = replace(draft, batch=replace(draft.batch, events=log, attributes=described))
    if found := draft.health(draft.likely_column):
        print_text(as_text(found), error=True)
    return draft


def read_inputs(
    files: list[Path], flags: Mapping[str, Any], history: Path | None, events: Path | None, assets: Path | None = None
) -> Inputs:
    own, past = read_draft(files, flags, events, assets), read_draft([history], flags).batch if history else None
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
            raise InputError(f"--limit cannot be {quoted(text)}. Write it as rut_mm=10, or offset=-3:3.") from None
    return limits or None
