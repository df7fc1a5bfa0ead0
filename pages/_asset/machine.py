"""The Asset page's cards on its machine, and on when to inspect it."""

from datetime import date

from dash import dcc
from dash.development.base_component import Component

from components.asset.by_hand import by_hand_card
from components.common.shell import filtered, href
from components.fleet.machines import sisters_card
from pages._shared.context import workspace
from prognostics.fleet.machines import Machine
from prognostics.planning.asset_risk import AssetRisk, by_urgency
from prognostics.planning.inspections import inspections_due
from prognostics.planning.machine_risk import MachineRisk
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.words.plan import order_text
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.work_orders import work_of


def machine_link(fleet: OpenFleet, asset: str) -> Component | None:
    machine = fleet.machine_of(asset)
    return machine and dcc.Link(
        f"{fleet.stored.details.machine.capitalize()} {machine.name}", href=_address(fleet, machine)
    )


def machine_card(fleet: OpenFleet, asset: str) -> Component | None:
    if (whole := _as_issued(fleet, asset)) is None:
        return None
    sisters = by_urgency(part for part in whole.parts if part.asset != asset)

    def link(sister: str) -> str:
        return href("/asset", fleet=fleet.stored.id, asset=sister)

    return sisters_card(whole, sisters, fleet.level, _time_format(fleet), link, _address(fleet, whole.machine))


def inspection_card(fleet: OpenFleet, asset_risk: AssetRisk) -> Component | None:
    asset, time_format, rule = asset_risk.asset, _time_format(fleet), fleet.stored.details.terms.inspection_rule
    made = {name: (own, OpenMode(fleet, name).units) for name, own in fleet.forecaster.by_hand(asset).items()}
    whole = _as_issued(fleet, asset) if rule.is_given else None
    due = inspections_due([*(whole.parts if whole else ()), asset_risk], [whole] if whole else [], rule)[asset]
    order = work_of(workspace(), fleet.stored.id).open_inspections.get(asset)
    booked = order_text(order, time_format.working_day) if order else ""
    return by_hand_card(made, due, time_format, href("/plan", fleet=fleet.stored.id, inspect=asset), booked)


def _as_issued(fleet: OpenFleet, asset: str) -> MachineRisk | None:
    """None while newer forecasts are being made, so that the page never mixes two states of the fleet."""
    issue = latest_issue(workspace(), fleet.stored.id) if fleet.machine_of(asset) else None
    return issue.machine_risk(issue.machine_of[asset]) if issue and issue.is_current(fleet.stored) else None


def _address(fleet: OpenFleet, machine: Machine) -> str:
    return href("/", fleet=fleet.stored.id, **filtered(machine.attributes))


def _time_format(fleet: OpenFleet) -> TimeFormat:
    return TimeFormat(fleet.calendar, fleet.units, date.today())
