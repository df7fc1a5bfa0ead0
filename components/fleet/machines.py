"""Machines on the Fleet and Asset pages."""

from collections.abc import Callable, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.common.headlines import urgency_badge
from components.common.ids import ManageIds
from components.common.widgets import action_button, card, fact, link_button
from prognostics.core.wording import counted
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.inspections import Inspection
from prognostics.planning.levels import Levels
from prognostics.planning.machine_risk import MachineRisk
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import percent
from prognostics.presentation.words.machines import governing_text, inspection_text, machine_answer, machine_cells

MACHINES = "machines"  # as the address's `list`
_MOST_SISTERS = 24


def list_switch(count: int, link: Callable[[str | None], str], *, lists_machines: bool) -> Component:
    choices = ("Assets", None, not lists_machines), (f"Machines ({count:,})", MACHINES, lists_machines)
    buttons = [link_button(text, link(key), "small primary" if chosen else "small") for text, key, chosen in choices]
    return html.Div(buttons, className="list-switch")


def levels_offer(levels: Levels) -> Component | None:
    if not levels.machine:
        return None
    text = html.Span(
        f"Is each {levels.machine} one machine, which fails with the first of its assets?", className="hint"
    )
    return html.Div(
        [text, action_button("Yes, list them", ManageIds.USE_LEVELS, "quiet")], className="list-switch edits"
    )


def machine_facts(
    machine: MachineRisk, inspection: Inspection, level: float, time_format: TimeFormat, link: Callable[[str], str]
) -> Component:
    units, part = time_format.readings, machine.governing
    _, _, _, median, interval, _ = machine_cells(machine, level, units)
    chance = f"{percent(machine.chance)} within {units.duration(machine.within, 6)}" if machine.running else ""
    facts = [
        fact("Urgency", urgency_badge(machine), chance),
        fact("Median life left", median, f"{level:g}%: {interval}" if machine.running else ""),
        fact("Governing part", dcc.Link(part.asset, href=link(part.asset)) if part else "–", governing_text(machine)),
        fact("Next inspection", *inspection_text(inspection, time_format)),
    ]
    return html.Div(facts, className="facts machine-facts")


def sisters_card(
    machine: MachineRisk,
    sisters: Sequence[AssetRisk],
    level: float,
    time_format: TimeFormat,
    link: Callable[[str], str],
    whole: str,
) -> Component:
    items = [
        html.Li([dcc.Link(each.asset, href=link(each.asset)), urgency_badge(each)]) for each in sisters[:_MOST_SISTERS]
    ]
    if len(sisters) > _MOST_SISTERS:
        items.append(html.Li(dcc.Link(f"and {len(sisters) - _MOST_SISTERS:,} more", href=whole)))
    answer, doubt = machine_answer(machine, level, time_format.readings)
    return card(
        f"Its machine, and its {counted(len(sisters), 'sister').removeprefix('1 ')}" if sisters else "Its machine",
        html.Ul(items, className="sisters"),
        about=f"{answer}. {doubt}",
        aside=link_button("Open the machine", whole, "small"),
    )
