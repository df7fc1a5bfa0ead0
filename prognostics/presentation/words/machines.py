"""Machines, inspections and the hand calculation, in words and rows."""

import math
from collections import Counter
from collections.abc import Sequence

from prognostics.core.data.hand_calculation import HandCalculation
from prognostics.core.data.notes import Code
from prognostics.core.wording import counted
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.digest import FleetLine
from prognostics.planning.inspections import Inspection
from prognostics.planning.levels import Levels
from prognostics.planning.machine_risk import JoinedMachine, MachineRisk
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import URGENCY_LABELS, asset_answer, day_text, interval_text, life_text
from prognostics.presentation.words.notes import notes_text

JOINED_COLUMNS = ("Machine", "Urgency", "First failure", "90% interval", "Governed by", "Its fleets")
ABOUT_JOINED = "Each has parts in several fleets, and fails with the first of them."
_LEVEL = 90


def levels_text(levels: Levels) -> str:
    machine = f"Each {levels.machine} is a machine" if levels.machine else "It names no machines"
    if len(levels.names) > 1 or (levels.names and not levels.machine):
        return f"{machine}, and the levels are {', then '.join(levels.names)}."
    return f"{machine}."


def machines_answer(machines: Sequence[MachineRisk], within: str, loose: int) -> tuple[str, str]:
    counts, running = Counter(each.urgency for each in machines), sum(each.running for each in machines)
    act, failed = counts[Urgency.ACT], counts[Urgency.FAILED]
    if not running:
        answer = "No running machine has a forecast" if machines else "No machine matches the filters"
    elif act:
        verb = "is" if act == 1 else "are"
        answer = f"{act:,} of {counted(running, 'running machine')} {verb} likely to have a failure within {within}"
    else:
        answer = f"No running machine is likely to have a failure within {within}"
    asides = [
        "A machine fails with the first of its parts.",
        f"Apart from these, {failed:,} {'has' if failed == 1 else 'have'} a part that has failed." if failed else "",
        f"{counted(loose, 'asset')} {'is' if loose == 1 else 'are'} in no machine." if loose else "",
    ]
    return answer, " ".join(filter(None, asides))


def machine_answer(machine: MachineRisk, level: float, units: Units) -> tuple[str, str]:
    forecast, parts = machine.forecast, counted(len(machine.parts), "part")
    if machine.removed:
        return f"{machine.asset} is out of service", "All its parts were removed."
    if machine.urgency is Urgency.FAILED:
        failed = f"{len(forecast.shares):,} of its {parts}" if len(forecast.shares) > 1 else forecast.limited_by
        return f"{machine.asset}: {failed} {'have' if len(forecast.shares) > 1 else 'has'} failed", ""
    answer, doubt = asset_answer(forecast, level, units, machine.lag)
    if not machine.running:
        return f"There is no forecast for {machine.asset}", doubt
    unknown = notes_text(note for note in forecast.notes if note.code is Code.MODES_UNKNOWN and not note.mode)
    doubt = f"{doubt} That is for the first of its {parts}. {unknown}".strip()
    return f"{machine.asset}: {answer[0].lower()}{answer[1:]}", doubt


def governing_text(machine: MachineRisk) -> str:
    """Under the governing part's name."""
    if machine.running and (unknown := sum(part.urgency is Urgency.UNKNOWN for part in machine.parts)):
        return f"{counted(unknown, 'part')} with no forecast"
    if not (machine.running and machine.governing):
        return ""
    return f"{percent(machine.forecast.shares[machine.governing.asset])} likely to be the first"


def machine_cells(machine: MachineRisk, level: float, units: Units) -> list[str]:
    """Its name, urgency, chance, median, interval and governing part."""
    forecast, lives = machine.forecast, ["–"] * 3
    if machine.running:
        median = life_text(machine.interval(level)[1], forecast, units, machine.lag)
        lives = [percent(machine.chance), median, interval_text(forecast, level, units, machine.lag)]
    return [machine.asset, URGENCY_LABELS[machine.urgency][0], *lives, forecast.limited_by or "–"]


def most_urgent_joined(joined: Sequence[JoinedMachine], lines: Sequence[FleetLine]) -> list[JoinedMachine]:
    simulated = {line.id for line in lines if line.simulated}

    def rank(each: JoinedMachine) -> tuple[object, ...]:
        early = each.interval(_LEVEL)[0]
        return (
            each.governing_fleet in simulated,
            list(Urgency).index(each.urgency),
            math.inf if math.isnan(early) else early,
        )

    return sorted(joined, key=rank)


def joined_cells(joined: JoinedMachine, lines: Sequence[FleetLine]) -> list[str]:
    """Under JOINED_COLUMNS."""
    names, calendar = {line.id: line.name for line in lines}, joined.calendar

    def day(ahead: float) -> str:
        return day_text(calendar.today + ahead, calendar) if math.isfinite(ahead) else "beyond the forecast"

    early, median, late = joined.interval(_LEVEL)
    if joined.urgency is Urgency.FAILED:
        when = ["Has failed", "–"]
    elif math.isnan(median):
        when = ["–" if joined.days else "A fleet has no dates", "–"]
    else:
        when = [
            day(median).capitalize() if math.isinf(median) else day(median),
            f"{day(early)} to {day(late)}" if math.isfinite(early) else "–",
        ]
    part = joined.by_fleet[joined.governing_fleet].forecast.limited_by
    governing = f"{part} ({names.get(joined.governing_fleet)})" if part else "–"
    fleets = "; ".join(f"{names.get(id)}: {URGENCY_LABELS[each.urgency][0]}" for id, each in joined.by_fleet.items())
    return [joined.name, URGENCY_LABELS[joined.urgency][0], *when, governing, fleets]


def inspection_text(inspection: Inspection, time_format: TimeFormat) -> tuple[str, str]:
    """When, and why then."""
    if inspection.reason is None or math.isinf(inspection.due_in):
        return "None is due", ""
    return time_format.when(inspection.due_in), inspection.reason.value


def hand_rows(made: HandCalculation, units: Units) -> list[list[str]]:
    """For each rate: its name, the two readings, the rate, and the life that it gives."""

    def reading(time: float, value: float) -> str:
        return f"{units.level(value)} {'on' if units.clock.dates else 'at'} {units.moment(time)}"

    def life(rate: float) -> str:
        return units.duration(each, 3) if math.isfinite(each := made.life_at(rate)) else "No wear"

    rates = made.long_term_rate, made.short_term_rate
    starts = reading(made.first_time, made.first_value), reading(made.previous_time, made.previous_value)
    rows = zip(("Long-term", "Short-term"), starts, units.rates(*rates, digits=3), map(life, rates), strict=True)
    return [list(row) for row in rows]


def hand_verdict(made: HandCalculation, units: Units) -> str:
    last = f"The last reading is {units.level(made.last_value)}, and the limit {units.level(made.limit)}."
    if math.isinf(made.life):
        return f"{last} Neither rate leads to it."
    if made.life == 0:
        return f"{last} By hand, no life is left."
    return f"{last} The faster rate gives {units.duration(made.life, 3)}, counted from that reading."


def hand_warning(asset_risk: AssetRisk, units: Units) -> str:
    if not (asset_risk.is_sooner_by_hand and asset_risk.by_hand):
        return ""
    ours = life_text(float(asset_risk.forecast.quantiles(0.5)), asset_risk.forecast, units)
    return (
        f"The hand calculation is much sooner than this forecast: {units.duration(asset_risk.by_hand.life)} from the "
        f"last reading, against {ours}. It takes single readings as exact. Another reading would show which is right."
    )
