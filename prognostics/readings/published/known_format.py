"""Files in a published format, whose columns need no guessing."""

from dataclasses import dataclass

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.report import ReadingReport
from prognostics.readings.tables.logs import final_failures
from prognostics.readings.tables.merging import KEYS, count_readings, signals_of
from prognostics.readings.tables.parsed_readings import ParsedReadings

OVERRULING_OPTIONS = {"layout", "asset_column", "time_column", "tag_column", "header_row", "separator"}


@dataclass(frozen=True)
class Recognised:
    """A table read from a published format, and the failures that the format implies."""

    format: str
    table: pd.DataFrame
    time_unit: str
    failed: list[str]  # assets whose records end at failure
    notes: list[str]

    def parsed(self, name: str, options: ReadOptions) -> ParsedReadings:
        table, signals = self.table, signals_of(self.table)
        if wanted := options.value_column:
            if (found := next((each for each in signals if each.casefold() == wanted.casefold()), None)) is None:
                raise InputError(f"{name} has no signal {quoted(wanted)}. Pick one of {listed(signals)}.")
            table, signals = table[[*KEYS, found]].rename(columns={found: "value"}), [found]
        mapping = {"File": name, "Format": self.format, "Time": f"in {self.time_unit}", "Value": listed(signals)}
        report = ReadingReport(
            mapping, len(table), count_readings(table), table["asset"].nunique(), notes=list(self.notes)
        )
        events = final_failures(table[table["asset"].isin(self.failed)]) if self.failed else None
        tags = tuple(signals_of(self.table))
        return ParsedReadings(
            table, report, options, tuple(signals), self.time_unit, tags=tags, events=events, known=True
        )
