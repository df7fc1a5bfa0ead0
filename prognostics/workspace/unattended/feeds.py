"""Rows from SQL or JSON. They are read by the fleet's own columns, each for itself, and a bad one stops no other."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.formats.limits import require_few_columns
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import OpenSheet
from prognostics.readings.report import places
from prognostics.readings.roles import Holds, QuestionError, Role, Roles
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.tables.merging import KEYS, assets_of, signals_of
from prognostics.readings.tables.naming import claim_by_known_assets
from prognostics.readings.tables.remarks import remark_column
from prognostics.readings.tables.tidy import NoReadingsError
from prognostics.readings.values.cells import Kind, kinds_of
from prognostics.readings.values.date_spellings import respelled
from prognostics.readings.values.names import ASSET_WORDS, split_unit
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import VALUE_NAMES, ImportBatch
from prognostics.workspace.importing.draft import Draft
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.importing.next_file import as_taught
from prognostics.workspace.importing.reading import holding, in_outline, make_draft

_UNREADABLE = "(unreadable)"  # in place of a nested value, or of text that is no Unicode
_LONGEST_CELL = 2_000
_MOST_TRIES = 50  # each sets aside the row that the reader stopped at
_RECENT, _LEEWAY = 20, 0.5  # an asset carries on within this share of the range of so many readings. A guess.
_NO_READING = "no time and value can be read."
_ZONED = r"(?i).*\d:\d\d.*(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)"
SPELLING = {"decimal": "point", "bad_cells": "skip"}  # whatever the habits of the fleet's own exports


class Feed:
    """One arrival on its way to an import."""

    def __init__(
        self, workspace: Workspace, fleet: StoredFleet, name: str, rows: pd.DataFrame, options: ReadOptions
    ) -> None:
        self._workspace, self._fleet, self._options = workspace, fleet, options.model_copy(update=SPELLING)
        self._sheet = as_sheet(rows, name)
        self._shape = in_outline(workspace, fleet, with_assets=False)
        self._signals = signals_of(self._shape) if fleet.readings else []
        self._faults: list[str] = []
        self._set_aside = 0

    def batch(self, holds: Holds | None) -> ImportBatch:
        """It has no table at all if no row is left."""
        if holds is None:
            holds = (
                "readings" if self._value_columns() else holding(OpenSheet(self._sheet), self._options, [self._fleet])
            )
        if holds == "readings" and self._fleet.readings:
            self._expect_readings()
        self._drop_unnamed(holds)
        draft = self._read(holds)
        batch = ImportBatch(self._sheet.name) if draft is None else self._of_the_fleet(draft)
        return replace(batch, mapping={}, set_aside=self._set_aside, faults=self._faults)

    def _drop(self, is_bad: Sequence[bool] | pd.Series | np.ndarray, why: str) -> None:
        keys, is_bad = self._sheet.cells.index, np.asarray(is_bad, dtype=bool)
        if is_bad.any():
            self._set_aside += int(is_bad.sum())
            self._faults.append(f"{places(keys[is_bad], ()).capitalize()}: {why}")
            self._sheet = self._sheet.only(keys[~is_bad])

    def _own(self, option: str, *otherwise: str) -> str | None:
        """The column that the source names, or the fleet's files had, or that has one of these names."""
        names = getattr(self._options, option), self._fleet.mapping.get(option), *otherwise
        return next((name for name in names if name and self._sheet.has(name)), None)

    def _value_columns(self) -> list[str]:
        mapping, signals = self._fleet.mapping, self._signals
        if [name for name in signals if name != mapping.get("condition_column")] != ["value"]:
            return [name for name in signals if self._sheet.has(name)]
        label = self._fleet.leading.details.value_label
        return list(filter(None, [self._own("value_column", "value", label, *mapping.get(VALUE_NAMES, ()))]))[:1]

    def _expect_readings(self) -> None:
        sheet, values = self._sheet, self._value_columns()
        picks = {
            option: self._own(option, key) for option, key in zip(("asset_column", "time_column"), KEYS, strict=True)
        }
        is_tagged = self._own("tag_column") or self._fleet.mapping.get("layout") == "tags"
        if values and not is_tagged and len(self._signals) == 1 + bool(self._fleet.mapping.get("condition_column")):
            picks["value_column"] = values[0]
        self._options = self._options.model_copy(update={option: name for option, name in picks.items() if name})
        kinds = {column: Kind.NUMBER for name in values for column in sheet.find(name)}
        if picks["time_column"] and len(time := sheet.find(picks["time_column"])) == 1:
            kinds[time[0]] = self._drop_other_clocks(time[0])
        self._sheet = self._sheet.with_kinds(kinds)

    def _drop_other_clocks(self, column: str) -> Kind:
        """Returns the kind of the times that are left."""
        clock, cells = self._shape["time"], self._sheet.cells[column]
        kinds = kinds_of(cells.to_frame())[:, 0]
        if clock.dtype.kind != "M":
            return Kind.CLOCK if (kinds == Kind.CLOCK).any() and not (kinds == Kind.NUMBER).any() else Kind.NUMBER
        if not (kinds == Kind.DATE).any():
            return Kind.NUMBER if self._sheet.kinds[column] is Kind.NUMBER else Kind.DATE
        if not (self._options.time_zone or self._fleet.mapping.get("time_zone")):
            is_unlike = (kinds == Kind.DATE) & (cells.str.fullmatch(_ZONED).to_numpy(bool) == (clock.dt.tz is None))
            if (
                is_unlike.sum() < (kinds == Kind.DATE).sum()
            ):  # or else the source needs its zone, as the import will say
                self._drop(is_unlike, f"its time has {'a' if clock.dt.tz is None else 'no'} zone, unlike the fleet's.")
        return Kind.DATE

    def _drop_unnamed(self, holds: Holds) -> None:
        """A spreadsheet's blank means the name above it. A feed's means nothing."""
        roles = as_taught(self._fleet, self._options).roles_in(self._sheet, holds)
        for option, role in (("asset_column", Role.ASSET), ("tag_column", Role.TAG)):
            if name := self._own(option, role):
                roles.give(self._sheet.find(name), role, "")
        if not (roles.of(Role.ASSET) or roles.of(Role.PATH)):
            self._guess_the_asset(roles)
        for column in (*roles.of(Role.ASSET)[:1], *roles.of(Role.PATH), *roles.of(Role.TAG)):
            self._drop(self._sheet.cells[column].isin(["", _UNREADABLE]), f"{quoted(column)} is empty or unreadable.")

    def _guess_the_asset(self, roles: Roles) -> None:
        roles.give(
            filter(self._sheet.has, filter(None, [self._options.time_column, *self._value_columns()])), Role.UNUSED, ""
        )
        if not claim_by_known_assets(roles, assets_of(in_outline(self._workspace, self._fleet))):
            roles.claim(Role.ASSET, roles.named(ASSET_WORDS, Kind.TEXT, Kind.EMPTY), "")

    def _read(self, holds: Holds) -> Draft | None:
        for tries_left in reversed(range(_MOST_TRIES)):
            if (cells := self._sheet.cells).empty:
                break
            try:
                return make_draft(OpenSheet(self._sheet), self._options, holds, (self._workspace, self._fleet))
            except NoReadingsError as error:
                self._set_aside += len(cells)
                self._faults += [] if error.are_blank else [f"{places(cells.index, ()).capitalize()}: {_NO_READING}"]
                break
            except InputError as error:
                at_a_row = re.match(rf"{re.escape(self._sheet.name)}, row (\d+): (.*)", str(error), re.DOTALL)
                if not (at_a_row and tries_left and int(at_a_row[1]) in cells.index):
                    raise
                is_bad = cells.index == int(at_a_row[1])
                for word in error.words if isinstance(error, QuestionError) else ():
                    is_bad |= (cells[word.column] == word.text).to_numpy() & (not word.meaning)
                self._drop(is_bad, at_a_row[2])
        return None

    def _of_the_fleet(self, draft: Draft) -> ImportBatch:
        """Only its signals, and on its clock."""
        if not (parsed := draft.parsed) or not self._fleet.readings:
            return draft.batch
        skipped = (each for each in draft.report.findings if each.fate == "skipped" and each.reason != "another tag")
        self._set_aside += sum(each.count for each in skipped)
        self._faults += [f"{f.places.capitalize()}: {f.reason}." for f in draft.report.findings if f.doubtful]
        batch, table, known = draft.batch, parsed.table, self._signals
        if (others := [name for name in signals_of(table) if name not in known]) and len(others) < len(
            signals_of(table)
        ):
            table = table.drop(columns=[*others, *map(remark_column, others)], errors="ignore")
        is_read = table[signals_of(table)].notna().any(axis=1)
        self._set_aside += int((~is_read).sum())
        table = table[is_read].reset_index(drop=True)
        if (
            parsed.found.layout == "long"
            and "value" in table
            and not self._value_columns()
            and not self._options.value_column
        ):
            self._require_the_same_quantity(table, parsed.signals[0])
            names = [*self._fleet.mapping.get(VALUE_NAMES, ()), split_unit(parsed.signals[0])[0]]
            batch = replace(batch, taught={**batch.taught, VALUE_NAMES: names})
        clock = self._shape["time"]
        if clock.dtype.kind == table["time"].dtype.kind == "M" and clock.dt.tz is None and parsed.found.time_zone:
            table = table.assign(time=_on_the_wall_clock(table["time"]))
        return replace(batch, readings=table if len(table) else None)

    def _require_the_same_quantity(self, new: pd.DataFrame, name: str) -> None:
        """Under a name that the fleet has not met, the first values must carry on from its own."""
        recent = held_by(self._workspace, self._fleet).table.dropna(subset="value").groupby("asset").tail(_RECENT)
        by_asset = recent.groupby("asset")["value"]
        first = new.sort_values("time").groupby("asset")["value"].first()
        gaps = ((first - by_asset.last()).abs() - _LEEWAY * (by_asset.max() - by_asset.min())).dropna()
        if "value" in self._signals and not (len(gaps) and (gaps <= 0).mean() > 0.5):
            raise InputError(
                f"{self._sheet.name} has {quoted(name)} in place of {quoted(self._fleet.value_name)}, and it does "
                "not carry on from the fleet's readings. Nothing was stored. If it is the same, give it that name."
            )


def as_sheet(rows: pd.DataFrame, name: str) -> Sheet:
    """Its rows are counted from 1."""
    require_few_columns(rows.shape[1], name)
    names = [_text(each) for each in rows.columns]
    if len(set(names)) < len(names):
        raise InputError(f"{name} has two columns of one name, among {listed(names)}. Rename one.")
    columns = {
        own: pd.array(list(map(_text, cells.tolist())), dtype="str")
        for own, (_, cells) in zip(names, rows.items(), strict=True)
    }
    cells = pd.DataFrame(columns, index=pd.RangeIndex(1, len(rows) + 1))
    return Sheet((name,), (name,), respelled(cells), ",", names, {}, is_a_feed=True)


def _text(cell: object) -> str:
    if isinstance(cell, list | dict | bytes | memoryview):
        return _UNREADABLE
    if cell is None or cell != cell:  # NaN and NaT
        return ""
    text = str(cell).strip()[:_LONGEST_CELL]
    with suppress(UnicodeEncodeError):
        return text.encode().decode().replace("\0", "")
    return _UNREADABLE


def _on_the_wall_clock(times: pd.Series) -> pd.Series:
    """In autumn's repeated hour, the second pass is a microsecond later, so that no reading replaces another."""
    wall = times.dt.tz_localize(None)
    is_again = wall.dt.tz_localize(times.dt.tz, ambiguous=np.ones(len(wall), dtype=bool)) != times
    return pd.Series(wall.mask(is_again, wall + pd.Timedelta(microseconds=1)))
