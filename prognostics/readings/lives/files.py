"""Files about parts with no readings: a table of lives or a log, perhaps with a list of assets beside it."""

from typing import NamedTuple

import pandas as pd

from prognostics.core.data.clock import clock_times
from prognostics.core.data.lives import Lives
from prognostics.readings.lives.log import described, follow_log
from prognostics.readings.lives.table import holds_lives, lives_in_frame, lives_in_sheet
from prognostics.readings.options import ReadOptions
from prognostics.readings.sheets.columns import time_candidates
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.attributes import (
    Attributes,
    add_attributes,
    attribute_name,
    beside_readings,
    from_own_sheet,
)
from prognostics.readings.tables.events import parse_events
from prognostics.readings.tables.logs import events_in, kind_column
from prognostics.readings.tables.merging import stack_tables
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import MODE_WORDS, PART_WORDS, speaks_of, time_unit


class PartFiles(NamedTuple):
    """Either `table` or `events` is there."""

    table: Lives | None
    events: pd.DataFrame | None
    attributes: Attributes
    mapping: dict[str, str]  # which column was read as what
    unit: str

    def lives(self) -> Lives:
        if self.table is not None:
            return described(self.table, self.attributes)
        assert self.events is not None
        lives = _lives_in_log(self.events, self.attributes)
        return Lives(lives.table, lives.unit or self.unit, lives.notes)


def lives_in_table(table: pd.DataFrame, attributes: Attributes) -> Lives:
    """A caller's own: of lives, or of events."""
    if {"time", "kind"} <= set(table.columns) and not table.empty:
        return _lives_in_log(table, attributes)
    return described(lives_in_frame(table), attributes)


def _lives_in_log(events: pd.DataFrame, attributes: Attributes) -> Lives:
    clock = clock_times(events["time"].dropna().iloc[:100], "events")[0]
    return follow_log(parse_events(events, clock), clock, attributes).lives


def is_log(sheet: Sheet) -> bool:
    return kind_column(sheet) is not None and not holds_lives(sheet)


def read_parts(
    sheets: list[Sheet], options: ReadOptions, name: str, known: Attributes | None = None, *, as_log: bool | None = None
) -> PartFiles:
    """`as_log` is guessed if None. Of several sheets, those that are neither lives nor a log describe the assets."""
    as_log = any(map(is_log, sheets)) if as_log is None else as_log
    own = [sheet for sheet in sheets if (is_log if as_log else holds_lives)(sheet)] or sheets
    attributes = dict(known or {})
    for sheet in sheets:
        if sheet not in own:
            add_attributes(attributes, from_own_sheet(Parser(sheet, ReadOptions())))
    if as_log:
        events = stack_tables([_log_of_parts(Parser(sheet, options), attributes) for sheet in own], name)
        headers = time_candidates(own[0], list(own[0].kinds))
        unit = next(filter(None, (time_unit(header[0]) for header in headers)), "")
        return PartFiles(None, events, attributes, {}, "" if events["time"].dtype.kind == "M" else unit)
    tables = [lives_in_sheet(sheet, options) for sheet in own]
    notes = tuple(dict.fromkeys(note for lives, _ in tables for note in lives.notes))
    first, mapping = tables[0]
    lives = Lives.of(pd.concat([each.table for each, _ in tables]), first.unit, notes)
    return PartFiles(lives, None, attributes, mapping, first.unit)


def _log_of_parts(parser: Parser, attributes: Attributes) -> pd.DataFrame:
    """Where a machine's entries name several components, each component has lives of its own, and is an asset."""
    sheet, events = parser.sheet, events_in(parser)
    names = events["asset"].set_axis(sheet.cells.index)
    texts = [name for name, kind in sheet.kinds.items() if kind is Kind.TEXT and name != kind_column(sheet)]
    texts = [name for name in texts if not sheet.cells[name].equals(names) and not speaks_of(name, MODE_WORDS)]
    part = next((name for name in texts if speaks_of(name, PART_WORDS) and not speaks_of(name, {"serial"})), None)
    if part and (sheet.cells[part].groupby(names).nunique() > 1).any():
        machines, names = names, (names + " / " + sheet.cells[part]).str.removesuffix(" / ")
        for asset, machine in dict(zip(names, machines, strict=True)).items():
            add_attributes(attributes, {asset: {"machine": machine, **attributes.get(machine, {})}})
        for machine in set(machines) - set(names):
            attributes.pop(machine, None)
    others = [name for name in texts if attribute_name(name) not in ("note", "notes", "comment", "description")]
    add_attributes(attributes, beside_readings(parser, names, others)[0])
    return events.assign(asset=names.to_numpy())
