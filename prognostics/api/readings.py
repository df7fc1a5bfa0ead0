"""The public functions that give a table of readings: from files, and from signals."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

import pandas as pd

from prognostics.core.data.threshold import Direction
from prognostics.core.progress import Progress, no_progress
from prognostics.core.wording import listed
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.choosing import choose_recipe
from prognostics.fleet.request import RecipeChoice
from prognostics.indicators.fitted import as_table, fit_recipe
from prognostics.presentation.words.notes import note_text
from prognostics.readings.options import Layout, ReadOptions
from prognostics.readings.reader import FilePath, InputFiles
from prognostics.readings.report import ReadingReport
from prognostics.readings.tables.attributes import attributes_table
from prognostics.readings.tables.merging import assets_of
from prognostics.readings.tables.splitting import require_columns


def read_readings(
    path: FilePath | Iterable[FilePath],
    *,
    asset_column: str | None = None,
    time_column: str | None = None,
    value_column: str | None = None,
    condition_column: str | None = None,
    tag_column: str | None = None,
    layout: Layout | None = None,
    sheet: str | None = None,
    time_as: Literal["count", "countdown", "excel", "unix"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    time_zone: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    bad_cells: Literal["stop", "skip"] | None = None,
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    overrule: Iterable[str] | None = None,
    roles: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read files into a table of `asset`, `time` and their signals. A lone signal is called `value`.

    Whatever is left as None is worked out from the file. Cells that had to be passed over raise a UserWarning.

    Args:
        path: A text, Excel, OpenDocument or Parquet file, a gzip or zip of such files, a folder, or a list of these.
        asset_column: The column that names the asset, or "" if each file holds one asset.
        time_column: The column of numbers or dates; two, as "Date + Time"; or "" for the order of the rows.
        value_column: The one column, or tag, to keep. None keeps every other column of numbers.
        condition_column: A column of numbers to keep beside that one, for the model `scenario`.
        tag_column: In an `asset, time, tag, value` export, the column that names the signal.
        layout: "long", "asset-columns", "asset-rows", "tags", or "levels" for a column per level that holds times.
        sheet: A workbook's sheet, or "*" for all of them.
        time_as: Whether numbers in the time column are a count such as hours, a countdown, Excel's days, or Unix time.
        date_order: For dates such as 01/02/2024, where the column as a whole does not show the order.
        time_zone: Of times that state none, such as "Europe/Berlin". Others are converted to it.
        decimal: For numbers such as 1,234, where the file does not show the decimal mark.
        bad_cells: "skip" passes over cells that are no number or date, where the default is to stop.
        separator: What parts the cells of a text file.
        encoding: Such as "cp1250", where the guess gives names the wrong letters.
        header_row: The row of the column names, counted from 1; 0 if there is none.
        overrule: As in `forecast_fleet`, to which the table carries it.
        roles: What a column is for, as in `{"Oil hours": "time", "Cost": "not used"}`.
        words: What the words in a column of quality mean, as in `{"Q3": "bad"}`.

    Raises:
        InputError: The file cannot be read. The message names the row or column, and the remedy.
    """
    given = {name: value for name, value in locals().items() if name not in ("path", "roles", "words")}
    options, files = ReadOptions.parse({**given, "role": roles, "word": words}), InputFiles.at(path)
    parsed = files.readings(options)
    parsed.report.require_roles(options.role)
    if others := files.beside_names(options):
        warnings.warn(
            f"Not readings: {listed(others)}. Use read_events for a log, and read_attributes for a list.", stacklevel=2
        )
    for finding in parsed.report.findings:
        if finding.doubtful:
            warnings.warn(f"{next(iter(parsed.report.mapping.values()))}: {finding}", stacklevel=2)
    parsed.table.attrs = parsed.attrs
    return parsed.table


def read_events(
    path: FilePath | Iterable[FilePath],
    readings: pd.DataFrame | None = None,
    *,
    roles: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    time_zone: str | None = None,
) -> pd.DataFrame:
    """Read a maintenance log into a table of `asset`, `time`, `kind`, `note`, and its other columns.

    Work that was not carried out is left out, with a UserWarning.

    Args:
        path: As in `read_readings`.
        readings: The fleet's. With them, the columns that name its assets are found, and spelled as they are there.
        roles: What a column is for, as in `{"Order type": "kind"}`.
        words: What your own words mean, as in `{"PM02": "replacement", "TECO": "done"}`.
        date_order: As in `read_readings`.
        time_zone: Likewise.

    Raises:
        InputError: The file cannot be read, or has words that need their meaning. The message lists them.
    """
    options = ReadOptions.parse({"role": roles, "word": words, "date_order": date_order, "time_zone": time_zone})
    events = InputFiles.at(path).events(options, report := ReadingReport(), _assets_in(readings)).events
    report.require_roles(options.role)
    for note in report.notes:
        warnings.warn(note, stacklevel=2)
    assert events is not None
    return events


def read_attributes(
    path: FilePath | Iterable[FilePath], readings: pd.DataFrame | None = None, *, roles: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Read a list of assets into a table of `asset` and its attributes. The arguments are those of `read_events`."""
    options = ReadOptions.parse({"role": roles})
    attributes = InputFiles.at(path).attributes(options, report := ReadingReport(), _assets_in(readings))
    report.require_roles(options.role)
    return attributes_table(attributes)


def _assets_in(readings: pd.DataFrame | None) -> set[str]:
    if readings is None:
        return set()
    require_columns(readings, "readings", [])
    return assets_of(readings) if "asset" in readings else set()


def health_indicator(
    readings: pd.DataFrame,
    indicator: RecipeChoice = "auto",
    *,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Turn signals into one health indicator.

    Args:
        readings: Columns `asset`, `time` and the signals. Raw samples are rows that share an asset and a time.
        indicator: "auto" for the recipe that suits the table's shape; a kind, which is "fusion", "shift", "ratio",
            "residual", "vibration" or "plain"; or either with settings, as in `{"kind": "shift", "healthy_until": 30}`.
        direction: "up" or "down", the way that wear moves a ratio, a residual or a plain signal; None infers it.
        history: Records of other assets, each of which failed at its last reading unless an event says otherwise.
            The recipe is fitted on these if they are given, and else on the readings.
        events: Columns `asset`, `time` and `kind`.
        progress: Called during a long fit, with the share done and what is at work.

    Returns:
        Columns `asset`, `time` and `value`. `attrs["recipe"]` holds the recipe with its open settings filled in,
        `attrs["direction"]` the way that wear moves the value, and `attrs["notes"]` what was assumed or left out.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    data = replace(FleetData.of(readings, events, history=history), history_ends_at_failure=True)
    _, recipe, reason = choose_recipe(data, indicator, direction)
    assert recipe
    fitted = fit_recipe(recipe, data.signals().for_a_recipe, progress=progress or no_progress)
    records = fitted.records(data.signals().own)
    own = [f"{record.asset}: {note_text(note)}" for record in records.by_asset.values() for note in record.notes]
    table = as_table(records, readings)
    table.attrs = {
        "recipe": fitted.recipe.model_dump(mode="json"),
        "direction": fitted.direction,
        "notes": [*map(note_text, filter(None, [reason, *fitted.notes])), *own],
    }
    return table
