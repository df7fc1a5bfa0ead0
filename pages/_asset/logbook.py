"""An asset's log on the Asset page: maintenance events, corrections, notes and attributes."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, no_update
from dash.development.base_component import Component

from components.asset.logbook import Charted, attributes_card, far_ahead_question, log_card, notes_card
from components.common.ids import AssetIds, LogIds, member
from components.common.shell import export_links
from pages._shared.actions import Press, action
from pages._shared.context import fleet_at_once, stored_at, workspace
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.core.wording import quoted
from prognostics.fleet.machines import share_a_clock
from prognostics.fleet.modes.limits import names_limit_of
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.units import Units
from prognostics.readings.tables.attributes import LIMIT, USAGE, attribute_name, names_failure_cost
from prognostics.readings.tables.corrections import EXCLUDED, NO_RESET, nearest_reading
from prognostics.readings.tables.events import Event
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.acknowledgements import acknowledge, acknowledgements_of
from prognostics.workspace.stored.logbook import log_event, remove_event, set_attributes

_SLOWEST = 1e-9  # usage rate; beyond it, or its inverse, dates run off the calendar


def logbook_cards(fleet: OpenFleet, asset_risk: AssetRisk, forecasts: Mapping[str, Forecast]) -> list[Component]:
    export, record = partial(export_links, {"fleet": fleet.stored.id}), asset_risk.record
    said = acknowledgements_of(workspace(), fleet.stored.id).get(record.asset, [])
    log = [event for event in fleet.data.log if event.asset == record.asset]
    indicators = [
        Charted(name, fleet.stored.modes[name].column, OpenMode(fleet, name).record(record.asset), forecast)
        for name, forecast in forecasts.items()
        if name in fleet.stored.limits
    ]
    now = fleet.calendar.present_time(record, record.last_time, fleet.stored.details.today or date.today())
    machine = fleet.machine_of(record.asset)
    return [
        log_card(indicators, log, now, fleet.units, export("log"), machine.name if machine else ""),
        notes_card(asset_risk, said, export("notes")),
        attributes_card(record, export("attributes")),
    ]


def register_callbacks() -> None:
    filled_in = Output(LogIds.TIME, "value"), Output(LogIds.INDICATOR, "value")
    charts = Input(AssetIds.FAN, "clickData"), Input(member("further-fan", ALL), "clickData")
    callback(*filled_in, *charts, State(LogIds.INDICATOR, "options"), prevent_initial_call=True)(clicked_reading)


@action(LogIds.ADD)
def add_event(press: Press) -> str:
    fleet, kind, note = fleet_at_once(press.address), press.text(LogIds.KIND), press.text(LogIds.NOTE)
    record, units = fleet.record(press.address["asset"]), fleet.units
    typed = units.typed_time(press.text(LogIds.TIME))
    sisters = _sisters(fleet, record, kind) if press.text(LogIds.WHOLE) else []
    if kind == EXCLUDED:
        own = OpenMode.of(fleet, press.text(LogIds.INDICATOR))
        time = _at_a_reading(own.record(record.asset), typed, units, insist=True)
        log_event(workspace(), fleet.stored.id, Event(record.asset, time, kind, note, mode=_corrected_column(own)))
        return f"The reading{f' of {own.name}' if fleet.spec.several else ''} at {units.moment(time)} is excluded."
    if fleet.calendar.is_still_to_come(typed):
        raise InputError(f"{units.moment(typed)} is still to come. Check the date, or book the job on the Plan page.")
    if doubt := far_ahead_question(typed, fleet.asset_risk(record.asset), units):
        press.ask_first(doubt)
    time = _at_a_reading(record, typed, units, insist=False)
    mode = press.text(LogIds.MODE)[:120] if kind == "failure" else ""
    log_event(workspace(), fleet.stored.id, Event(record.asset, time, kind, note, mode=mode), sisters)
    return f"Logged{f' for {len(sisters) + 1:,} parts' if sisters else ''}: {kind}, {units.moment(time)}."


def _sisters(fleet: OpenFleet, record: Record, kind: str) -> list[str]:
    """The other parts in service, for an entry on the whole machine."""
    if kind in (EXCLUDED, "failure"):
        raise InputError("A failure or an excluded reading is of one asset. Under For, pick This asset.")
    if (machine := fleet.machine_of(record.asset)) is None:
        raise InputError(f"{record.asset} is no longer in a machine. Reload the page.")
    if not share_a_clock(fleet.records, fleet.machines.values()):
        raise InputError("Each part counts its own age, so one time cannot fit them all. Log it on each part's page.")
    return [part for part in machine.parts if part != record.asset and not fleet.record(part).removed]


@action("no-reset")
def dismiss_reset(press: Press) -> str:
    time, _, indicator = press.name.partition(" ")
    mode = OpenMode.of(fleet_at_once(press.address), indicator)
    record = mode.record(press.address["asset"])
    event = Event(record.asset, nearest_reading(record, float(time)), NO_RESET, mode=_corrected_column(mode))
    log_event(workspace(), mode.fleet.stored.id, event)
    return "That step no longer counts as a reset."


def _corrected_column(mode: OpenMode) -> str:
    """With one limit, a correction is for the whole row, whatever is made of it later."""
    return (mode.stored.column or "") if mode.fleet.spec.several else ""


@action("unlog")
def take_back(press: Press) -> str:
    remove_event(workspace(), stored_at(press.address).id, int(press.name))
    return "Removed from the log."


@action(LogIds.SET)
def set_attribute(press: Press) -> str:
    fleet, text = fleet_at_once(press.address), press.text(LogIds.TEXT)[:200]
    record, name = fleet.record(press.address["asset"]), attribute_name(press.text(LogIds.NAME))[:120]
    if not name:
        raise InputError("Name the attribute, such as site, type or limit.")
    if not text and name not in fleet.data.described.get(record.asset, {}):
        raise InputError(f"{record.asset} has no attribute {quoted(name)} to remove. Give it a value.")
    if text and (
        name in (LIMIT, USAGE)
        or names_failure_cost(name)
        or any(names_limit_of(each, name) for each in fleet.stored.limits)
    ):
        number = typed_number(text, f"The {name.replace('usage_per_day', 'usage per day')}")
        if names_failure_cost(name) and not 0 < number <= 1e15:
            raise InputError("A failure cost must be above 0, and at most 1e15.")
        if name == USAGE and not _SLOWEST <= number <= 1 / _SLOWEST:
            raise InputError(f"A usage rate must be between {_SLOWEST:g} and {1 / _SLOWEST:g}.")
        text = f"{number:.12g}"
    set_attributes(workspace(), fleet.stored.id, {record.asset: {name: text}})
    return f"Saved: {name} is {text}." if text else f"Removed: {name}."


@action(LogIds.ACKNOWLEDGE)
def note(press: Press) -> str:
    fleet = fleet_at_once(press.address)
    acknowledge(workspace(), fleet.stored.id, fleet.asset_risk(press.address["asset"]), press.text(LogIds.REMARK))
    return "Acknowledged."


def clicked_reading(_first: object, _further: object, indicators: list[dict[str, str]]) -> Any:
    """Its time, and the indicator whose chart it is on."""
    if not ctx.triggered or not (click := ctx.triggered[0]["value"]) or not click.get("points"):
        return no_update
    first = indicators[0]["value"] if indicators else None
    return str(click["points"][0]["x"]).replace(
        "T", " "
    ), first if ctx.triggered_id == AssetIds.FAN else ctx.triggered_id["name"]


def _at_a_reading(record: Record, time: float, units: Units, *, insist: bool) -> float:
    """A time as typed is rounded, and an event must not fall just beside the reading that was meant."""
    if len(record.times):
        nearest = nearest_reading(record, time)
        if abs(nearest - time) <= (1 / 86_400 if units.clock.dates else 1e-9 * abs(time)):
            return nearest
        if insist:
            raise InputError(f"There is no reading at that time. The nearest is at {units.as_typed(nearest)}.")
    return time
