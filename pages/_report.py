"""The report of one view of a fleet, for the pages' button and for `wearline report`."""

from datetime import UTC, datetime

from components import report
from components.evidence import record_words
from components.plan_words import assumptions, limit_cost, plan_answer
from components.sentences import fleet_answer, signed
from pages._context import units_of
from pages._view import Asked, ahead_of, grouping_at, period_at
from prognostics.evaluation.choice import find_model
from prognostics.fleet.changes import Acknowledgement, in_force
from prognostics.fleet.plan import PlanSettings
from prognostics.workspace.view import View

ASSUMED_COSTS = "These costs are assumed. Give your own, as the dates depend on their ratio."


def costs_are_assumed(view: View, terms: PlanSettings) -> bool:
    return view.fleet.stored.details.plan is None and terms.costs == PlanSettings().costs


def small_print(view: View, terms: PlanSettings) -> str:
    text = assumptions(view.plan(terms), view.typical_life, ahead_of(view.fleet))
    return text + f" {ASSUMED_COSTS}" * costs_are_assumed(view, terms)


def plan_in_words(view: View, terms: PlanSettings) -> str:
    plan = view.plan(terms)
    answer, spares = plan_answer(plan, ahead_of(view.fleet))
    return "\n".join([f"{answer}. {spares}", *[limit_cost(plan)] * bool(terms.jobs_per_week), small_print(view, terms)])


def report_of(view: View, terms: PlanSettings, asked: Asked, acknowledgements: dict[str, list[Acknowledgement]]) -> str:
    fleet, units, ahead, level = view.fleet, units_of(view.fleet), ahead_of(view.fleet), view.level
    stored, grouping = fleet.stored, grouping_at(view, asked)
    check = fleet.track_record(stored.settings())
    sections = [
        report.attention_section(view.standings, in_force(acknowledgements, view.standings), level, units),
        report.changes_section(view.changes) if fleet.can_compare else None,
        report.coming_section(view.coming(period_at(view, asked)), level, ahead),
        report.groups_section(grouping, view.groups(grouping), level) if grouping else None,
        report.plan_section(view.plan(terms), ahead, small_print(view, terms)),
        report.policy_section(view.policies(terms), units) if view.reviews() else None,
    ]
    context = [
        *["Simulated data"] * stored.simulated,
        *(f"{name}: {text}" for name, text in view.only.items()),
        *[f"name contains: {view.search}"] * bool(view.search),
        f"{signed(datetime.now(UTC), '')} UTC",
    ]
    answer, doubt = fleet_answer(view.standings, view.failures, level, units.duration(view.within, 6), fleet.calendar)
    model, (_, _, record) = find_model(stored.settings().model), record_words(view.wait(check) if check else None)
    lede = [doubt, f"{record} Model: {model.label}. {model.caveat}"]
    return report.report_html(stored.name, context, answer, lede, [section for section in sections if section])
