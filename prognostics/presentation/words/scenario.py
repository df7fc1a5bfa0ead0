"""Scenarios, tests and symptoms, said in words."""

import math
from collections.abc import Sequence

import numpy as np

from prognostics.core.data.explanation import Candidate, Case, Explanation, Symptom, Vector, Verdict
from prognostics.core.settings import Control
from prognostics.core.wording import rounded
from prognostics.models.scenario.review import FEWEST_TO_CONFIRM
from prognostics.presentation.units import Units, percent

_RATE, _BEND = (Control("", "", "log", 1, -power) for power in (1, 2))


def finding(explanation: Explanation, units: Units) -> tuple[str, str]:
    """The one sentence, and what qualifies it."""
    last, (opener, _) = explanation.candidates[-1], explanation.spans[-1]
    stepped = _unexplained_step(explanation, opener, units)
    if last.outcome == "open":
        waiting = f"It has had {units.readings(last.readings)} since, and the test takes {FEWEST_TO_CONFIRM}."
        return f"It is too early to tell what changed after {_occasion(last, units)}.", waiting
    if opener.verdict:
        since = "" if last is opener else "Later changes of conditions made no clear difference."
        asides = [_stand_in(opener.verdict), since, stepped]
        sentence = f"{_change(opener.verdict)} after {_occasion(opener, units)}."
        return sentence, " ".join(filter(None, asides))
    if last is opener:
        lone = "Its conditions have never changed, so its record is one scenario."
        return (stepped, lone) if stepped else (lone, "")
    merged = f"Its {len(explanation.candidates)} candidates merge into one scenario. {stepped}".strip()
    if last.verdict is None:
        return f"There are too few readings to test {_occasion(last, units)}.", merged
    return f"No change was found after {_occasion(last, units)}.", merged


def reasoning_text(explanation: Explanation, units: Units) -> str:
    """For the Tune page: what the alert, the conditions and λ have led to."""
    found = explanation.retrieval
    weight = (
        f"The retrieved case weighs {percent(found.weight)}." if found else "No case is reused, so λ has no effect."
    )
    return f"{finding(explanation, units)[0]} {weight}"


def statistic_text(verdict: Verdict) -> str:
    return f"{verdict.name} = {round(verdict.statistic, 1) + 0.0:,.1f}".replace("-", "−")


def vector_text(vector: Vector) -> str:
    return f"[{' '.join(f'{entry:g}' for entry in vector)}]"


def conditions_text(vector: Vector, names: Sequence[str]) -> str:
    held = [name if entry == 1 else f"{name} {entry:g}" for name, entry in zip(names, vector, strict=True) if entry]
    return " and ".join(held) or "no condition"


def symptom_text(symptom: Symptom, noise_sd: float, units: Units) -> str:
    """The level with enough digits to show a shift of a fraction of the noise, then any rate and bend."""
    level, *slopes = symptom
    digits = 1 + math.ceil(math.log10(max(abs(level) / (noise_sd or math.inf), 100)))
    terms = [
        f"{'+' if slope > 0 else '−'}{rounded(abs(slope), 2)} {units.of(unit).removeprefix('value')}"
        for slope, unit in zip(slopes, (_RATE, _BEND), strict=True)
        if slope
    ]
    return ", ".join([units.level(level, min(digits, 9)), *terms])


def period_text(start: float, end: float, units: Units) -> str:
    return f"{day_text(start, units)} to {day_text(end, units)}"


def day_text(time: float, units: Units) -> str:
    return units.moment(time).partition(", ")[0]


def case_text(case: Case, names: Sequence[str], units: Units) -> str:
    return f"{case.asset}: {conditions_text(case.vector, names)}, from {day_text(case.start, units)}"


def _occasion(candidate: Candidate, units: Units) -> str:
    return f"{candidate.cause} {_when(candidate.start, units)}"


def _when(time: float, units: Units) -> str:
    if not units.clock.dates:
        return f"at {units.moment(time)}"
    day = units.clock.moment(time)
    return f"on {day.day} {day:%B %Y}"


def _change(verdict: Verdict) -> str:
    trend = " and its trend changed" if verdict.name == "Wald" else ""
    return f"The level {'rose' if verdict.shift > 0 else 'fell'}{trend}"


def _stand_in(verdict: Verdict) -> str:
    if verdict.sister is None:
        return ""
    return f"Few readings came before, so it was compared with its sister, {verdict.sister}."


def _unexplained_step(explanation: Explanation, opener: Candidate, units: Units) -> str:
    """The latest in the current scenario."""
    count = sum(each.readings for each in explanation.candidates if each.start >= opener.start)
    times, jumps = explanation.parts.times[-count:][1:], np.diff(explanation.parts.steps[-count:])
    if not jumps.any():
        return ""
    latest = np.flatnonzero(jumps)[-1]
    return (
        f"The level stepped {'up' if jumps[latest] > 0 else 'down'} {_when(times[latest], units)}, for no known reason."
    )
