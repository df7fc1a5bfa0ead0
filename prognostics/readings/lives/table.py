"""A table of lives as people keep it, by the roles of its columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.lives import OWN_COLUMNS, Lives
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.lives.columns import (
    AGE_WORDS,
    AGES,
    FAILED,
    FOUND,
    REMOVED,
    RUNNING,
    STATES,
    STATUSES,
    are_flags,
    are_years,
    is_a_nevada_chart,
    life_roles,
)
from prognostics.readings.options import ReadOptions
from prognostics.readings.report import ReadingReport, places
from prognostics.readings.roles import Role, Roles, plain_cells
from prognostics.readings.sheets.sheet import ROWS_PER_FILE, Sheet
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.values.cells import Kind, is_missing
from prognostics.readings.values.names import NO, VALUE_WORDS, YES, speaks_of, split_unit, time_unit, time_unit_named

UNNAMED = "Row"  # with its number, the name of a part that the table does not name
_FEW_LEVELS = 12  # of a stress in a test; a column with more may be a sensor's readings
_TELLING_ROWS = 5_000  # enough to tell lives from readings
_PLAIN_FLAGS = {"", "0", "1", "true", "false", "yes", "no", "y", "n", "x"}
_IN_HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168}
_IN_HOURS |= {"months": 730.5, "years": 8766}
_IN_KM = {"km": 1, "miles": 1.609344}
_NO_END = r"\b(?:2099|2[1-9]99|9999|1900|1899|0001)\b"  # the years of the dates that databases write for "none"


def holds_lives(sheet: Sheet, options: ReadOptions) -> bool:
    """A row for each part, with its age and whether it failed. Readings with a flag for a failure are not that."""
    if sheet.header is None:
        return False
    if is_a_nevada_chart(sheet):
        return True
    sheet, marked = _without_plus_signs(sheet.only(sheet.cells.index[:_TELLING_ROWS]))
    roles = life_roles(sheet, ReadOptions(role=options.role, word=options.word), marked)
    age, status = (next(filter(None, map(roles.one, own)), "") for own in (AGES, STATUSES))
    if not age or any(roles.is_given(name) for role in AGES for name in roles.of(role)):
        return bool(age)
    others = [name for name in roles.of(Role.ATTRIBUTE) if sheet.kinds[name] is Kind.NUMBER]
    if any(speaks_of(name, VALUE_WORDS) for name in (*others, age)):
        return False
    if not status:
        by_mode = roles.of(Role.MODE) and (roles.of(Role.METER) or speaks_of(age, AGE_WORDS))
        return bool(by_mode or roles.of(Role.FAILED_AT) or speaks_of(roles.one(Role.END) or "", {"failed", "failure"}))
    used = set(plain_cells(sheet.sample[status]).unique())
    if used & {"s", "suspended", "suspension", "censored", "right censored"} and len(used) > 1:
        return True
    is_age = bool(roles.of(Role.START)) or speaks_of(age, AGE_WORDS)
    is_clear = used <= {*_PLAIN_FLAGS, *STATES, *roles.meanings} or _counts_failures(roles)
    sensors = [name for name in others if sheet.sample[name].nunique() > _FEW_LEVELS or not is_age]
    if (asset := roles.one(Role.ASSET)) and sheet.cells[asset].is_unique:  # readings would have several rows each
        sensors = [] if is_age else [name for name in sensors if not time_unit(name)]
    is_log = not is_age and bool(used & {"failure", "removal", "removed", "replaced", "failed", "fail"})
    is_log &= not any(STATES.get(word) == RUNNING for word in used)
    return is_clear and not sensors and not is_log and (is_age or Kind.DATE not in sheet.kinds.values())


def lives_in_sheet(sheet: Sheet, options: ReadOptions, report: ReadingReport) -> Lives:
    if is_a_nevada_chart(sheet):
        raise InputError(
            f"{sheet.name} is a Nevada chart of warranty returns, with a row for each period's shipments. That layout "
            "is not read. Write a row for each age, with the number that failed and the number that had not."
        )
    sheet, marked = _without_plus_signs(sheet)
    (roles := life_roles(sheet, options, marked)).settle()
    if "units" in sheet.skipped and any(
        split_unit(name)[1].casefold() in STATES for role in STATUSES for name in roles.of(role)
    ):
        row = int(sheet.skipped["units"][0])  # that row was a part
        raise InputError(f"{sheet.place(row)}: the age is missing. Fill it in, or delete the row.")
    lives, files = _Table(roles, Parser(sheet, options)).lives(), sheet.files if len(sheet.files) > 1 else ()
    report.account_for(roles)
    # A part that is passed over changes every figure, so it is named.
    doubtful = [rows for reason, rows in sheet.skipped.items() if "words" in reason and len(rows)]
    skipped = tuple(f"Left out, because there is text but no age: {places(rows, files)}." for rows in doubtful)
    return replace(lives, notes=(*lives.notes, *skipped))


def _without_plus_signs(sheet: Sheet) -> tuple[Sheet, str | None]:
    """Textbooks write "1200+" for a part that had not failed by then. The signs become a column of their own."""
    for name in sheet.kinds:
        if sheet.sample[name].str.fullmatch(r"[\d.,' ]+\+").any():
            cells, status = sheet.cells[name], f"+ after {name}"
            marks = cells.str.endswith("+").map({True: "S", False: "F"}).astype(cells.dtype)
            changed = sheet.cells.assign(**{name: cells.str.rstrip("+ "), status: marks})
            return replace(sheet, cells=changed, header=sheet.header and [*sheet.header, status]), status
    return sheet, None


def _stands_for_no_end(born: pd.Series, ended: pd.Series) -> pd.Series:
    """A date that several parts share, before any was fitted, or more than a year ahead of today and of all others."""
    others = pd.concat([born, ended[ended < ended.max()]])
    ahead = max(others.max(), pd.Timestamp.now(ended.dt.tz)) + pd.Timedelta(days=366)
    is_impossible: pd.Series = (ended < born.min()) | (ended > ahead)
    return is_impossible & ended.duplicated(keep=False)


def _counts_failures(roles: Roles) -> bool:
    return bool(roles.of(Role.FAILED) and (roles.of(Role.SURVIVED) or roles.of(Role.AT_RISK)))


class _Table:
    """One sheet on its way to lives."""

    def __init__(self, roles: Roles, parser: Parser) -> None:
        self.roles, self.parser, self.sheet = roles, parser, parser.sheet
        self.notes: list[str] = []

    def lives(self) -> Lives:
        if self.roles.of(Role.FAILED_AT):
            table, unit = self._side_by_side(), time_unit(self.roles.of(Role.FAILED_AT)[0])
        else:
            table, unit = self._a_row_each()
        if not (table["count"] > 0).any():
            raise InputError(f"{self.sheet.name} counts no parts. Check its column of counts.")
        return Lives.of(table[table["count"] > 0], unit, tuple(self.notes))

    def _side_by_side(self) -> pd.DataFrame:
        failures, others = (self._numbers(role) for role in (Role.FAILED_AT, Role.SURVIVED_TO))
        self._refuse((failures < 0) | (others < 0), "an age is below 0. Correct it.")
        names = pd.Series(self._names())
        shared = np.isfinite(failures) & np.isfinite(others)  # such a row holds two parts
        parts = [
            pd.DataFrame(
                {"asset": names.mask(shared, names.astype(str) + mark), "age": ages, **self._descriptions()}
            ).assign(failed=failed, running=not failed, count=self._numbers(Role.COUNT, 1))
            for ages, failed, mark in ((failures, True, "a"), (others, False, "b"))
        ]
        return pd.concat(parts).dropna(subset="age")

    def _a_row_each(self) -> tuple[pd.DataFrame, str]:
        roles, (ages, unit, still_open) = self.roles, self._ages()
        scales, unit = self._scales(unit)
        ages, lows = ages * scales, self._numbers(Role.LAST_WORKING) * scales
        entries = self._numbers(Role.ENTRY, 0) * scales
        modes, counts = self._text(roles.one(Role.MODE)).to_numpy(dtype=object), self._numbers(Role.COUNT, 1)
        still_open = still_open | (~np.isfinite(ages) & np.isfinite(lows))  # an interval with no end
        ages = np.where(np.isfinite(ages), ages, lows)
        if _counts_failures(roles):
            states, counts = np.full(len(ages), FAILED, object), self._numbers(Role.FAILED, 0)
        else:
            states, modes = self._states(modes, still_open)
        failed = np.isin(states, (FAILED, FOUND))
        if roles.of(Role.LAST_WORKING) and not any(map(roles.of, STATUSES)):
            lows = np.nan_to_num(lows)
        self._refuse(np.isnan(ages), "the age is missing. Fill it in, or delete the row.")
        self._refuse((ages < 0) | (entries < 0) | (lows < 0), "an age is below 0. Correct it.")
        self._refuse(states == "", "it does not say whether the part failed. Write F if it did, and S if it had not.")
        self._refuse(entries > ages, "the part was watched from an age above its last one. Correct one of the two.")
        self._refuse(
            failed & (lows > ages), "the part was seen working after it was found failed. Correct one of the two ages."
        )
        self._refuse(
            (counts < 0) | (counts % 1 != 0), "the number of parts must be a whole number, 0 or more. Correct it."
        )
        names = pd.Series(self._names())
        table = pd.DataFrame(
            {
                "asset": names,
                "age": ages,
                "failed": failed,
                "count": counts,
                "entry_age": entries,
                "age_low": np.where(states == FOUND, np.nan_to_num(lows), np.where(failed, lows, np.nan)),
                "mode": np.where(failed, modes, ""),
                # Of several lives under one name, only the last can still be running.
                "running": (states == RUNNING) & ~names.duplicated(keep="last").to_numpy(),
                **self._descriptions(),
            }
        )
        return self._with_survivors(table) if _counts_failures(roles) else table, unit

    def _with_survivors(self, failures: pd.DataFrame) -> pd.DataFrame:
        """In a life table, a row's failures came since the row before. Parts that go missing were withdrawn."""
        counts = self._numbers(Role.SURVIVED, 0)
        if self.roles.of(Role.AT_RISK):
            at_risk, ages = self._numbers(Role.AT_RISK), failures["age"].to_numpy()
            is_last = np.r_[np.diff(ages) <= 0, True]  # of its group, where several follow each other
            counts = at_risk - failures["count"].to_numpy() - np.where(is_last, 0, np.roll(at_risk, -1))
            self._refuse(
                ~(counts >= 0), "the number at risk, less the failures, is below that of the next row. Correct it."
            )
            if failures["count"].median() > 1:  # with single failures, the rows are at their very ages
                failures["age_low"] = failures["age_low"].fillna(
                    pd.Series(np.where(np.roll(is_last, 1), 0, np.roll(ages, 1)))
                )
                self.notes.append("Each row's failures are taken to have come since the age of the row before.")
        return pd.concat([failures, failures.assign(failed=False, running=True, mode="", age_low=np.nan, count=counts)])

    def _ages(self) -> tuple[FloatArray, str, BoolArray]:
        """With their unit, and the lives that have no end."""
        roles, none_open = self.roles, np.zeros(len(self.sheet.cells), bool)
        if age := roles.one(Role.AGE):
            return self._numbers(Role.AGE), time_unit(age), none_open
        if meter := roles.one(Role.METER):
            self.notes.append(f"Each life is the rise of {quoted(meter)} since the asset's last row, or since 0.")
            readings = pd.Series(self._numbers(Role.METER)).sort_values()
            machines = self._names() if roles.of(Role.ASSET) else np.zeros(len(readings))
            rises = readings.groupby(pd.Series(machines)).diff().fillna(readings).sort_index()
            return np.asarray(rises, float), time_unit(meter), none_open
        start, end = roles.one(Role.START), roles.one(Role.END)
        if not (start and end):
            raise InputError(
                f"{self.sheet.name} has no column of ages, only {listed(self.sheet.kinds)}. Say which it is "
                '(--role "COLUMN=age"), or which are the start and the end of each life.'
            )
        if self.sheet.kinds[start] is Kind.DATE:
            return self._between_dates(start, end)
        born, ended = self._numbers(Role.START), self._numbers(Role.END)
        if not are_years(born) or time_unit(start) not in ("", "years"):
            return ended - born, time_unit(end) or time_unit(start), none_open
        is_open, latest = ~(ended < 2099) | (ended == 0), np.nanmax([*born, *ended[ended < 2099]])
        if is_open.any():
            self.notes.append(f"Parts with no end count as working in {latest:.0f}, the latest year in the table.")
        return np.where(is_open, latest, ended) - born, "years", is_open

    def _between_dates(self, start: str, end: str) -> tuple[FloatArray, str, BoolArray]:
        born, cells = self.parser.times([start]), self.sheet.cells[end]
        ended = self.parser.dates(cells.mask(is_placeholder := cells.str.contains(_NO_END), ""), end)
        is_placeholder |= _stands_for_no_end(born, ended)
        ended = ended.mask(is_placeholder)
        if is_placeholder.any():
            self.notes.append(f"{listed(cells[is_placeholder].unique())} in {quoted(end)} is taken to mean no end.")
        latest = max(born.max(), ended.max())
        if ended.isna().any():
            self.notes.append(
                f"Parts with no end date count as working on {latest:%Y-%m-%d}, the latest date in the table."
            )
        return (ended.fillna(latest) - born).to_numpy() / np.timedelta64(1, "D"), "days", ended.isna().to_numpy()

    def _scales(self, unit: str) -> tuple[FloatArray | float, str]:
        """What each row's ages are multiplied by, to be in the one unit that is returned."""
        if not (column := self.roles.one(Role.UNIT)):
            return 1.0, unit
        cells = self._text(column)
        units = cells.map({text: time_unit_named(text) or text for text in cells.unique()})
        if len(said := set(units) - {""}) < 2:
            return 1.0, next(iter(said), unit)
        self._refuse((units == "").to_numpy(), "the unit is missing. Fill it in.")
        if (sizes := next((each for each in (_IN_HOURS, _IN_KM) if said <= each.keys()), None)) is None:
            raise InputError(
                f"{self.sheet.name}: column {quoted(column)} holds {listed(sorted(said))}, which cannot be converted. "
                "Write every age in one unit."
            )
        unit = min(said, key=sizes.__getitem__)
        self.notes.append(f"Ages in {' and '.join(sorted(said - {unit}))} are converted to {unit}.")
        return np.asarray(units.map(sizes), float) / float(sizes[unit]), unit

    def _states(self, modes: np.ndarray, still_open: BoolArray) -> tuple[np.ndarray, np.ndarray]:
        """And the modes, which may be what the column of states names."""
        roles = self.roles
        if column := next(filter(None, map(roles.one, STATUSES)), None):
            states, modes = self._said_by(column, modes)
            if not np.isin(states, (RUNNING, REMOVED)).any():  # then only the failures were marked
                states = np.where(states == "", RUNNING, states)
            if roles.of(Role.START) and still_open.any():  # a part with an end is out of service, failed or not
                states = np.where(states == RUNNING, REMOVED, states)
        elif (modes != "").any():
            named = plain_cells(pd.Series(modes)).map(STATES | roles.meanings).to_numpy(dtype=object)
            states = np.where(np.isin(named, (RUNNING, REMOVED)), named, np.where(modes == "", RUNNING, FAILED))
        else:
            states = np.full(len(modes), FAILED, object)
            if not roles.of(Role.LAST_WORKING):
                self.notes.append(
                    "No column says which parts failed, so every life that has ended counts as a failure."
                )
        return np.where(still_open, RUNNING, states), modes

    def _said_by(self, column: str, modes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        roles, cells = self.roles, self._text(column)
        spelled, says_survived = plain_cells(cells), column == self.roles.one(Role.SURVIVED)
        if are_flags(used := set(spelled.unique()) - {""}):
            if says_survived and used <= {"0", "1"}:
                self.notes.append(f"A 1 in column {quoted(column)} is read as a part that had not failed.")
            states = (spelled.isin(YES) != says_survived).map({True: FAILED, False: RUNNING})
            if used & NO and used & YES:  # then a blank is neither
                states = states.mask(spelled == "", "")
            return states.to_numpy(dtype=object), modes
        known = spelled.map(STATES | roles.meanings)
        others, found = (known.isna() & (cells != "")).to_numpy(), set(known.dropna())
        lacks_only_failures = FAILED not in found and bool(found & {RUNNING, REMOVED})
        if others.any() and lacks_only_failures and not (roles.of(Role.MODE) or roles.meanings):
            self.notes.append(
                f"In column {quoted(column)}, these are read as failure modes: {listed(cells[others].unique())}."
            )
            modes = np.where(others, cells.to_numpy(dtype=object), modes)
            return known.fillna("").mask(others, FAILED).to_numpy(dtype=object), modes
        return roles.translate(column, cells, STATES, (FAILED, RUNNING, REMOVED, FOUND)).to_numpy(dtype=object), modes

    def _descriptions(self) -> dict[str, object]:
        """A stray word among numbers makes the column text, and stops nothing."""
        roles, described = self.roles, dict[str, object]()
        parts = roles.of(Role.ASSET) if len(roles.of(Role.ASSET)) > 1 else ()
        for name in (name for name in (*parts, *roles.of(Role.ATTRIBUTE)) if name not in OWN_COLUMNS):
            try:
                is_number = self.sheet.kinds[name] is Kind.NUMBER and name not in parts
                described[name] = self.parser.numbers(name) if is_number else self._text(name).to_numpy()
            except InputError:
                described[name] = self._text(name).to_numpy()
        return described

    def _names(self) -> np.ndarray:
        sheet, columns, keys = self.sheet, self.roles.of(Role.ASSET), self.sheet.cells.index
        numbers = pd.Series(keys % ROWS_PER_FILE if len(sheet.files) == 1 else 1 + np.arange(len(keys)))
        unnamed = (f"{UNNAMED} " + numbers.astype(str) if sheet.labels is None else pd.Series(sheet.labels)).to_numpy()
        if not columns:
            return unnamed
        names = self._text(columns[0]) if len(columns) == 1 else self.parser.names(columns)
        return np.where(names == "", unnamed, names.to_numpy(dtype=object))

    def _text(self, column: str | None) -> pd.Series:
        cells = self.sheet.cells[column] if column else pd.Series("", self.sheet.cells.index, "str")
        return cells.mask(is_missing(cells), "")

    def _numbers(self, role: Role, blank: float = np.nan) -> FloatArray:
        column = self.roles.one(role)
        values = self.parser.numbers(column) if column else np.full(len(self.sheet.cells), np.nan)
        return np.where(np.isnan(values), blank, values)

    def _refuse(self, faulty: BoolArray, fault: str) -> None:
        if faulty.any():
            raise InputError(f"{self.sheet.place(self.sheet.cells.index[int(faulty.argmax())])}: {fault}")
