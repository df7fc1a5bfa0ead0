"""What was made of a file, row by row, for the Data page and for `wearline inspect`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from prognostics.core.wording import counted
from prognostics.readings.sheets.sheet import ROWS_PER_FILE

Fate = Literal["skipped", "merged", "left blank", "moved"]
_MOST_SPANS = 30


@dataclass(frozen=True)
class Finding:
    """Rows that did not simply become readings."""

    fate: Fate
    reason: str
    count: int
    places: str
    doubtful: bool = False  # something that the user may have meant as a reading is gone

    @property
    def what(self) -> str:
        return f"{counted(self.count, 'cell' if self.fate == 'left blank' else 'row')} {self.fate}"

    def __str__(self) -> str:
        return f"{self.what}: {self.reason} ({self.places})"


@dataclass
class ReadingReport:
    """How the columns were mapped, and what became of each row."""

    mapping: dict[str, str] = field(default_factory=dict)  # in the user's words
    rows: int = 0  # in the files, less their headers
    readings: int = 0
    assets: int = 0
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    several_files: bool = False
    noun: str = "reading"

    def add(self, fate: Fate, reason: str, keys: ArrayLike, files: Sequence[str], *, doubtful: bool = False) -> None:
        if count := np.size(keys):
            self.findings.append(
                Finding(fate, reason, count, places(keys, files if self.several_files else ()), doubtful)
            )

    def total(self, fate: Fate) -> int:
        return sum(finding.count for finding in self.findings if finding.fate == fate)

    @property
    def summary(self) -> str:
        return f"{counted(self.assets, 'asset')}, {counted(self.readings, self.noun)}"

    @property
    def counts(self) -> str:
        return f"{counted(self.rows, 'row')} read, {self.total('merged'):,} merged, {self.total('skipped'):,} skipped"

    def __str__(self) -> str:
        width = max(map(len, self.mapping), default=0) + 2
        lines = [f"{label + ':':<{width}}{text}" for label, text in self.mapping.items()]
        return "\n".join([*lines, "", self.summary, self.counts, *(f"  {f}" for f in self.findings), *self.notes])


def places(keys: ArrayLike, files: Sequence[str]) -> str:
    """'rows 4, 9–12 and 30 more', with the files' names if any are given."""
    rows = np.unique(np.asarray(keys, dtype=np.int64))
    firsts = np.flatnonzero(np.diff(rows, prepend=rows[0] - 2) > 1)
    lasts = np.r_[firsts[1:], len(rows)] - 1
    by_file: dict[int, list[str]] = {}
    for first, last in zip(rows[firsts[:_MOST_SPANS]].tolist(), rows[lasts[:_MOST_SPANS]].tolist(), strict=True):
        span = f"{first % ROWS_PER_FILE}" + (f"–{last % ROWS_PER_FILE}" if last > first else "")
        by_file.setdefault(first // ROWS_PER_FILE, []).append(span)
    noun = "row" if len(rows) == 1 else "rows"
    parts = [f"{files[k] + ' ' if files else ''}{noun} {', '.join(spans)}" for k, spans in by_file.items()]
    rest = len(rows) - firsts[_MOST_SPANS] if len(firsts) > _MOST_SPANS else 0
    return "; ".join(parts) + (f" and {rest:,} more" if rest else "")
