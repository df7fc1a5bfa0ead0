"""What a user can say about a file, where it would otherwise be guessed."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator

from prognostics.core.errors import InputError
from prognostics.core.settings import Control, Settings
from prognostics.core.wording import quoted
from prognostics.readings.roles import Holds, Role, Roles, split_entry
from prognostics.readings.sheets.sheet import Sheet

Layout = Literal["long", "asset-columns", "asset-rows", "tags", "levels"]
EVERY_SHEET = "*"  # no workbook allows it in a sheet's name
ABOUT_TIMES = {"asset_column", "time_column", "time_as", "date_order", "time_zone"}  # they serve a fleet's log too
TAUGHT = {"role", "word"}  # a fleet remembers these for every kind of file


def _choice(label: str, help: str) -> Control:
    return Control(label, help, "choice")


class ReadOptions(Settings):
    """None leaves a choice to be guessed."""

    sheet: Annotated[str | None, _choice("Sheet", "A workbook's sheet, or * for all of them.")] = None
    layout: Annotated[
        Layout | None,
        _choice("Layout", "A row per reading, a column or a row per asset, a row per tag, or a column per level."),
    ] = None
    asset_column: Annotated[
        str | None, _choice("Asset column", "The column that names the asset; empty if each file holds one asset.")
    ] = None
    time_column: Annotated[
        str | None,
        _choice("Time column", 'The column of dates, hours or cycles; two, as "Date + Time"; empty for row order.'),
    ] = None
    value_column: Annotated[str | None, _choice("Value column", "The column, or the tag, that shows wear.")] = None
    condition_column: Annotated[
        str | None, _choice("Condition column", "Numbers to keep beside the value, such as a load, for scenarios.")
    ] = None
    tag_column: Annotated[str | None, _choice("Tag column", "The column that says which signal a row holds.")] = None
    time_as: Annotated[
        Literal["count", "countdown", "excel", "unix"] | None,
        _choice("Numbers as time", "A count such as hours, a countdown, Excel's days, or Unix time."),
    ] = None
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        _choice("Date order", "How to read 01/02/2024, if the file does not show it."),
    ] = None
    time_zone: Annotated[str | None, _choice("Time zone", "Of the file's clock, such as Europe/Berlin.")] = None
    decimal: Annotated[
        Literal["point", "comma"] | None, _choice("Decimal mark", "How to read 1,234, if the file does not show it.")
    ] = None
    bad_cells: Annotated[
        Literal["stop", "skip"] | None, _choice("Unreadable cells", "Stop at the first, or skip and report them.")
    ] = None
    separator: Annotated[
        Literal["comma", "semicolon", "tab", "bar", "space"] | None, _choice("Separator", "What parts the cells.")
    ] = None
    encoding: Annotated[
        str | None, _choice("Encoding", "Such as cp1250, if names come out with the wrong letters.")
    ] = None
    header_row: Annotated[
        int | None, Field(ge=0, le=100_000), _choice("Header row", "The row of the column names; 0 if there is none.")
    ] = None

    role: Annotated[
        tuple[str, ...] | None,
        Control("Role", 'What a column is for, as "Oil hours=time" or "Cost=not used".', "signals"),
    ] = None
    word: Annotated[
        tuple[str, ...] | None, Control("Word", 'What one of your own words means, as "PM02=replacement".', "signals")
    ] = None
    overrule: Annotated[
        tuple[str, ...] | None,
        Control("Overrule", 'A rule of data health to leave out, as "stuck", or "stuck:P-3" for one asset.', "signals"),
    ] = None

    @field_validator("overrule", "role", "word", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        if isinstance(given, Mapping):
            return [f"{subject}={answer}" for subject, answer in given.items()]
        return [given] if isinstance(given, str) else given

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> Self:
        options = super().parse(values)
        for entry in options.role or ():
            if not all(parts := split_entry(entry)) or parts[1] not in list(Role):
                roles = ", ".join(Role)
                raise InputError(f"A role cannot be {quoted(entry)}. Write COLUMN=ROLE, with one of: {roles}.")
        for entry in options.word or ():
            if not all(split_entry(entry)):
                raise InputError(f"A word cannot be {quoted(entry)}. Write WORD=MEANING, such as PM02=replacement.")
        return options

    def roles_in(self, sheet: Sheet, holds: Holds) -> Roles:
        return Roles(sheet, holds, self.role or (), self.word or ())

    def given(self) -> dict[str, object]:
        return self.model_dump(exclude_none=True)
