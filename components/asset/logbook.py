"""The Asset page's log and attributes, with their forms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.common.ids import LogIds, member
from components.common.widgets import Child, action_button, card, field, notice, picker, plain_table, row, text_box
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Acknowledgement
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import signed
from prognostics.readings.tables.corrections import CORRECTIONS, EXCLUDED, NO_RESET
from prognostics.readings.tables.events import KINDS, Event

_ENTERED = {kind: kind.capitalize() for kind in KINDS} | {
    "removal": "Removal in working order",
    EXCLUDED: "Exclude a reading",
}
_SHOWN = _ENTERED | {EXCLUDED: "Reading excluded", NO_RESET: "Marked as no reset"}


class Charted(NamedTuple):
    """One of an asset's indicators."""

    name: str
    column: str | None
    record: Record
    forecast: Forecast


def log_card(
    indicators: Sequence[Charted], events: Sequence[Event], now: float, units: Units, export: Component, machine: str
) -> Component:
    def what(event: Event) -> str:
        about = event.mode
        if event.kind in CORRECTIONS:  # its mode is a stored column, which the user knows by another name
            about = next((each.name for each in indicators if each.column == about), about)
        return _SHOWN[event.kind] + (f": {about}" if about else "")

    entries = [
        (e.time, what(e), _remarks(e), action_button("Remove", member("unlog", e.id), "quiet edits")) for e in events
    ]
    entries += [
        (
            time,
            "Reset, detected" + (f": {each.name}" if len(indicators) > 1 else ""),
            "",
            action_button("Not a reset", member("no-reset", f"{time!r} {each.name}"), "quiet edits"),
        )
        for each in indicators
        for time in _detected_resets(each.record, each.forecast)
    ]
    rows: list[list[Child]] = [[units.moment(e[0]), *e[1:]] for e in sorted(entries, key=lambda e: -e[0])]
    kinds = {kind: label for kind, label in _ENTERED.items() if indicators or kind != EXCLUDED}
    about = (
        "Click a reading on a chart to fill in its time." if indicators else "If a new one was fitted, log that too."
    )
    names = [each.name for each in indicators]
    reading_of = field("Reading of", picker(LogIds.INDICATOR, names, next(iter(names), None)))
    sends = [LogIds.KIND, LogIds.TIME, LogIds.INDICATOR, LogIds.MODE, LogIds.NOTE, *([LogIds.WHOLE] if machine else [])]
    form = row(
        field("Event", picker(LogIds.KIND, kinds, "inspection")),
        field("When" if units.clock.dates else f"At ({units.times})", text_box(LogIds.TIME, units.as_typed(now))),
        reading_of if len(names) > 1 else html.Div(reading_of, hidden=True),
        field("For", picker(LogIds.WHOLE, {"": "This asset", "all": f"All of {machine}"}, "")) if machine else None,
        field("Failure mode", text_box(LogIds.MODE, placeholder="If it failed")),
        field("Note", text_box(LogIds.NOTE)),
        action_button("Add", LogIds.ADD, sends=sends),
        style="editor edits",
    )
    listing = plain_table(["When", "What", "Note", ""], rows, "Nothing is logged for this asset.")
    return card("Log", listing, form, about=about, aside=export)


def far_ahead_question(time: float, asset_risk: AssetRisk, units: Units) -> str:
    """Hours and cycles have no calendar to show a slip. Empty unless the time would more than double the last one."""
    last = asset_risk.forecast.last_time
    if units.clock.dates or not 0 < last < time / 2:
        return ""
    return f"{asset_risk.asset} was last known at {units.moment(last)}. Is {units.moment(time)} right?"


def notes_card(asset_risk: AssetRisk, said: Sequence[Acknowledgement], export: Component) -> Component:
    rows: list[list[Child]] = [[signed(each.at, each.by), each.note or "Acknowledged"] for each in said]
    form = row(
        field("Note", text_box(LogIds.REMARK)),
        action_button("Acknowledge", LogIds.ACKNOWLEDGE, sends=[LogIds.REMARK]),
        style="editor edits",
    )
    about = "The Fleet page marks an acknowledged asset, until something about it gets worse."
    lapsed = (
        notice("It has got worse since it was acknowledged.", "warning")
        if said and not said[0].covers(asset_risk)
        else None
    )
    listing = plain_table(["When (UTC)", "Note"], rows, "Nobody has acknowledged this asset.")
    return card("Notes", lapsed, listing, form, about=about, aside=export)


def attributes_card(record: Record, export: Component) -> Component:
    rows: list[list[Child]] = [[name.replace("_", " "), text] for name, text in record.attributes.items()]
    form = row(
        field("Attribute", text_box(LogIds.NAME, placeholder="site, type, limit…")),
        field("Value", text_box(LogIds.TEXT)),
        action_button("Set", LogIds.SET, sends=[LogIds.NAME, LogIds.TEXT]),
        style="editor edits",
    )
    about = "Set “limit”, “usage per day” or “failure cost” to give it its own. An empty value removes an attribute."
    return card("Attributes", plain_table(["Attribute", "Value"], rows, "None yet."), form, about=about, aside=export)


def _remarks(event: Event) -> str:
    return " · ".join(filter(None, [event.note, *(f"{name}: {text}" for name, text in event.details)]))


def _detected_resets(record: Record, forecast: Forecast) -> list[float]:
    if forecast.states is None:
        return []
    found = np.searchsorted((record.times[1:] + record.times[:-1]) / 2, forecast.states.reset_times)
    times: list[float] = record.times[np.setdiff1d(found, np.searchsorted(record.times, record.restarts))].tolist()
    return times
