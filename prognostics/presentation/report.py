"""The report: one HTML file with no script, which prints well. The template escapes every text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jinja2 import Template

from prognostics.core.data.records import Record
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.budget import budget_of
from prognostics.planning.changes import Acknowledgement, Change, Concern, concerns
from prognostics.planning.counts import INDEPENDENCE, FailuresByPeriod, Group
from prognostics.planning.digest import FleetLine, most_urgent
from prognostics.planning.machine_risk import JoinedMachine, MachineRisk
from prognostics.planning.plan import Plan, together
from prognostics.planning.policy import Policy
from prognostics.presentation.risk_map import ABOUT_MAP, map_of_fleets, trend_text
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words import machines as machine_words
from prognostics.presentation.words import overview as overview_words
from prognostics.presentation.words import plan as plan_words
from prognostics.presentation.words.forecast import (
    URGENCY_LABELS,
    causes_text,
    changes_summary,
    count_range,
    count_text,
    interval_text,
    life_text,
    move_text,
    signed,
)
from prognostics.presentation.words.watching import reason_text

_MOST_ROWS = 100
_MOST_POINTS = 120  # of one trend
_AHEAD_SHARE = 0.6  # a trend looks ahead by at most this much of the record that it shows


class Trend(NamedTuple):
    """One urgent asset's small chart. Places are shares of its width, and of its height from the bottom."""

    title: str
    caption: str
    points: list[tuple[float, float]]
    limit: float
    limit_label: str
    window: tuple[float, float, float] | None  # of failure: the early end, the median and the late end
    first: str
    last: str


class Bar(NamedTuple):
    """One period in the report's chart of failures."""

    label: str
    value: str
    height: float  # these three as shares of the tallest
    low: float
    high: float


@dataclass(frozen=True)
class Section:
    """One titled part of the report: sentences, then a table or charts."""

    title: str
    lines: Sequence[str] = ()
    columns: Sequence[str] = ()
    every_row: Sequence[Sequence[str]] = ()
    note: str = ""
    bars: Sequence[Bar] = ()
    trends: Sequence[Trend] = ()
    shades: Sequence[Sequence[float]] = ()  # of each row's cells, from 0 to 1

    @property
    def rows(self) -> Sequence[Sequence[str]]:
        return self.every_row[:_MOST_ROWS]

    @property
    def small_print(self) -> str:
        cut = (
            f"The first {_MOST_ROWS} of {len(self.every_row):,} are listed. "
            if len(self.every_row) > _MOST_ROWS
            else ""
        )
        return cut + self.note


@dataclass(frozen=True)
class Chapter:
    """One fleet's part of the report, or the summary of them all."""

    context: Sequence[str]
    answer: str
    lede: Sequence[str]
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()  # they come before all else


def report_html(name: str, chapters: Sequence[Chapter]) -> str:
    template = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"), autoescape=True)
    return str(template.render(name=name, chapters=chapters))


def trend_of(asset_risk: AssetRisk, record: Record, limit: float, level: float, units: Units) -> Trend:
    """`record` holds its readings."""
    picked = np.unique(np.linspace(0, len(record.times) - 1, _MOST_POINTS).round().astype(int))
    times, values, forecast = record.times[picked], record.values[picked], asset_risk.forecast
    window = forecast.last_time + np.array(forecast.interval(level)) if asset_risk.running else None
    wanted = times[-1] if window is None else min(window[2], max(window[1], times[-1] + _AHEAD_SHARE * record.span))
    end = max(wanted if math.isfinite(wanted) else times[-1] + _AHEAD_SHARE * record.span, times[-1])
    width, low = (end - times[0]) or 1.0, min(values.min(), limit)
    height = (max(values.max(), limit) - low) or 1.0
    early, median, late = (math.nan,) * 3 if window is None else ((window - times[0]) / width).clip(max=1).tolist()
    chance = (
        f": {percent(asset_risk.chance)} within {units.duration(asset_risk.within, 6)}" if asset_risk.running else ""
    )
    return Trend(
        title=", ".join(filter(None, [asset_risk.asset, asset_risk.site, forecast.limited_by])),
        caption=URGENCY_LABELS[asset_risk.urgency][0] + chance,
        points=list(zip(((times - times[0]) / width).tolist(), ((values - low) / height).tolist(), strict=True)),
        limit=(limit - low) / height,
        limit_label=f"Limit {units.level(limit, 3)}",
        window=None if window is None else (early, median, late),
        first=units.moment(times[0]).partition(",")[0] if units.clock.dates else units.moment(times[0]),
        last=units.moment(end).partition(",")[0] if units.clock.dates else units.moment(end),
    )


def trends_section(trends: Sequence[Trend], urgent: int, level: float, drawn: str) -> Section:
    cut = f" The first {len(trends)} of {urgent:,} are drawn." if urgent > len(trends) else ""
    note = f"{drawn}, as it was read. The red bar is the {level:g}% interval of failure."
    return Section("Trends of the urgent assets", note=note + cut, trends=trends)


def attention_section(
    asset_risks: Sequence[AssetRisk], seen: Mapping[str, Acknowledgement], level: float, units: Units
) -> Section:
    def cells(each: AssetRisk) -> list[str]:
        flags = [
            URGENCY_LABELS[each.urgency][0],
            *(["stale"] if each.stale else []),
            *(["sensor fault"] if Concern.SENSOR in concerns(each) else []),
            *(["past the alert"] if each.alerted else []),
        ]
        lives = ["–"] * 3
        if each.running:
            median = life_text(each.interval(level)[1], each.forecast, units, each.lag)
            lives = [percent(each.chance), median, interval_text(each.forecast, level, units, each.lag)]
        said = seen.get(each.asset)
        site = [each.site] if has_sites else []
        return [each.asset, *site, ", ".join(flags), *lives, (said.note or signed(said.at, said.by)) if said else ""]

    has_sites = any(each.site for each in asset_risks)
    calm = (Urgency.LOW, Urgency.REMOVED)
    shown = [
        s
        for s in asset_risks
        if (s.urgency not in calm or s.stale or s.alerted or s.record.sensor_fault) and not s.record.logged_as_failed
    ]
    chance = f"Chance in {units.duration(asset_risks[0].within, 6)}" if asset_risks else "Chance"
    lives = [chance, "Median life left", f"{level:g}% interval"]
    columns = ["Asset", *(["Site"] if has_sites else []), "Urgency", *lives, "Acknowledged"]
    return Section("What needs attention", ([] if shown else ["Nothing."]), columns, [cells(each) for each in shown])


def changed_section(asset_risks: Sequence[AssetRisk], units: Units) -> Section | None:
    rows = [[each.asset, reason_text(each.watch, units)] for each in asset_risks if each.needs_attention]
    return Section("Unlike their own past or their peers", (), ["Asset", "Why, and since when"], rows) if rows else None


def coming_section(coming: FailuresByPeriod, level: float, time_format: TimeFormat) -> Section:
    top, last = max(1, *(max(each.high, each.expected) for each in coming.each)), coming.so_far[-1]
    bars = [
        Bar(tick, f"{each.expected:,.1f}", each.expected / top, each.low / top, each.high / top)
        for tick, each in zip(time_format.ticks(coming.ends), coming.each, strict=True)
    ]
    span = time_format.span(coming.ends[-1])
    total = f"Expect {count_text(last, level)} in the next {span}."
    unit = f" in {time_format.title.lower()}" if time_format.title else ""
    labels = f"Each label is the end of a period{unit}"
    return Section("Failures to come", [total], note=f"{labels}, and each line an interval. {INDEPENDENCE}", bars=bars)


def groups_section(name: str, groups: Sequence[Group], level: float) -> Section:
    rows = [
        [
            g.name or "Not given",
            f"{g.failures.expected:,.1f}",
            count_range(g.failures),
            f"{g.running:,}",
        ]
        for g in groups
    ]
    return Section(
        f"Risk by {name}", (), [name.capitalize(), "Expected failures", f"{level:g}% interval", "Running"], rows
    )


def changes_section(changes: Sequence[Change], since: str) -> Section:
    rows = [[change.asset, move_text(change), causes_text(change.causes)] for change in changes]
    return Section("What changed", [f"{changes_summary(changes)} {since}"], ["Asset", "Change", "Why"], rows)


def machines_section(machines: Sequence[MachineRisk], level: float, units: Units) -> Section | None:
    if not machines:
        return None
    chance = f"Chance in {units.duration(machines[0].within, 6)}"
    columns = ["Machine", "Urgency", chance, "Median life left", f"{level:g}% interval", "Governing part"]
    rows = [machine_words.machine_cells(each, level, units) for each in machines]
    return Section("Machines", (), columns, rows, "A machine fails with the first of its parts.")


def plan_sections(
    plan: Plan, time_format: TimeFormat, small_print: str, machine_of: Mapping[str, str]
) -> list[Section]:
    firm = together(plan.firm, machine_of)
    inspections = [
        plan_words.inspection_cells(job, plan, time_format) for job in together(plan.inspections, machine_of)
    ]
    answer, detail = plan_words.plan_answer(plan, time_format)
    limit = plan_words.limit_cost(plan) if plan.settings.jobs_per_week else ""
    lines = [f"{answer}. {detail}", plan_words.order_advice(plan), plan_words.waiting_risk(plan), limit]
    jobs = [plan_words.job_cells(job, plan, time_format) for job in firm]
    columns = list(plan_words.job_columns(plan))
    if any(job.asset_risk.site for job in firm):
        columns.insert(1, "Site")
        jobs = [[cells[0], job.asset_risk.site, *cells[1:]] for job, cells in zip(firm, jobs, strict=True)]
    budget = plan_words.budget_cells(budget_of(plan, time_format.calendar), time_format, plan.settings.currency)
    reviews = [plan_words.review_cells(job, plan, time_format) for job in plan.reviews]
    return [
        Section("Jobs", [line for line in lines if line], columns, jobs),
        *([Section("Inspections", (), plan_words.INSPECTION_COLUMNS, inspections)] if inspections else []),
        Section("Budget", (), plan_words.budget_columns(plan), budget, small_print),
        *([Section("To review later", (), plan_words.review_columns(plan), reviews)] if reviews else []),
    ]


def policy_section(policies: Sequence[Policy], units: Units) -> Section:
    note = "Each past failure was replayed by a model that had not seen that asset. Cost is per unit of service."
    verdict, rows = plan_words.policy_verdict(policies), plan_words.policy_cells(policies, units)
    return Section("Would it have paid?", [verdict], plan_words.POLICY_COLUMNS, rows, note)


def overview_sections(
    lines: Sequence[FleetLine], totals: Mapping[date, float], joined: Sequence[JoinedMachine]
) -> list[Section]:
    columns, rows, _ = map_of_fleets(lines)
    cells = [[" · ".join(filter(None, [row.name, row.remark])), *row.cells] for row in rows]
    shades = [[0.0, 0.0, *row.shades] for row in rows]
    machines = [machine_words.joined_cells(each, lines) for each in machine_words.most_urgent_joined(joined, lines)]
    across = Section("Machines across fleets", (), machine_words.JOINED_COLUMNS, machines, machine_words.ABOUT_JOINED)
    fleets = [[line.name, *overview_words.fleet_cells(line)] for line in lines]
    assets = [overview_words.urgent_cells(*pair) for pair in most_urgent(lines)]
    return [
        Section("Where the risk lies, and when", [trend_text(totals)], columns, cells, ABOUT_MAP, shades=shades),
        Section("Fleets", (), ["Fleet", *overview_words.FLEET_COLUMNS], fleets, overview_words.ABOUT_FLEETS),
        Section("The most urgent assets", [] if assets else ["None."], overview_words.URGENT_COLUMNS, assets),
        *([across] if machines else []),
    ]
