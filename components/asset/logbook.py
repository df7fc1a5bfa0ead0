"""The Asset page's log and attributes, with their forms."""

from collections.abc import Sequence

import numpy as np
from dash.development.base_component import Component

from components.common.ids import LogIds, member
from components.common.widgets import Child, button, card, field, notice, picker, plain_table, row, text_box
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.models.life_data.model import AGE_MODELS
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Acknowledgement
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import signed
from prognostics.readings.tables.corrections import EXCLUDED, NO_RESET
from prognostics.readings.tables.events import KINDS, Event

_ENTERED = {kind: kind.capitalize() for kind in KINDS} | {
    "removal": "Removal in working order",
    EXCLUDED: "Exclude a reading",
}
_SHOWN = _ENTERED | {EXCLUDED: "Reading excluded", NO_RESET: "Marked as no reset"}


def log_card(record: Record, forecast: Forecast, events: Sequence[Event], units: Units, export: Component) -> Component:
    entries: list[tuple[float, str, str, Component]] = [
        (
            e.time,
            _SHOWN[e.kind] + (f": {e.mode}" if e.mode else ""),
            e.note,
            button("Remove", member("unlog", e.id), "quiet edits"),
        )
        for e in events
    ]
    entries += [
        (time, "Reset, detected", "", button("Not a reset", member("no-reset", repr(time)), "quiet edits"))
        for time in _detected_resets(record, forecast)
    ]
    rows: list[list[Child]] = [[units.moment(e[0]), *e[1:]] for e in sorted(entries, key=lambda e: -e[0])]
    now = units.as_typed(record.times[-1]) if len(record.times) else ""
    by_age = forecast.model in AGE_MODELS
    kinds = {kind: label for kind, label in _ENTERED.items() if not (by_age and kind == EXCLUDED)}
    about = (
        "After a failure, log the replacement too." if by_age else "Click a reading on the chart to fill in its time."
    )
    form = row(
        field("Event", picker(LogIds.KIND, kinds, "inspection")),
        field("When" if units.clock.dates else f"At ({units.times})", text_box(LogIds.TIME, now)),
        field("Failure mode", text_box(LogIds.MODE, placeholder="If it failed")),
        field("Note", text_box(LogIds.NOTE)),
        button("Add", LogIds.ADD),
        style="editor edits",
    )
    listing = plain_table(["When", "What", "Note", ""], rows, "Nothing is logged for this asset.")
    return card("Log", listing, form, about=about, aside=export)


def notes_card(asset_risk: AssetRisk, said: Sequence[Acknowledgement], export: Component) -> Component:
    rows: list[list[Child]] = [[signed(each.at, each.by), each.note or "Acknowledged"] for each in said]
    form = row(field("Note", text_box(LogIds.REMARK)), button("Acknowledge", LogIds.ACKNOWLEDGE), style="editor edits")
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
        button("Set", LogIds.SET),
        style="editor edits",
    )
    about = "Set “limit” or “usage per day” to give this asset its own. An empty value removes an attribute."
    return card("Attributes", plain_table(["Attribute", "Value"], rows, "None yet."), form, about=about, aside=export)


def _detected_resets(record: Record, forecast: Forecast) -> list[float]:
    if forecast.states is None:
        return []
    found = np.searchsorted((record.times[1:] + record.times[:-1]) / 2, forecast.states.reset_times)
    times: list[float] = record.times[np.setdiff1d(found, np.searchsorted(record.times, record.restarts))].tolist()
    return times
