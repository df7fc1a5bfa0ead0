"""The report: one HTML file with no script, which prints well. The template escapes every text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from jinja2 import Template

from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.changes import Acknowledgement, Concern
from prognostics.planning.counts import INDEPENDENCE, FailuresByPeriod, Group
from prognostics.planning.plan import Plan
from prognostics.planning.policy import Policy
from prognostics.presentation.plan_words import (
    POLICY_COLUMNS,
    job_cells,
    job_columns,
    limit_cost,
    listed_jobs,
    plan_answer,
    policy_cells,
    policy_verdict,
)
from prognostics.presentation.sentences import (
    CONCERNS,
    URGENCY_LABELS,
    changes_summary,
    interval_text,
    life_text,
    signed,
)
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units, percent

_MOST_ROWS = 100


class Bar(NamedTuple):
    """One period in the report's chart of failures."""

    label: str
    value: str
    height: float  # these three as shares of the tallest
    low: float
    high: float


@dataclass(frozen=True)
class Section:
    """One titled part of the report: sentences, then a table or bars."""

    title: str
    lines: Sequence[str] = ()
    columns: Sequence[str] = ()
    every_row: Sequence[Sequence[str]] = ()
    note: str = ""
    bars: Sequence[Bar] = ()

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


def report_html(name: str, context: Sequence[str], answer: str, lede: Sequence[str], sections: list[Section]) -> str:
    template = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"), autoescape=True)
    return str(template.render(name=name, context=context, answer=answer, lede=lede, sections=sections))


def attention_section(
    asset_risks: Sequence[AssetRisk], seen: Mapping[str, Acknowledgement], level: float, units: Units
) -> Section:
    def cells(each: AssetRisk) -> list[str]:
        flags = [
            URGENCY_LABELS[each.urgency][0],
            *(["stale"] if each.stale else []),
            *(["past the alert"] if each.alerted else []),
        ]
        lives = ["–"] * 3
        if each.running:
            median = life_text(each.interval(level)[1], each.forecast, units, each.lag)
            lives = [percent(each.chance), median, interval_text(each.forecast, level, units, each.lag)]
        said = seen.get(each.asset)
        return [each.asset, ", ".join(flags), *lives, (said.note or signed(said.at, said.by)) if said else ""]

    calm = (Urgency.LOW, Urgency.REMOVED)
    shown = [
        s for s in asset_risks if (s.urgency not in calm or s.stale or s.alerted) and not s.record.logged_as_failed
    ]
    columns = ["Asset", "Urgency", "Chance", "Median life left", f"{level:g}% interval", "Acknowledged"]
    return Section("What needs attention", ([] if shown else ["Nothing."]), columns, [cells(each) for each in shown])


def coming_section(coming: FailuresByPeriod, level: float, time_format: TimeFormat) -> Section:
    top, last = max(1, *(max(each.high, each.expected) for each in coming.each)), coming.so_far[-1]
    bars = [
        Bar(time_format.tick(end), f"{each.expected:,.1f}", each.expected / top, each.low / top, each.high / top)
        for end, each in zip(coming.ends, coming.each, strict=True)
    ]
    span = time_format.span(coming.ends[-1])
    total = f"{last.expected:,.1f} in {span}, with {level:g}% from {last.low:,} to {last.high:,}."
    unit = f" in {time_format.title.lower()}" if time_format.title else ""
    labels = f"Each label is the end of a period{unit}"
    return Section("Failures to come", [total], note=f"{labels}, and each line an interval. {INDEPENDENCE}", bars=bars)


def groups_section(name: str, groups: Sequence[Group], level: float) -> Section:
    rows = [
        [
            g.name or "Not given",
            f"{g.failures.expected:,.1f}",
            f"{g.failures.low:,} to {g.failures.high:,}",
            f"{g.running:,}",
        ]
        for g in groups
    ]
    return Section(
        f"Risk by {name}", (), [name.capitalize(), "Expected failures", f"{level:g}% interval", "Running"], rows
    )


def changes_section(changes: Mapping[str, Sequence[Concern]]) -> Section:
    rows = [[asset, ", ".join(CONCERNS[each][0] for each in own)] for asset, own in changes.items()]
    return Section("Since the last import", [changes_summary(changes)], ["Asset", "What changed"], rows)


def plan_section(plan: Plan, time_format: TimeFormat, small_print: str) -> Section:
    answer, spares = plan_answer(plan, time_format)
    lines = [f"{answer}. {spares}", *([limit_cost(plan)] if plan.settings.jobs_per_week else [])]
    rows = [job_cells(job, plan, time_format) for job in listed_jobs(plan)]
    return Section("The plan", lines, job_columns(plan), rows, small_print)


def policy_section(policies: Sequence[Policy], units: Units) -> Section:
    note = "Replayed by a fit that never saw the asset. Cost is per unit of service, against running to failure."
    return Section(
        "Would it have paid?", [policy_verdict(policies)], POLICY_COLUMNS, policy_cells(policies, units), note
    )
