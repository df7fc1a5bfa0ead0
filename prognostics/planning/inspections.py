"""When each asset and machine is to be inspected, as time ahead of the fleet's today."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from prognostics.fleet.inspection import InspectionRule, has_doubtful_reading
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.machine_risk import MachineRisk


class Reason(StrEnum):
    """What sets an inspection's date."""

    DOUBT = "The last reading is doubtful"
    RISK = "The accepted risk is reached"
    HALF_LIFE = "Half its remaining life"
    INTERVAL = "The longest interval"
    MACHINE = "Its machine's risk"


class Inspection(NamedTuple):
    """It is overdue where `due_in` is negative, and not needed where that is infinite."""

    due_in: float = math.inf
    reason: Reason | None = None


def next_inspection(asset_risk: AssetRisk, rule: InspectionRule) -> Inspection:
    """A machine is due with the first of its parts, or sooner, as their risks add up."""
    record, forecast = asset_risk.record, asset_risk.forecast
    if isinstance(asset_risk, MachineRisk):
        of_parts = min((next_inspection(part, rule) for part in asset_risk.parts), key=_due_in)
        if not (asset_risk.running and forecast.is_measured):
            return of_parts
        return min(of_parts, _by_forecast(asset_risk, rule), key=_due_in)
    is_never_read = math.isfinite(record.age)
    if record.removed or record.logged_as_failed or is_never_read:
        return Inspection()
    if has_doubtful_reading(forecast):
        return Inspection(-asset_risk.lag / asset_risk.pace, Reason.DOUBT)
    if asset_risk.urgency is Urgency.FAILED:
        return Inspection()
    longest = Inspection((rule.inspect_every or math.inf) - asset_risk.lag / asset_risk.pace, Reason.INTERVAL)
    return min(Inspection(), _by_forecast(asset_risk, rule), longest, key=_due_in)


def inspections_due(
    asset_risks: Iterable[AssetRisk], machines: Iterable[MachineRisk], rule: InspectionRule
) -> dict[str, Inspection]:
    """By asset. A machine that is due before any of its parts brings the governing one forward."""
    due = {each.asset: next_inspection(each, rule) for each in asset_risks}
    for machine in machines:
        whole, part = next_inspection(machine, rule), machine.governing
        if part and whole.due_in < min(due[each.asset].due_in for each in machine.parts):
            due[part.asset] = Inspection(whole.due_in, Reason.MACHINE)
    return due


def _by_forecast(asset_risk: AssetRisk, rule: InspectionRule) -> Inspection:
    due_in = (rule.by_forecast(asset_risk.forecast) - asset_risk.lag) / asset_risk.pace
    return Inspection(due_in, Reason.HALF_LIFE if rule.inspect_risk is None else Reason.RISK)


def _due_in(inspection: Inspection) -> float:
    return inspection.due_in
