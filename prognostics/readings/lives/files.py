"""Tables about parts with no readings: one of lives or a log, perhaps with a list of assets beside it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from prognostics.core.data.clock import Clock, clock_times
from prognostics.core.data.lives import Lives
from prognostics.core.data.repairs import RepairLog
from prognostics.core.errors import InputError
from prognostics.readings.lives.log import PartHistories, described, follow_log
from prognostics.readings.lives.repairs import repair_log
from prognostics.readings.lives.table import holds_lives, lives_in_sheet
from prognostics.readings.options import TAUGHT, ReadOptions
from prognostics.readings.report import ReadingReport
from prognostics.readings.roles import Role
from prognostics.readings.sheets.sheet import Sheet, sheet_of
from prognostics.readings.tables.attributes import Attributes, add_attributes, from_own_sheet
from prognostics.readings.tables.events import Event, parse_events
from prognostics.readings.tables.logs import events_in, is_a_log
from prognostics.readings.tables.merging import stack_tables
from prognostics.readings.tables.naming import in_one_spelling
from prognostics.readings.tables.parsing import PARTS_JOIN, Parser
from prognostics.readings.tables.splitting import require_columns
from prognostics.readings.values.names import time_unit


@dataclass(frozen=True, eq=False)
class PartFiles:
    """Either `table` or `events` is there."""

    table: Lives | None
    events: pd.DataFrame | None
    attributes: Attributes
    report: ReadingReport
    unit: str

    def lives(self) -> Lives:
        if self.table is not None:
            return described(self.table, self.attributes)
        lives = self._histories.lives
        return Lives(lives.table, lives.unit or self.unit, (*self.report.notes, *lives.notes))

    def repairs(self) -> RepairLog | None:
        """None for a table of lives."""
        if self.events is None:
            return None
        log = repair_log(self._log, self.clock, self.attributes, self._histories.watched_from)
        return replace(log, unit=log.unit or self.unit, notes=(*self.report.notes, *log.notes))

    @cached_property
    def clock(self) -> Clock:
        assert self.events is not None
        return clock_times(self.events["time"].dropna().iloc[:100], "events")[0]

    @cached_property
    def _log(self) -> list[Event]:
        assert self.events is not None
        return parse_events(self.events, self.clock)

    @cached_property
    def _histories(self) -> PartHistories:
        return follow_log(self._log, self.clock, self.attributes)


def parts_in_frame(frame: pd.DataFrame, options: ReadOptions, attributes: Attributes, *, has_roles: bool) -> PartFiles:
    """A caller's own table. The documented names always mean what they say, whatever else it holds."""
    require_columns(frame, "table", [])
    if frame.empty:
        raise InputError("table has no rows. Give a row for each part, with its age and whether it failed.")
    is_documented_log = {"time", "kind"} <= set(frame.columns)
    if (
        is_documented_log
        and not (has_roles or options.word)
        and not any(str(name).casefold() == "status" for name in frame.columns)
    ):
        events = frame.assign(asset=in_one_spelling(frame["asset"])) if "asset" in frame else frame
        return PartFiles(None, events, attributes, ReadingReport(), "")
    picks = {"time_column": "age" if "age" in frame else None, "value_column": "failed" if "failed" in frame else None}
    sheet = sheet_of(frame, "table")
    parts = read_parts(
        [sheet], options.model_copy(update=picks), "table", attributes, as_log=False if any(picks.values()) else None
    )
    naming = [each.name for each in parts.report.columns if each.role is Role.ASSET]
    if parts.table and len(naming) == 1:  # as the caller names them, perhaps by numbers
        labels = dict(zip(sheet.cells[naming[0]], frame.iloc[:, list(sheet.cells).index(naming[0])], strict=True))
        assets = parts.table.table["asset"].map(lambda name: labels.get(name, name))
        return replace(parts, table=replace(parts.table, table=parts.table.table.assign(asset=assets)))
    return parts


def is_log(sheet: Sheet, options: ReadOptions) -> bool:
    return is_a_log(sheet, options) and (
        bool(options.roles_in(sheet, "events").of(Role.KIND)) or not holds_lives(sheet, options)
    )


def read_parts(
    sheets: list[Sheet],
    options: ReadOptions,
    name: str,
    attributes: Attributes | None = None,
    known: Collection[str] = (),
    *,
    as_log: bool | None = None,
    lists: Sequence[Sheet] = (),
) -> PartFiles:
    """`as_log` is guessed if None. Of several sheets, those that are neither lives nor a log describe the assets."""
    as_log = any(is_log(sheet, options) for sheet in sheets) if as_log is None else as_log
    own = [
        sheet for sheet in sheets if len(sheets) > 1 and (is_log if as_log else holds_lives)(sheet, options)
    ] or sheets
    report, found, lives, events = ReadingReport(), Attributes(), None, None
    if as_log:
        logs = [events_in(sheet, options, report, known, for_lives=True) for sheet in own]
        events = stack_tables([table for table, _ in logs], name)
        if events.empty:
            raise InputError(" ".join([f"{name} holds no work that was carried out.", *report.notes]))
        for _, more in logs:
            add_attributes(found, more)
        times = [each.name for each in report.columns if each.role is Role.TIME]
        assets, unit = set(events["asset"]), "" if events["time"].dtype.kind == "M" else time_unit(times[0])
    else:
        tables = [lives_in_sheet(sheet, options, report) for sheet in own]
        notes = tuple(dict.fromkeys(note for each in tables for note in each.notes))
        lives = Lives.of(pd.concat([each.table for each in tables]), tables[0].unit, notes)
        assets, unit = set(map(str, lives.table["asset"])), lives.unit
    listed = dict(attributes or {})
    for sheet in (*(sheet for sheet in sheets if sheet not in own), *lists):
        parser = Parser(sheet, ReadOptions.parse(options.model_dump(include=TAUGHT)))
        add_attributes(listed, from_own_sheet(parser, report, assets | set(map(_machine_of, assets))))
    add_attributes(merged := _for_each_position(listed, assets), found)
    return PartFiles(lives, events, merged, report, unit)


def _machine_of(asset: str) -> str:
    return asset.rpartition(PARTS_JOIN)[0] or asset


def _for_each_position(listed: Attributes, assets: Collection[str]) -> Attributes:
    """What is said of a machine holds for each of its parts, which are the assets."""
    positions = {asset: machine for asset in assets if (machine := _machine_of(asset)) != asset and machine in listed}
    machines = set(positions.values()).difference(assets)
    inherited = {asset: listed[machine] | listed.get(asset, {}) for asset, machine in positions.items()}
    return {name: own for name, own in listed.items() if name not in machines} | inherited
