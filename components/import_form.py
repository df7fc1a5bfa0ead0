"""The Data page's form: the drop zone, the file's columns, and what the fleet means."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.charts.base import graph
from components.charts.preview import MOST_ASSETS, preview_chart
from components.ids import Data, member
from components.units import Units
from components.widgets import button, card, field, icon, picker, row, switch, text_box
from prognostics.readings.columns import Columns
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import LARGEST_FILE
from prognostics.readings.records import Records
from prognostics.wording import counted

AUTOMATIC, AT_FAILURE = "auto", "failure"
DIRECTIONS = {"up": "Rises", "down": "Falls"}
_ENCODINGS = {
    "": "From the file",
    "utf-8": "UTF-8",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
}


def drop_zone() -> Component:
    parts = [
        icon("upload"),
        html.Strong("Drop a CSV file here, or choose one"),
        html.Span("A row per reading: the asset, a date or a count such as hours, and the value.", className="hint"),
        html.Span(id=Data.PROGRESS, role="status"),
    ]
    limit: dict[str, Any] = {"data-largest": LARGEST_FILE}
    return html.Button(parts, id=Data.DROP, className="drop", type="button", **limit)


def import_form(file_name: str, fleet_name: str, names: Sequence[str], guess: Columns | None) -> Component:
    limit = [
        field("Limit", text_box(Data.LIMIT, inputMode="decimal"), "The level at which an asset fails."),
        field("Spread σ", text_box(Data.SPREAD, "0", inputMode="decimal"), "0 makes the limit a hard line."),
    ]
    units = [
        field("What is measured", text_box(Data.VALUE_LABEL, debounce=True)),
        field("Its unit", text_box(Data.VALUE_UNIT, debounce=True)),
        field("Unit of time", text_box(Data.TIME_UNIT, debounce=True, placeholder="hours, cycles…")),
    ]
    form = [
        html.H3("Columns"),
        *_column_pickers(names, guess),
        html.H3("Failure"),
        switch(
            Data.ENDS,
            "The records end",
            {"anywhere": "At any stage", AT_FAILURE: "Each at its failure"},
            "anywhere",
            "If they end at failure, the limit and its spread are suggested.",
        ),
        row(*limit),
        switch(Data.DIRECTION, "With wear, the value", {AUTOMATIC: "Heads for the limit", **DIRECTIONS}, AUTOMATIC),
        html.H3("Names"),
        row(*units),
        field("Fleet name", text_box(Data.NAME, fleet_name)),
        html.Div(id=Data.MESSAGE),
        button("Add the fleet and forecast it", Data.IMPORT, "primary"),
    ]
    body = html.Div([html.Div(form, className="stack"), html.Div(id=Data.PREVIEW)], className="import")
    return card(file_name, body, about="Check how the file was understood. Nothing is stored until you add it.")


def preview(records: Records, limit: float | None, direction: str, units: Units) -> list[Component]:
    assets = records.by_asset.values()
    summary = f"{counted(len(assets), 'asset')}, {counted(sum(len(record.times) for record in assets), 'reading')}"
    remarks = [f"The value {DIRECTIONS[direction].lower()} with wear."]
    if len(assets) > MOST_ASSETS:
        remarks.append(f"The first {MOST_ASSETS} assets are drawn.")
    if noted := [record for record in assets if record.notes]:
        others = f" Likewise {counted(len(noted) - 1, 'other asset')}." if len(noted) > 1 else ""
        remarks.append(f"{noted[0].asset}: {' '.join(noted[0].notes)}{others}")
    chart = graph(preview_chart(records, limit, units), "The uploaded readings, a line per asset", 440)
    return [html.H3(summary), html.P(" ".join(remarks), className="hint"), chart]


def _column_pickers(names: Sequence[str], guess: Columns | None) -> list[Component]:
    controls, columns = ReadOptions.controls(), dict(zip(names, names, strict=True))

    def pick(name: str, options: dict[str, str], value: str | None) -> Component:
        return field(controls[name].label, picker(member("option", name), options, value))

    def formats(name: str) -> Component:
        choices = {choice: choice.capitalize() for choice in ReadOptions.choices(name)}
        return pick(name, {"": "From the file", **choices}, "")

    return [
        row(
            pick("asset_column", {"": "None: one asset", **columns}, (guess and guess.asset) or ""),
            pick("time_column", columns, guess.time if guess else None),
            pick("value_column", columns, guess.likeliest_signal if guess else None),
        ),
        row(formats("date_order"), formats("decimal"), pick("encoding", _ENCODINGS, "")),
    ]
