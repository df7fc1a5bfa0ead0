"""The files that a command is given, as the tables that the Python functions take."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from prognostics.cli.flags import given
from prognostics.cli.options import FILE_FLAGS
from prognostics.cli.output import print_text
from prognostics.readings.attributes import attributes_table
from prognostics.readings.merging import stack_tables
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files, read_events
from prognostics.readings.understanding import Understood


class Inputs(NamedTuple):
    readings: pd.DataFrame
    history: pd.DataFrame | None
    events: pd.DataFrame | None
    attributes: pd.DataFrame


def read_inputs(
    files: list[Path],
    flags: Mapping[str, Any],
    *,
    history: Path | None = None,
    events: Path | None = None,
    assets: Path | None = None,
) -> Inputs:
    """With the failures that a known format implies, and the attributes that stand beside the readings."""
    options = ReadOptions.parse(given(flags, FILE_FLAGS))
    own, past = _read(files, options), _read([history], options) if history else None
    logs = [log for log in (own.events, read_events(events, options) if events else None) if log is not None]
    described = (past.attributes if past else {}) | own.attributes
    for asset, listed in (Files.at(assets).attributes(ReadOptions()) if assets else {}).items():
        described[asset] = described.get(asset, {}) | listed
    log = stack_tables(logs, "events") if logs else None
    return Inputs(own.table, past.table if past else None, log, attributes_table(described))


def _read(files: list[Path], options: ReadOptions) -> Understood:
    understood = (opened := Files.at(files)).readings(options)
    for finding in understood.report.findings:
        if finding.doubtful:
            print_text(f"{opened.name}: {finding}", error=True)
    return understood
