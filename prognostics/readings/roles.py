"""Every column has a role, in every kind of table. The user's word comes first, then the evidence, then a question."""

from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Literal, NamedTuple

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.sheets.sheet import Sheet
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import speaks_of, words

Holds = Literal["readings", "events", "assets", "lives"]


class Role(StrEnum):
    """What a column is for. docs/files.md describes each."""

    ASSET = "asset"
    TIME = "time"
    VALUE = "value"
    CONDITION = "condition"
    TAG = "tag"
    PATH = "asset and tag"
    QUALITY = "quality"
    UNIT = "unit"
    KIND = "kind"
    STATUS = "status"
    MODE = "mode"
    NOTE = "note"
    DETAIL = "detail"
    AGE = "age"
    START = "start"
    END = "end"
    METER = "meter"
    FAILED = "failed"
    SURVIVED = "not failed"
    FAILED_AT = "age at failure"
    SURVIVED_TO = "age with no failure"
    COUNT = "count"
    AT_RISK = "at risk"
    ENTRY = "watched from"
    LAST_WORKING = "last seen working"
    ATTRIBUTE = "attribute"
    UNUSED = "not used"


def _roles(*own: Role) -> tuple[Role, ...]:
    return Role.ASSET, *own, Role.ATTRIBUTE, Role.UNUSED


ROLES: dict[Holds, tuple[Role, ...]] = {
    "readings": _roles(Role.TIME, Role.VALUE, Role.CONDITION, Role.TAG, Role.PATH, Role.QUALITY, Role.UNIT),
    "events": _roles(Role.TIME, Role.KIND, Role.STATUS, Role.END, Role.MODE, Role.NOTE, Role.DETAIL),
    "lives": _roles(
        *(Role.AGE, Role.UNIT, Role.START, Role.END, Role.METER, Role.FAILED, Role.SURVIVED, Role.STATUS, Role.MODE),
        *(Role.FAILED_AT, Role.SURVIVED_TO, Role.COUNT, Role.AT_RISK, Role.ENTRY, Role.LAST_WORKING),
    ),
    "assets": _roles(),
}
SEVERAL = {Role.ASSET, Role.TIME, Role.VALUE, Role.QUALITY, Role.UNIT, Role.DETAIL, Role.ATTRIBUTE, Role.UNUSED}
AS_GIVEN = "as you said"
_FIRST_ROWS = 3
_MOST_WORDS = 200  # in one column; one with more holds free text


class Column(NamedTuple):
    """One column's line in the account of a file."""

    holds: Holds
    name: str
    cells: tuple[str, ...]  # the first few
    role: Role | None = None  # None where the file could not be read that far
    reason: str = ""


class Word(NamedTuple):
    """One of a team's own words, such as PM02."""

    text: str
    column: str
    rows: int
    meaning: str  # empty until the user has said
    choices: tuple[str, ...]


class QuestionError(InputError):
    """The file does not show how it is meant. The message names the column, and the flag that answers."""

    def __init__(self, message: str, columns: Sequence[Column], own_words: Sequence[Word]) -> None:
        super().__init__(message)
        self.columns, self.words = columns, own_words  # as far as the file was read


def split_entry(entry: str) -> tuple[str, str]:
    """'Oil hours=time' is a column and its role; 'PM02=replacement' is a word and its meaning."""
    subject, _, answer = entry.rpartition("=")
    return subject.strip(), " ".join(words(answer.casefold()))


def plain(text: str) -> str:
    """'Right-censored' becomes 'right censored'. A word of signs alone stays."""
    return " ".join(words(text.casefold())) or text.strip()


def plain_cells(cells: pd.Series) -> pd.Series:
    return cells.map({cell: plain(cell) for cell in cells.unique()})


class Roles:
    """One sheet's columns, as they are given their roles. An entry may name its kind of table: "events:Date=time"."""

    def __init__(self, sheet: Sheet, holds: Holds, given: Iterable[str] = (), meanings: Iterable[str] = ()) -> None:
        self.sheet, self.holds = sheet, holds
        self.meanings = {plain(word): meaning for word, meaning in map(split_entry, meanings)}
        self.words: list[Word] = []
        self._found: dict[str, tuple[Role, str]] = {}
        self._doubts: list[str] = []
        for subject, role in map(split_entry, given):
            name = subject.removeprefix(f"{holds}:")
            if role in ROLES[holds] and sheet.has(name):
                self._found |= dict.fromkeys(sheet.find(name), (Role(role), AS_GIVEN))
        for role in set(ROLES[holds]) - SEVERAL:
            if len(names := self.of(role)) > 1:
                raise InputError(f"{sheet.name}: only one column can be the {role}, not all of {listed(names)}.")

    def of(self, role: Role) -> tuple[str, ...]:
        """In the order in which they got it."""
        return tuple(name for name, (own, _) in self._found.items() if own is role)

    def one(self, role: Role) -> str | None:
        return next(iter(self.of(role)), None)

    def free(self, *kinds: Kind) -> list[str]:
        """Those with no role yet: of these kinds, or else all that hold anything."""
        held = kinds or [kind for kind in Kind if kind is not Kind.EMPTY]
        return [name for name, kind in self.sheet.kinds.items() if name not in self._found and kind in held]

    def named(self, vocabulary: set[str], *kinds: Kind) -> list[str]:
        """The free ones whose names have such a word, the plainest name first."""
        return sorted((n for n in self.free(*kinds) if speaks_of(n, vocabulary)), key=lambda name: len(words(name)))

    def give(self, names: Iterable[str], role: Role, reason: str) -> None:
        """A column that already has a role keeps it."""
        for name in names:
            self._found.setdefault(name, (role, reason))

    def claim(self, role: Role, candidates: Iterable[str], reason: str) -> str | None:
        """The column with this role: the first free candidate, if none had it yet."""
        if not self.of(role):
            self.give([name for name in candidates if name not in self._found][:1], role, reason)
        return self.one(role)

    def revise(self, name: str, role: Role, reason: str) -> None:
        self._found[name] = role, reason

    def is_given(self, name: str) -> bool:
        return name in self._found and self._found[name][1] == AS_GIVEN

    def doubt(self, question: str, column: str, role: Role, otherwise: Role | None = None) -> None:
        """To be asked by `settle`. A guess at what a file holds need not be sure of every column."""
        other = f' or "{column}={otherwise}"' if otherwise else ""
        advice = f'Give the column its role (--role "{column}={role}"{other}).'
        self._doubts.append(f"{self.sheet.name}: {question} {advice}")

    def settle(self) -> None:
        if self._doubts:
            raise self._question(self._doubts[0])

    def translate(self, column: str, cells: pd.Series, known: Mapping[str, str], choices: Sequence[str]) -> pd.Series:
        """Each cell's meaning, by the user's words and then by the `known` ones. A blank has none, and stays."""
        counts, found, unknown = cells[cells != ""].value_counts(), {"": ""}, []
        for text, rows in zip(map(str, counts.index), counts.tolist(), strict=True):
            said = meaning if (meaning := self.meanings.get(plain(text), "")) in choices else ""
            found[text] = said or known.get(plain(text), "")
            if said or not found[text]:
                self.words.append(Word(text, column, rows, said, tuple(choices)))
                unknown += [] if said else [text]
        if not unknown:
            return cells.map(found)
        shown = ", ".join(f"{quoted(text)} ({counts[text]:,})" for text in unknown[:30])
        more = f" and {len(unknown) - 30:,} more" if len(unknown) > 30 else ""
        raise self._question(
            f"{self.sheet.place(cells.index[cells.isin(unknown)][0])}: column {quoted(column)} holds {shown}{more}. "
            f'Say what each word means (--word "{unknown[0][:60]}={choices[0]}"): {listed(choices)}. '
            f'Or give the column another role (--role "{column}={Role.UNUSED}").'
        )

    def _question(self, message: str) -> QuestionError:
        settled = [column for column in self.account() if column.name in self._found]
        return QuestionError(message, settled, self.words[:_MOST_WORDS])

    def account(self) -> list[Column]:
        def line(name: str, kind: Kind) -> Column:
            otherwise = Role.UNUSED, "it is empty" if kind <= Kind.MISSING else "nothing here needs it"
            return Column(self.holds, name, tuple(head[name]), *self._found.get(name, otherwise))

        head = self.sheet.cells.iloc[:_FIRST_ROWS].to_dict("list")
        return [line(name, kind) for name, kind in self.sheet.kinds.items()]
