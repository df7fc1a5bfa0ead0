"""The Data page's form: the drop zone, where the file goes, how to read it, and what a new fleet means."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.common.errors import in_page_words
from components.common.ids import DataIds, every, member
from components.common.widgets import Id, action_button, card, field, icon, picker, row, switch, text_box
from components.data.columns import COLUMNS_TITLE, WORDS_TITLE, Answers
from components.data.health import GO_ON, OVERRULED, go_on_box
from components.data.limits import LIMIT_BOXES
from prognostics.core.errors import InputError
from prognostics.core.wording import FLAG
from prognostics.readings.formats.limits import LARGEST_FILE, MOST_FILES
from prognostics.readings.options import EVERY_SHEET, TAUGHT, ReadOptions
from prognostics.readings.tables.parsed_readings import LAYOUTS

AUTOMATIC, NO_COLUMN = "\x00auto", "\x00none"  # no column can be named so
NEW_FLEET, AT_FAILURE, ANYWHERE = "new", "failure", "anywhere"
DIRECTIONS = {"up": "Rises", "down": "Falls"}
_HOLDS = {
    "readings": "Readings",
    "events": "A maintenance log",
    "assets": "Asset attributes",
    "lives": "Lives: ages at failure",
}
_WORDS = {
    "layout": LAYOUTS,
    "time_as": {
        "count": "A count, such as hours",
        "countdown": "A countdown",
        "excel": "Excel's days",
        "unix": "Unix time",
    },
    "bad_cells": {"stop": "Stop at the first", "skip": "Skip and report them"},
    "encoding": {"utf-8": "UTF-8", "cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic"},
}
_RARE = [("date_order", "decimal"), ("time_as", "bad_cells"), ("layout", "tag_column"), ("separator", "encoding")]
_IN_SIGHT = ("holds", "sheet", "value-column", "condition-column", "role", "word")
_WITHOUT = {"asset_column": "None: one asset a file", "time_column": "None: the order of the rows"}
_NAME_BOX = "Asset, if the file names none"
# An error names the flag that would put it right. Here it names the form's field.
FLAG_LABELS = {name: control.label for name, control in ReadOptions.controls().items()} | {
    "asset": _NAME_BOX,
    "holds": "The file holds",
    "threshold": "Limit",
    "go_on": "That is right",
    "role": COLUMNS_TITLE,
    "condition_column": COLUMNS_TITLE,
    "word": WORDS_TITLE,
}
CHOICES = DataIds.INTO, DataIds.HOLDS, DataIds.ASSET, DataIds.ENDS, DataIds.DIRECTION
STORES: tuple[Id, ...] = OVERRULED, DataIds.ANSWERS
COLUMN_PICKERS = "asset_column", "time_column", "value_column", "tag_column"
KINDS_OF_BOX = "option", "new", *LIMIT_BOXES


def drop_zone(into: str | None) -> Component:
    parts = [
        icon("upload"),
        html.Strong(f"Drop files for {into} here, or choose them" if into else "Drop files here, or choose them"),
        html.Span(
            "CSV, Excel, Parquet or a zip: readings, a maintenance log, ages at failure, or a list of assets.",
            className="hint",
        ),
        html.Span(id=DataIds.PROGRESS, role="status"),
        html.Progress(id=DataIds.BAR, max=1, hidden=True, title="Progress of the upload"),
    ]
    limits: dict[str, Any] = {"data-largest": LARGEST_FILE, "data-most": MOST_FILES}
    return html.Button(parts, id=DataIds.DROP, className="drop", type="button", **limits)


def import_form(
    file_name: str,
    fleet_name: str,
    fleets: Mapping[str, str],
    into: str,
    holds: str,
    value: str | None,
    sheets: Sequence[str],
) -> Component:
    """`value` is the signal to start with, if one is picked. `sheets` are those that the user must pick from."""
    every_sheet = {**dict(zip(sheets, sheets, strict=True)), EVERY_SHEET: "All of them"} if sheets else {}
    sends: list[Id] = [*CHOICES, *map(every, KINDS_OF_BOX), DataIds.NAME, DataIds.UPLOAD, GO_ON, *STORES]
    form = [
        row(
            field("Add to", picker(DataIds.INTO, {NEW_FLEET: "A new fleet", **fleets}, into)),
            field("The file holds", picker(DataIds.HOLDS, _HOLDS, holds)),
        ),
        row(_option("sheet", every_sheet), style="" if sheets else "absent"),
        html.Div(_option("value_column", {value: value} if value else {}, value), id=DataIds.FOR_VALUE),
        _rare_options(),
        html.Div(_failure(), id=DataIds.FOR_READINGS, className="stack"),
        html.Div(_limits(), id=DataIds.FOR_LIMIT, className="stack"),
        html.Div(_new_fleet(fleet_name), id=DataIds.FOR_NEW, className="stack"),
        go_on_box(),
        dcc.Store(OVERRULED, data=[]),
        dcc.Store(DataIds.ANSWERS, data={}),
        html.Div(id=DataIds.MESSAGE),
        action_button("Add", DataIds.IMPORT, "primary", sends, DataIds.MESSAGE),
    ]
    body = html.Div([html.Div(form, className="stack"), html.Div(id=DataIds.PREVIEW)], className="import")
    return card(file_name, body, about="Check how the file was understood. Nothing is stored until you add it.")


def column_choices(name: str, columns: Sequence[str], found: str | None) -> list[dict[str, str]]:
    """For a picker of columns, once the file is open. `found` is what "Automatic" came to."""
    none = {NO_COLUMN: _WITHOUT[name]} if name in _WITHOUT else {}
    unpicked = f"Automatic: {found}" if found else "Automatic"
    labels = {AUTOMATIC: unpicked, **none, **{each: each for each in columns}}
    return [{"label": label, "value": key} for key, label in labels.items()]


def picked_options(picks: Mapping[str, str | None], overruled: Sequence[str], answers: Answers) -> ReadOptions:
    given = {name: pick for name, pick in picks.items() if pick and pick != AUTOMATIC and pick.strip()}
    options = {name: "" if pick == NO_COLUMN else pick for name, pick in given.items()}
    taught = {name: answers.get(name) or None for name in TAUGHT}
    return ReadOptions.parse({**options, **taught, "overrule": overruled or None})


def in_the_forms_words(error: InputError) -> str:
    return in_page_words(error, FLAG_LABELS)


def asks_for_a_rare_option(message: str) -> bool:
    return any(found["flag"] not in _IN_SIGHT for found in FLAG.finditer(message))


def _option(name: str, choices: Mapping[str, str] | None = None, value: str | None = None) -> Component:
    if choices is None:
        choices = _WORDS.get(name) or {choice: choice.capitalize() for choice in ReadOptions.choices(name)}
    control = picker(member("option", name), {AUTOMATIC: "Automatic", **choices}, value or AUTOMATIC)
    return field(ReadOptions.controls()[name].label, control)


def _rare_options() -> Component:
    def typed(name: str, example: str) -> Component:
        box = text_box(member("option", name), debounce=True, placeholder=example)
        return field(ReadOptions.controls()[name].label, box)

    rows = [row(_option("asset_column", {}), _option("time_column", {}))]
    rows += [row(*(_option(name) for name in pair)) for pair in _RARE]
    rows.append(row(typed("time_zone", "such as Europe/Berlin"), typed("header_row", "Automatic")))
    rows.append(field(_NAME_BOX, text_box(DataIds.ASSET, debounce=True, placeholder="The file's name")))
    return html.Details([html.Summary("Dates, numbers and layout"), html.Div(rows, className="stack")], id=DataIds.RARE)


def _failure() -> list[Component]:
    ends = {AUTOMATIC: "Automatic", ANYWHERE: "At any stage", AT_FAILURE: "Each at its failure"}
    hint = "If they end at failure, they teach the fleet model and suggest the limit."
    return [html.H3("Failure"), switch(DataIds.ENDS, "The records end", ends, AUTOMATIC, hint)]


def _limits() -> list[Component]:
    several = [
        html.P("In place of the one limit above. An asset fails at the first limit that it reaches.", className="hint"),
        html.Div(id=DataIds.LIMITS),
    ]
    return [
        row(
            _box(
                "Limit", "limit", "The level at which an asset fails. With none, the readings are watched for changes."
            ),
            _box("Spread σ", "spread", "0 makes it a hard line."),
        ),
        switch(DataIds.DIRECTION, "With wear, the value", {AUTOMATIC: "Heads for the limit", **DIRECTIONS}, AUTOMATIC),
        html.Details(
            [html.Summary("Several limits, or a band"), html.Div(several, className="stack")], id=DataIds.SEVERAL
        ),
        dcc.Store(DataIds.SIGNALS),
        html.H3("Names"),
        row(_box("What is measured", "value_label"), _box("Its unit", "value_unit")),
    ]


def _new_fleet(name: str) -> list[Component]:
    time_unit = _box("Unit of time", "time_unit", "Such as hours, km or flights. Every forecast is given in it.")
    return [
        html.Div(time_unit, id=DataIds.FOR_COUNTED_TIME, className="absent"),
        field("Fleet name", text_box(DataIds.NAME, name)),
    ]


def _box(label: str, key: str, hint: str = "") -> Component:
    return field(label, text_box(member("new", key)), hint)
