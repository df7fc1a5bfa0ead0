"""Data health in plain words, for the pages and the command alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from prognostics.core.data.clock import Clock
from prognostics.core.wording import counted, natural_order, rounded
from prognostics.preprocessing.data_health.findings import RULES, HealthFinding, Rule

_MOST_LINES, _MOST_CAUSES = 8, 3
OVERRULED = "Overruled."
Where = Callable[[Sequence[HealthFinding]], str]


class Line(NamedTuple):
    """All that one rule found in one asset or column."""

    key: str  # that overrules it
    subject: str
    what: str
    where: str
    overruled: bool


class Section(NamedTuple):
    """One rule's findings. `more` counts the subjects that are not listed."""

    key: str
    rule: Rule
    lines: list[Line]
    more: int


def sections(findings: Sequence[HealthFinding], where: Where, most: int = _MOST_LINES) -> list[Section]:
    """In the order of the rules."""
    grouped: dict[str, dict[str, list[HealthFinding]]] = {name: {} for name in RULES}
    for finding in findings:
        grouped[finding.rule].setdefault(finding.subject, []).append(finding)

    def line(own: list[HealthFinding]) -> Line:
        causes = list(dict.fromkeys(each.what for each in own))
        what = "; ".join(causes[:_MOST_CAUSES]) + ("; and more" if len(causes) > _MOST_CAUSES else "")
        placed = [each for each in own if len(each.rows)]
        return Line(own[0].key, own[0].subject, what, where(placed) if placed else "", own[0].overruled)

    return [
        Section(
            name, RULES[name], [line(own[s]) for s in sorted(own, key=natural_order)[:most]], max(len(own) - most, 0)
        )
        for name, own in grouped.items()
        if own
    ]


def at_times(clock: Clock) -> Where:
    """For readings that no longer have a file and a row."""

    def moment(time: float) -> str:
        return f"{clock.moment(time):%Y-%m-%d %H:%M}".removesuffix(" 00:00") if clock.dates else rounded(time, 9)

    def where(findings: Sequence[HealthFinding]) -> str:
        times = np.concatenate([each.times for each in findings])
        first, last = moment(times.min()), moment(times.max())
        return f"{counted(len(times), 'reading')}, " + (f"at {first}" if first == last else f"{first} to {last}")

    return where


def as_text(found: Sequence[Section]) -> str:
    if not found:
        return "Data health: nothing was found."
    lines = ["Data health:"]
    for key, rule, own, more in found:
        remedy = (
            f" To {rule.instead[0].lower()}{rule.instead[1:]}: --overrule {key}, or {key}:NAME." if rule.instead else ""
        )
        lines.append(f"  {rule.title}. {rule.action}{remedy}")
        for each in own:
            where, verdict = f" ({each.where})" if each.where else "", f". {OVERRULED}" if each.overruled else ""
            lines.append(f"    {each.subject}: {each.what}{where}{verdict}")
        if more:
            lines.append(f"    and {more:,} more")
    return "\n".join(lines)
