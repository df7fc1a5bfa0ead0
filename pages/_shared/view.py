"""What an address asks of a fleet: a horizon, filters, a period and a plan's terms."""

from collections.abc import Mapping
from typing import Any

from components.common.shell import FILTER, SEARCH
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.units import typed_number
from prognostics.workspace.jobs import Job
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.view import FleetView, Wait

Asked = Mapping[str, Any]


def view_at(fleet: OpenFleet, asked: Asked, wait: Wait = Job.outcome) -> FleetView:
    within = typed_number(asked["within"], "The horizon") if asked.get("within") else None
    only = {key.removeprefix(FILTER): text for key, text in asked.items() if key.startswith(FILTER) and text}
    return FleetView(fleet, fleet.usual_horizon, only, asked.get(SEARCH) or "", wait).over(within)


def filters_of(view: FleetView) -> dict[str, str]:
    return {FILTER + name: view.only.get(name, "") for name in (*view.fleet.groupings, *view.only)} | {
        SEARCH: view.search
    }


def terms_at(view: FleetView, asked: Asked) -> PlanSettings:
    controls = PlanSettings.controls().items()
    return view.terms({name: typed_number(asked[name], each.label) for name, each in controls if asked.get(name)})
