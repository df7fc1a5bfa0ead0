"""What an address asks of a fleet: a horizon, filters, a period and a plan's terms."""

from collections.abc import Mapping
from typing import Any, cast

from components.ahead import Ahead
from components.shell import FILTER, SEARCH
from components.units import typed_number
from pages._context import units_of
from prognostics.fleet.plan import PlanSettings
from prognostics.fleet.risk import PERIODS, Period, usual_period
from prognostics.workspace.jobs import Job
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.view import View, Wait

Asked = Mapping[str, Any]


def view_at(fleet: OpenFleet, asked: Asked, wait: Wait = Job.outcome) -> View:
    within = typed_number(asked["within"], "The horizon") if asked.get("within") else None
    only = {key.removeprefix(FILTER): text for key, text in asked.items() if key.startswith(FILTER) and text}
    return View(fleet, fleet.usual_horizon, only, asked.get(SEARCH) or "", wait).over(within)


def filters_of(view: View) -> dict[str, str]:
    return {FILTER + name: view.only.get(name, "") for name in (*view.fleet.groupings, *view.only)} | {
        SEARCH: view.search
    }


def ahead_of(fleet: OpenFleet) -> Ahead:
    return Ahead(fleet.calendar, units_of(fleet))


def period_at(view: View, asked: Asked) -> Period | None:
    usual = usual_period(view.fleet.calendar, view.within)
    return cast(Period, asked["by"]) if usual and asked.get("by") in PERIODS else usual


def grouping_at(view: View, asked: Asked) -> str | None:
    offered = view.fleet.groupings
    return asked["group"] if asked.get("group") in offered else next(iter(offered), None)


def terms_at(view: View, asked: Asked) -> PlanSettings:
    controls = PlanSettings.controls().items()
    return view.terms({name: typed_number(asked[name], each.label) for name, each in controls if asked.get(name)})
