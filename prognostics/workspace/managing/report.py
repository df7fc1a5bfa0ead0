"""The report of one fleet or of all, for the pages' button and for `wearline report`."""

from collections.abc import Sequence
from datetime import UTC, datetime

from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.models.registry import any_model
from prognostics.models.repairs.study import REPAIRS_MODEL
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.changes import in_force
from prognostics.planning.plan import PlanSettings
from prognostics.presentation import report
from prognostics.presentation.words.forecast import day_text, fleet_answer, signed, stopped_warning
from prognostics.presentation.words.overview import overview_answer
from prognostics.presentation.words.plan import assumptions, limit_cost, order_advice, plan_answer, waiting_risk
from prognostics.presentation.words.watching import watch_answer
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.issuer import check_record
from prognostics.workspace.managing.joined import joined_machines
from prognostics.workspace.managing.overview import overview, risk_trend
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.acknowledgements import acknowledgements_of

ASSUMED_COSTS = "The costs are a guess: a failure costs ten planned replacements. Give your own, as they set the dates."
_MOST_TRENDS = 60
_FAILED_BACKTEST = "act"  # the tone of that verdict


def costs_are_assumed(view: FleetView, terms: PlanSettings) -> bool:
    are_usual = view.stored.details.plan is None and terms.costs == PlanSettings().costs
    return are_usual and not view.issue.facts.lacks_limit and view.issue.facts.model != REPAIRS_MODEL


def small_print(view: FleetView, terms: PlanSettings) -> str:
    text = assumptions(view.plan(terms), view.typical_life, view.time_format)
    return text + (f" {ASSUMED_COSTS}" if costs_are_assumed(view, terms) else "")


def compared_with(view: FleetView) -> str:
    if (comparison := view.comparison) is None:
        return ""
    day = day_text(comparison.since_day, view.calendar)
    if comparison.reconstructed:
        return f"Compared with what the data up to {day} would have shown."
    had = f", which had the data up to {day}" if view.calendar.clock.dates else ""
    return f"Compared with the forecast of {signed(comparison.since, '')} UTC{had}."


def plan_in_words(view: FleetView, terms: PlanSettings) -> str:
    plan = view.plan(terms)
    answer, detail = plan_answer(plan, view.time_format)
    limit = limit_cost(plan) if terms.jobs_per_week else ""
    lines = [f"{answer}. {detail}", order_advice(plan), waiting_risk(plan), limit, small_print(view, terms)]
    return "\n".join(line for line in lines if line)


def report_of(view: FleetView, terms: PlanSettings, period: str | None = None, grouping: str | None = None) -> str:
    replay = [report.policy_section(view.policies(terms), view.units)] if view.reviews() else []
    return report.report_html(view.stored.name, [_chapter(view, terms, period, grouping, replay)])


def report_of_all(workspace: Workspace, cache: Cache) -> str:
    """The Overview, then each fleet on its saved terms. One that cannot be forecast says why."""
    chapters, warnings = [], []
    for stored in workspace.fleets():
        try:
            view = FleetView.current(workspace, cache, stored.id)
            chapters.append(_chapter(view, view.terms({})))
        except InputError as error:
            chapters.append(report.Chapter([stored.name], "This fleet cannot be forecast", [], warnings=[str(error)]))
        warnings += [f"{stored.name}: {warning}" for warning in chapters[-1].warnings]
    lines = overview(workspace)
    answer, detail = overview_answer(lines)
    sections = report.overview_sections(lines, risk_trend(workspace, lines), joined_machines(workspace))
    summary = report.Chapter(["All fleets", _now()], answer, [detail], sections, warnings)
    return report.report_html("All fleets", [summary, *chapters])


def _chapter(
    view: FleetView,
    terms: PlanSettings,
    period: str | None = None,
    grouping: str | None = None,
    more: Sequence[report.Section] = (),
) -> report.Chapter:
    stored, units, time_format, level, facts = view.stored, view.units, view.time_format, view.level, view.issue.facts
    grouping, seen = view.grouping(grouping), in_force(acknowledgements_of(view.workspace, stored.id), view.asset_risks)
    sections = [
        report.attention_section(view.asset_risks, seen, level, units),
        report.machines_section(view.machines, level, units),
        _trends(view),
        changed := report.changed_section(view.asset_risks, units),
        report.changes_section(view.comparison.changes, compared_with(view)) if view.comparison else None,
        *report.plan_sections(view.plan(terms), time_format, small_print(view, terms), view.issue.machine_of),
        report.coming_section(view.coming(view.period(period)), level, time_format),
        report.groups_section(grouping, view.groups(grouping), level) if grouping else None,
        *more,
    ]
    context = [
        stored.name,
        *(["Simulated data"] if stored.simulated else []),
        *(f"{name}: {text}" for name, text in view.only.items()),
        *([f"name contains: {view.search}"] if view.search else []),
        _now(),
    ]
    stopped = stopped_warning(view.calendar, view.real_today)
    if facts.lacks_limit and not stored.lives_file:
        answer, doubt = watch_answer(view.asset_risks)
        return report.Chapter(context, answer, [doubt], [changed] if changed else [], [stopped] if stopped else [])
    answer, doubt = fleet_answer(view.asset_risks, view.failures, level, units.duration(view.within, 6), view.calendar)
    model = any_model(facts.model)
    _, tone, record = check_record(view.workspace, view.cache, stored.id)
    failed = f"These forecasts fail their backtest. {record}" if tone == _FAILED_BACKTEST else ""
    lede = [doubt, facts.used, f"{'' if failed else record} Model: {model.label}. {model.caveat}"]
    warnings = [warning for warning in (failed, stopped) if warning]
    return report.Chapter(context, answer, lede, [section for section in sections if section], warnings)


def _trends(view: FleetView) -> report.Section | None:
    urgent = [each for each in view.asset_risks if each.urgency is Urgency.ACT or each.news]
    trends = []
    for each in (each for each in urgent[:_MOST_TRENDS] if each.forecast.is_measured):
        name = each.forecast.limited_by
        mode = OpenMode.of(view.fleet, name if name in view.stored.modes else None)
        if (record := mode.records.by_asset.get(each.asset)) and len(record.times):
            trends.append(report.trend_of(each, record, mode.settings(each.asset).threshold, view.level, mode.units))
    return (
        report.trends_section(
            trends,
            len(urgent),
            view.level,
            "The indicator that limits it" if len(view.stored.limits) > 1 else view.units.value_title,
        )
        if trends
        else None
    )


def _now() -> str:
    return f"{signed(datetime.now(UTC), '')} UTC"
