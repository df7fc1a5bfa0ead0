"""A table of lives as people keep it, from a file or from a caller's DataFrame."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.lives import OWN_COLUMNS, Lives
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.lives.columns import (
    AGE_WORDS,
    FAILED,
    FOUND,
    REMOVED,
    RUNNING,
    STATES,
    LifeColumns,
    find_columns,
    plain_words,
    states_of,
    yes_means_survived,
)
from prognostics.readings.options import ReadOptions
from prognostics.readings.report import places
from prognostics.readings.sheets.sheet import ROWS_PER_FILE, Sheet
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.tables.splitting import require_columns
from prognostics.readings.values.cells import Kind, is_missing
from prognostics.readings.values.names import VALUE_WORDS, speaks_of, split_unit, time_unit

UNNAMED = "Row"  # with its number, the name of a part that the table does not name

_SAMPLE_ROWS = 2_000
_FEW_LEVELS = 12  # of a stress in a test; a column with more may be a sensor's readings
_LABELS = {
    "age": "Age",
    "status": "Failed or not",
    "asset": "Asset",
    "count": "Number of parts",
    "mode": "Failure mode",
    "entry_age": "Watched from age",
    "age_low": "Last seen working at",
    "born": "Fitted on",
    "ended": "Ended on",
    "survivors": "Number not failed",
}


@dataclass(frozen=True)
class _Source:
    """A table's columns, whether they are a file's text or already typed."""

    name: str
    kinds: Mapping[str, Kind]
    sample: pd.DataFrame  # as text
    text: Callable[[str], pd.Series]
    numbers: Callable[[str], FloatArray]
    dates: Callable[[str], pd.Series]
    place: Callable[[int], str]  # of the row at this position
    row_names: Callable[[], pd.Series]


def holds_lives(sheet: Sheet) -> bool:
    """A row for each part, with its age and whether it failed. Readings with a flag for a failure are not that."""
    if sheet.header is None:
        return False
    sheet, marked = _without_plus_signs(sheet)
    columns = find_columns(sheet.kinds, sheet.sample, status=marked)
    if not (columns.age or columns.born):
        return False
    if columns.status is None:
        return bool(columns.mode and columns.age and speaks_of(columns.age, AGE_WORDS))
    others = [name for name, kind in sheet.kinds.items() if kind is Kind.NUMBER and name not in columns]
    if any(speaks_of(name, VALUE_WORDS) for name in (*others, columns.age or "")):
        return False
    used = set(plain_words(sheet.sample[columns.status]).unique())
    if used & {"s", "suspended", "suspension", "censored", "right censored"} and len(used) > 1:
        return True
    is_age = bool(columns.born) or speaks_of(columns.age or "", AGE_WORDS)
    known_words = {"", "0", "1", "true", "false", "yes", "no", "y", "n", "x", *STATES}
    is_clear = used <= known_words or bool(columns.survivors)
    sensors = [name for name in others if sheet.sample[name].nunique() > _FEW_LEVELS or not is_age]
    if sensors and is_age and columns.asset and sheet.cells[columns.asset].is_unique:
        sensors = []
    is_log = not is_age and bool(used & {"failure", "removal", "removed", "replaced", "failed", "fail"})
    is_log &= not any(STATES.get(word) == RUNNING for word in used)
    return is_clear and not sensors and not is_log and (is_age or Kind.DATE not in sheet.kinds.values())


def lives_in_sheet(sheet: Sheet, options: ReadOptions) -> tuple[Lives, dict[str, str]]:
    """And which column was read as what. The time column of the options is the age, and the value column the status."""
    sheet, marked = _without_plus_signs(sheet)
    parser, keys = Parser(sheet, options), sheet.cells.index
    age, status, asset = (
        sheet.find(name)[0] if name else None
        for name in (options.time_column, options.value_column, options.asset_column)
    )
    source = _Source(
        sheet.name,
        sheet.kinds,
        sheet.sample,
        lambda name: sheet.cells[name].mask(is_missing(sheet.cells[name]), ""),
        parser.numbers,
        lambda name: parser.times([name]),
        lambda position: sheet.place(keys[position]),
        lambda: (
            f"{UNNAMED} "
            + pd.Series(keys % ROWS_PER_FILE if len(sheet.files) == 1 else 1 + np.arange(len(keys))).astype(str)
        ),
    )
    columns = find_columns(sheet.kinds, sheet.sample, age, status or marked)
    columns = columns._replace(asset=asset or columns.asset)
    mapping = {_LABELS[role]: name for role, name in columns._asdict().items() if name}
    if "units" in sheet.skipped and split_unit(columns.status or "")[1].casefold() in STATES:  # that row was a part
        raise InputError(
            f"{sheet.place(int(sheet.skipped['units'][0]))}: the age is missing. Fill it in, or delete the row."
        )
    lives, files = _lives(source, columns), sheet.files if len(sheet.files) > 1 else ()
    # A part that is passed over changes every figure, so it is named.
    doubtful = [rows for reason, rows in sheet.skipped.items() if "words" in reason and len(rows)]
    skipped = tuple(f"Left out, because there is text but no age: {places(rows, files)}." for rows in doubtful)
    return replace(lives, notes=(*lives.notes, *skipped)), mapping


def lives_in_frame(frame: pd.DataFrame, name: str = "table") -> Lives:
    require_columns(frame, name, [])
    if frame.empty:
        raise InputError(f"{name} has no rows. Give a row for each part, with its age and whether it failed.")
    frame = frame.rename(columns=str)

    def numbers(column: str) -> FloatArray:
        cells = frame[column]
        if pd.api.types.is_timedelta64_dtype(cells):
            return _days(cells)
        parsed = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if np.isnan(parsed).any() and (faulty := np.isnan(parsed) & (_as_text(cells) != "").to_numpy()).any():
            raise InputError(
                f"{name}, row {frame.index[faulty][0]}: {quoted(cells[faulty].iloc[0])} in column {quoted(column)} "
                "is not a number. Correct it."
            )
        return parsed

    sample = frame.iloc[:: 1 + len(frame) // _SAMPLE_ROWS].apply(_as_text)
    source = _Source(
        name,
        {column: _kind_of(frame[column]) for column in frame.columns},
        sample,
        lambda column: _as_text(frame[column]),
        numbers,
        lambda column: frame[column],
        lambda position: f"{name}, row {frame.index[position]}",
        lambda: pd.Series(frame.index),
    )
    # The documented names always mean what they say, whatever else the table holds.
    age, status = ("age" if "age" in frame else None), ("failed" if "failed" in frame else None)
    columns = find_columns(source.kinds, sample, age, status)
    lives = _lives(source, columns)
    if columns.asset:  # as the caller names them, perhaps by numbers
        labels = dict(zip(source.text(columns.asset), frame[columns.asset], strict=True))
        lives = replace(lives, table=lives.table.assign(asset=lives.table["asset"].map(labels)))
    return lives


def _days(durations: pd.Series) -> FloatArray:
    return np.asarray(durations.to_numpy() / np.timedelta64(1, "D"), dtype=float)


def _as_text(cells: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(cells)
    texts = [f"{each:.15g}" if isinstance(each, float) else str(each).strip() for each in distinct.tolist()]
    return pd.Series(np.array([*texts, ""], dtype=object)[codes], cells.index, dtype=object)


def _kind_of(cells: pd.Series) -> Kind:
    if cells.isna().all():
        return Kind.EMPTY
    if pd.api.types.is_datetime64_any_dtype(cells):
        return Kind.DATE
    is_number = pd.api.types.is_numeric_dtype(cells) or pd.api.types.is_timedelta64_dtype(cells)
    head = cells.dropna().iloc[:200]
    return Kind.NUMBER if is_number or pd.to_numeric(head, errors="coerce").notna().mean() > 0.5 else Kind.TEXT


def _without_plus_signs(sheet: Sheet) -> tuple[Sheet, str | None]:
    """Textbooks write "1200+" for a part that had not failed by then. The signs become a column of their own."""
    for name in sheet.kinds:
        if sheet.sample[name].str.fullmatch(r"[\d.,' ]+\+").any():
            cells, status = sheet.cells[name], f"+ after {name}"
            marks = cells.str.endswith("+").map({True: "S", False: "F"}).astype(cells.dtype)
            changed = sheet.cells.assign(**{name: cells.str.rstrip("+ "), status: marks})
            return replace(sheet, cells=changed, header=sheet.header and [*sheet.header, status]), status
    return sheet, None


def _lives(source: _Source, columns: LifeColumns) -> Lives:
    notes: list[str] = []
    ages, unit, still_open = _ages(source, columns, notes)

    def numbers(column: str | None, blank: float) -> FloatArray:
        values = source.numbers(column) if column else np.full(len(ages), np.nan)
        return np.where(np.isnan(values), blank, values)

    def refuse(faulty: BoolArray, fault: str) -> None:
        if faulty.any():
            raise InputError(f"{source.place(int(faulty.argmax()))}: {fault}")

    modes = source.text(columns.mode).to_numpy(dtype=object) if columns.mode else np.full(len(ages), "", object)
    lows, entries, counts = numbers(columns.age_low, np.nan), numbers(columns.entry_age, 0.0), numbers(columns.count, 1)
    still_open |= ~np.isfinite(ages) & np.isfinite(lows)  # an interval with no end
    ages = np.where(np.isfinite(ages), ages, lows)
    if columns.survivors:
        states, counts = np.full(len(ages), FAILED, object), numbers(columns.status, 0.0)
    else:
        states, modes = _states(source, columns, modes, still_open, notes)
    failed = np.isin(states, (FAILED, FOUND))
    if columns.age_low and not columns.status:
        lows = np.nan_to_num(lows)
    refuse(np.isnan(ages), "the age is missing. Fill it in, or delete the row.")
    refuse((ages < 0) | (entries < 0) | (lows < 0), "an age is below 0. Correct it.")
    refuse(states == "", "it does not say whether the part failed. Write F if it did, and S if it had not.")
    refuse(entries > ages, "the part was watched from an age above its last one. Correct one of the two.")
    refuse(failed & (lows > ages), "the part was seen working after it was found failed. Correct one of the two ages.")
    refuse((counts < 0) | (counts % 1 != 0), "the number of parts must be a whole number, 0 or more. Correct it.")
    assets = source.text(columns.asset) if columns.asset else source.row_names()
    table = pd.DataFrame(
        {
            "asset": assets.to_numpy(),
            "age": ages,
            "failed": failed,
            "count": counts,
            "entry_age": entries,
            "age_low": np.where(states == FOUND, np.nan_to_num(lows), np.where(failed, lows, np.nan)),
            "mode": np.where(failed, modes, ""),
            # Of several lives under one name, only the last can still be running.
            "running": (states == RUNNING) & ~(assets.duplicated(keep="last") & (assets != "")).to_numpy(),
            **_descriptions(source, columns),
        }
    )
    if (table["asset"] == "").any():
        table["asset"] = table["asset"].mask(table["asset"] == "", source.row_names().to_numpy())
    if columns.survivors:
        survivors = table.assign(
            failed=False, running=True, mode="", age_low=np.nan, count=numbers(columns.survivors, 0)
        )
        table = pd.concat([table, survivors])
    if not (table["count"] > 0).any():
        raise InputError(f"{source.name} counts no parts. Check its column of counts.")
    return Lives.of(table[table["count"] > 0], unit, tuple(notes))


def _ages(source: _Source, columns: LifeColumns, notes: list[str]) -> tuple[FloatArray, str, BoolArray]:
    """With their unit, and the lives that have no end."""
    if columns.age:
        ages = source.numbers(columns.age)
        return ages, time_unit(columns.age), np.zeros(len(ages), bool)
    if not (columns.born and columns.ended):
        raise InputError(f'{source.name} has no column of ages, only {listed(source.kinds)}. Name the right one "age".')
    born, ended = source.dates(columns.born), source.dates(columns.ended)
    if ended.isna().any():
        latest = max(born.max(), ended.max())
        notes.append(f"Parts with no end date count as working on {latest:%Y-%m-%d}, the latest date in the table.")
        return _days(ended.fillna(latest) - born), "days", ended.isna().to_numpy().copy()
    return _days(ended - born), "days", np.zeros(len(born), bool)


def _states(
    source: _Source, columns: LifeColumns, modes: np.ndarray, still_open: BoolArray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """And the modes, which may be what the column of states names."""
    if column := columns.status:
        cells = source.text(column)
        states = states_of(column, cells, source.name).to_numpy(dtype=object)
        if yes_means_survived(column) and set(plain_words(cells).unique()) <= {"", "0", "1"}:
            notes.append(f"A 1 in column {quoted(column)} is read as a part that had not failed.")
        others = (states == "") & (cells != "").to_numpy()
        if others.any():
            words = listed(cells[others].unique())
            if columns.mode or FAILED in states or not np.isin(states, (RUNNING, REMOVED)).any():
                raise InputError(
                    f"{source.place(int(others.argmax()))}: column {quoted(column)} holds {words}, which does not say "
                    "whether the part failed. Write F if it did, and S if it had not."
                )
            notes.append(f"In column {quoted(column)}, these are read as failure modes: {words}.")
            states, modes = np.where(others, FAILED, states), np.where(others, cells.to_numpy(dtype=object), modes)
        if not np.isin(states, (RUNNING, REMOVED)).any():  # then only the failures were marked
            states = np.where(states == "", RUNNING, states)
        if columns.born:  # a part with an end date is out of service, failed or not
            states = np.where(states == RUNNING, REMOVED, states) if still_open.any() else states
    elif columns.mode and (modes != "").any():
        named = plain_words(pd.Series(modes)).map(STATES).to_numpy(dtype=object)
        states = np.where(np.isin(named, (RUNNING, REMOVED)), named, np.where(modes == "", RUNNING, FAILED))
    else:
        states = np.full(len(modes), FAILED, object)
        if not columns.age_low:
            notes.append("No column says which parts failed, so every life that has ended counts as a failure.")
    return np.where(still_open, RUNNING, states), modes


def _descriptions(source: _Source, columns: LifeColumns) -> dict[str, object]:
    """The other columns. A stray word among numbers makes the column text, and stops nothing."""
    described: dict[str, object] = {}
    for name, kind in source.kinds.items():
        if name in columns or name in OWN_COLUMNS or kind not in (Kind.TEXT, Kind.NUMBER):
            continue
        try:
            described[name] = source.numbers(name) if kind is Kind.NUMBER else source.text(name).to_numpy()
        except InputError:
            described[name] = source.text(name).to_numpy()
    return described
