"""What was made of a file, row by row, for the Data page and for `wearline inspect`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted
from prognostics.readings.roles import AS_GIVEN, ROLES, Column, Roles, Word, split_entry
from prognostics.readings.sheets.sheet import JOIN, ROWS_PER_FILE
from prognostics.readings.values.names import find_name

Fate = Literal["skipped", "merged", "left blank", "moved"]
_MOST_SPANS, _MOST_COLUMNS = 30, 60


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
    columns: list[Column] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)

    def account_for(self, roles: Roles) -> None:
        """A column that several files have is listed once."""
        known = {(each.holds, each.name) for each in self.columns}
        self.columns += [each for each in roles.account() if (each.holds, each.name) not in known]
        self.words += roles.words

    def require_roles(self, given: Iterable[str] | None) -> None:
        """A role that no column took is a slip."""
        for subject, role in map(split_entry, given or ()):
            prefix, _, rest = subject.partition(":")
            wanted = (rest if prefix in ROLES else subject).split(JOIN)
            taken = [each.name for each in self.columns if each.role == role or each.reason == AS_GIVEN]
            if not find_name(taken, JOIN.join(wanted)) and not all(find_name(taken, name) for name in wanted):
                names = dict.fromkeys(each.name for each in self.columns)
                usable = dict.fromkeys(own for each in self.columns for own in ROLES[each.holds])
                raise InputError(
                    f"No column {quoted(subject)} can have the role {quoted(role)}. "
                    f"The columns are {listed(names)}, and their roles can be: {', '.join(usable)}."
                )

    def columns_text(self) -> str:
        rows = [("Column", "Role", "Why", "First rows")]
        rows += [(c.name, c.role or "", c.reason, " | ".join(c.cells)[:48]) for c in self.columns[:_MOST_COLUMNS]]
        widths = [max(len(row[k]) for row in rows) for k in range(3)]
        lines = ["  ".join([*map(str.ljust, row, widths), row[3]]).rstrip() for row in rows]
        if len(self.columns) > _MOST_COLUMNS:
            lines.append(f"and {counted(len(self.columns) - _MOST_COLUMNS, 'more column')}")
        said = [
            f"{quoted(w.text)} in {quoted(w.column)} means {w.meaning} ({counted(w.rows, 'row')})." for w in self.words
        ]
        return "\n".join([*lines, *said])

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
