"""Importing into a fleet that has no readings: a table of lives, or a maintenance log alone."""

import pandas as pd

from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.readings.lives.files import read_parts
from prognostics.readings.lives.stored import from_lives, from_log, is_from_a_log
from prognostics.readings.options import ABOUT_TIMES, ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.report import ReadingReport
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.draft import Draft


def draft_of_parts(files: InputFiles, options: ReadOptions, old: pd.DataFrame | None, *, as_log: bool) -> Draft:
    """`old` is the fleet's stored table, or None for a new fleet."""
    if old is not None and SOURCE not in old:
        raise InputError(f"{files.name} is a table of lives, and this fleet has readings. Start a new fleet with it.")
    parts = read_parts(files.sheets(options), options, files.name, as_log=as_log)
    mapping = {"File": files.name, **parts.mapping}
    if parts.events is None:
        assert parts.table
        table, notes, noun = from_lives(parts.table), list(parts.table.notes), "row"
        rows = len(parts.table.table)
    else:
        kinds = parts.events["kind"].value_counts().items()
        mapping["Events"] = ", ".join(f"{count:,} {kind}" for kind, count in kinds)
        table, notes, noun = from_log(parts.events), [], "event"
        rows = len(parts.events)
    if names := dict.fromkeys(name for own in parts.attributes.values() for name in own):
        mapping["Attributes"] = ", ".join(names)
    report = ReadingReport(mapping, rows, rows, table["asset"].nunique(), notes=notes, noun=noun)
    beside_a_table = as_log and old is not None and not is_from_a_log(old)
    remembered = options.model_dump(include=ABOUT_TIMES, exclude_none=True) if as_log else {}
    batch = ImportBatch(files.name, None if beside_a_table else table, parts.events, parts.attributes, remembered)
    return Draft(batch, report, time_unit=parts.unit)
