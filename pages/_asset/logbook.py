"""An asset's log on the Asset page: maintenance events, corrections, notes and attributes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update
from dash.development.base_component import Component

from components.asset.logbook import Charted, attributes_card, log_card, notes_card
from components.common.ids import AssetIds, LogIds, member
from components.common.shell import export_links
from pages._shared.actions import action, on_press, pressed_name
from pages._shared.context import fleet_at_once, stored_at, workspace
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.units import Units, typed_number
from prognostics.readings.tables.attributes import LIMIT, USAGE, attribute_name
from prognostics.readings.tables.corrections import EXCLUDED, NO_RESET, nearest_reading
from prognostics.readings.tables.events import Event
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.acknowledgements import acknowledge, acknowledgements_of
from prognostics.workspace.stored.logbook import log_event, remove_event, set_attributes


def logbook_cards(fleet: OpenFleet, asset_risk: AssetRisk, forecasts: Mapping[str, Forecast]) -> list[Component]:
    export, record = partial(export_links, {"fleet": fleet.stored.id}), asset_risk.record
    said = acknowledgements_of(workspace(), fleet.stored.id).get(record.asset, [])
    log = [event for event in fleet.data.log if event.asset == record.asset]
    indicators = [
        Charted(name, fleet.stored.modes[name].column, OpenMode(fleet, name).record(record.asset), forecast)
        for name, forecast in forecasts.items()
        if name in fleet.stored.limits
    ]
    return [
        log_card(record, indicators, log, fleet.units, export("log")),
        notes_card(asset_risk, said, export("notes")),
        attributes_card(record, export("attributes")),
    ]


def register_callbacks() -> None:
    event = (State(box, "value") for box in (LogIds.KIND, LogIds.TIME, LogIds.MODE, LogIds.NOTE, LogIds.INDICATOR))
    on_press(LogIds.ADD, *event)(add_event)
    on_press(LogIds.SET, State(LogIds.NAME, "value"), State(LogIds.TEXT, "value"))(set_attribute)
    on_press(LogIds.ACKNOWLEDGE, State(LogIds.REMARK, "value"))(note)
    on_press(member("no-reset", ALL))(dismiss_reset)
    on_press(member("unlog", ALL))(take_back)
    filled_in = Output(LogIds.TIME, "value"), Output(LogIds.INDICATOR, "value")
    charts = Input(AssetIds.FAN, "clickData"), Input(member("further-fan", ALL), "clickData")
    callback(*filled_in, *charts, State(LogIds.INDICATOR, "options"), prevent_initial_call=True)(clicked_reading)


@action
def add_event(
    _clicks: int,
    kind: str,
    typed: str,
    mode: str | None,
    note: str | None,
    indicator: str | None,
    address: dict[str, Any],
) -> str:
    fleet, note = fleet_at_once(address), (note or "").strip()
    record, units = fleet.record(address["asset"]), fleet.units
    if kind == EXCLUDED:
        own = OpenMode.of(fleet, indicator)
        time = _at_a_reading(own.record(record.asset), units.typed_time(typed), units, insist=True)
        log_event(workspace(), fleet.stored.id, Event(record.asset, time, kind, note, mode=_corrected_column(own)))
        return f"The reading{f' of {own.name}' if fleet.spec.several else ''} at {units.moment(time)} is excluded."
    time = _at_a_reading(record, units.typed_time(typed), units, insist=False)
    mode = (mode or "").strip()[:120] if kind == "failure" else ""
    log_event(workspace(), fleet.stored.id, Event(record.asset, time, kind, note, mode=mode))
    return f"Logged: {kind}."


@action
def dismiss_reset(_clicks: list[int | None], address: dict[str, Any]) -> str:
    time, _, indicator = pressed_name().partition(" ")
    mode = OpenMode.of(fleet_at_once(address), indicator)
    record = mode.record(address["asset"])
    event = Event(record.asset, nearest_reading(record, float(time)), NO_RESET, mode=_corrected_column(mode))
    log_event(workspace(), mode.fleet.stored.id, event)
    return "That step no longer counts as a reset."


def _corrected_column(mode: OpenMode) -> str:
    """With one limit, a correction is for the whole row, whatever is made of it later."""
    return (mode.stored.column or "") if mode.fleet.spec.several else ""


@action
def take_back(_clicks: list[int | None], address: dict[str, Any]) -> str:
    remove_event(workspace(), stored_at(address).id, int(pressed_name()))
    return "Removed from the log."


@action
def set_attribute(_clicks: int, typed_name: str | None, typed: str | None, address: dict[str, Any]) -> str:
    name, text = attribute_name(typed_name or "")[:120], (typed or "").strip()[:200]
    if not name:
        raise InputError("Name the attribute, such as site, type or limit.")
    if text and name in (LIMIT, USAGE):
        text = f"{typed_number(text, f'The {name}'):.12g}"
        if name == USAGE and float(text) <= 0:
            raise InputError("A usage rate must be above 0.")
    set_attributes(workspace(), stored_at(address).id, {address["asset"]: {name: text}})
    return f"Saved: {name}." if text else f"Removed: {name}."


@action
def note(_clicks: int, text: str | None, address: dict[str, Any]) -> str:
    fleet = fleet_at_once(address)
    acknowledge(workspace(), fleet.stored.id, fleet.asset_risk(address["asset"]), text or "")
    return "Acknowledged."


def clicked_reading(_first: object, _further: object, indicators: list[dict[str, str]]) -> Any:
    """Its time, and the indicator whose chart it is on."""
    if not ctx.triggered or not (click := ctx.triggered[0]["value"]) or not click.get("points"):
        return no_update
    first = indicators[0]["value"] if indicators else None
    return str(click["points"][0]["x"]).replace("T", " "), first if ctx.triggered_id == AssetIds.FAN else pressed_name()


def _at_a_reading(record: Record, time: float, units: Units, *, insist: bool) -> float:
    """A time as typed is rounded, and an event must not fall just beside the reading that was meant."""
    if len(record.times):
        nearest = nearest_reading(record, time)
        if abs(nearest - time) <= (1 / 86_400 if units.clock.dates else 1e-9 * abs(time)):
            return nearest
        if insist:
            raise InputError(f"There is no reading at that time. The nearest is at {units.as_typed(nearest)}.")
    return time
