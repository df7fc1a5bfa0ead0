"""The report of one view of a fleet, for the pages' button and for `wearline report`."""

from datetime import UTC, datetime

from prognostics.models.registry import find_model
from prognostics.planning.changes import in_force
from prognostics.planning.plan import PlanSettings
from prognostics.presentation import report
from prognostics.presentation.plan_words import assumptions, limit_cost, plan_answer
from prognostics.presentation.sentences import fleet_answer, record_words, signed
from prognostics.workspace.stored.acknowledgements import acknowledgements_of
from prognostics.workspace.view import FleetView

ASSUMED_COSTS = "These costs are assumed. Give your own, as the dates depend on their ratio."


def costs_are_assumed(view: FleetView, terms: PlanSettings) -> bool:
    return view.fleet.stored.details.plan is None and terms.costs == PlanSettings().costs


def small_print(view: FleetView, terms: PlanSettings) -> str:
    text = assumptions(view.plan(terms), view.typical_life, view.time_format)
    return text + (f" {ASSUMED_COSTS}" if costs_are_assumed(view, terms) else "")


def plan_in_words(view: FleetView, terms: PlanSettings) -> str:
    plan = view.plan(terms)
    answer, spares = plan_answer(plan, view.time_format)
    return "\n".join(
        [f"{answer}. {spares}", *([limit_cost(plan)] if terms.jobs_per_week else []), small_print(view, terms)]
    )


def report_of(view: FleetView, terms: PlanSettings, period: str | None = None, grouping: str | None = None) -> str:
    fleet, units, time_format, level = view.fleet, view.fleet.units, view.time_format, view.level
    stored, grouping = fleet.stored, view.grouping(grouping)
    acknowledgements = acknowledgements_of(fleet.workspace, stored.id)
    check = fleet.track_record(fleet.settings())
    sections = [
        report.attention_section(view.asset_risks, in_force(acknowledgements, view.asset_risks), level, units),
        report.changes_section(view.changes) if fleet.can_compare else None,
        report.coming_section(view.coming(view.period(period)), level, time_format),
        report.groups_section(grouping, view.groups(grouping), level) if grouping else None,
        report.plan_section(view.plan(terms), time_format, small_print(view, terms)),
        report.policy_section(view.policies(terms), units) if view.reviews() else None,
    ]
    context = [
        *(["Simulated data"] if stored.simulated else []),
        *(f"{name}: {text}" for name, text in view.only.items()),
        *([f"name contains: {view.search}"] if view.search else []),
        f"{signed(datetime.now(UTC), '')} UTC",
    ]
    answer, doubt = fleet_answer(view.asset_risks, view.failures, level, units.duration(view.within, 6), fleet.calendar)
    model, (_, _, record) = find_model(fleet.settings().model), record_words(view.wait(check) if check else None)
    lede = [doubt, str(fleet.spec), f"{record} Model: {model.label}. {model.caveat}"]
    return report.report_html(stored.name, context, answer, lede, [section for section in sections if section])
