"""Narrowing a fleet by its assets' attributes, and comparing the groups."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from dash import dcc
from dash.development.base_component import Component

from components.shell import in_address
from components.widgets import Child, card, field, picker, plain_table, row
from prognostics.fleet.standing import Standing, Urgency
from prognostics.readings.attributes import LIMIT, USAGE
from prognostics.readings.records import Record
from prognostics.wording import natural_order

Groupings = Mapping[str, Sequence[str]]  # an attribute's values, by its name
FILTER = "only."  # in the address, before an attribute's name
_MOST_FILTERS, _MOST_GROUPS = 5, 200


def groupings(records: Iterable[Record]) -> Groupings:
    """The attributes that sort assets into groups. A serial number does not."""
    seen: dict[str, Counter[str]] = {}
    for record in records:
        for name, text in record.attributes.items():
            seen.setdefault(name, Counter())[text] += 1
    shared = {n: c for n, c in seen.items() if n not in (LIMIT, USAGE) and len(c) <= _MOST_GROUPS}
    best = sorted(shared, key=lambda name: len(shared[name]) == shared[name].total())[:_MOST_FILTERS]
    return {name: sorted(shared[name], key=natural_order) for name in best}


def filters_in(query: Mapping[str, object], offered: Groupings) -> dict[str, str]:
    """As the address holds them: empty for "all"."""
    given = {name: str(query.get(FILTER + name) or "") for name in offered}
    return {FILTER + name: text if text in offered[name] else "" for name, text in given.items()}


def filtered(standings: Iterable[Standing], address: Mapping[str, object]) -> list[Standing]:
    wanted = {key.removeprefix(FILTER): text for key, text in address.items() if key.startswith(FILTER) and text}
    return [each for each in standings if wanted.items() <= each.record.attributes.items()]


def filter_bar(offered: Groupings, filters: Mapping[str, str]) -> Component | None:
    pickers = [
        field(
            name.capitalize(),
            picker(in_address(FILTER + name), {"": "All", **{v: v for v in values}}, filters[FILTER + name]),
        )
        for name, values in offered.items()
    ]
    return row(*pickers, style="filters") if pickers else None


def groups_card(
    standings: Sequence[Standing], offered: Groupings, name: str, within: float, link: Callable[[str], str]
) -> Component:
    groups: dict[str, list[Standing]] = {}
    for standing in standings:
        groups.setdefault(standing.record.attributes.get(name, ""), []).append(standing)
    expected = {text: sum(each.chance_within(within) for each in own if each.running) for text, own in groups.items()}

    def cells(text: str) -> list[Child]:
        counts = Counter(each.urgency(within) for each in groups[text])
        figures = [
            sum(each.running for each in groups[text]),
            *(counts[u] for u in (Urgency.ACT, Urgency.WATCH, Urgency.FAILED)),
        ]
        return [
            dcc.Link(text, href=link(text)) if text else "Not given",
            f"{expected[text]:,.1f}",
            *(f"{n:,}" for n in figures),
        ]

    head = [name.capitalize(), "Expected failures", "Running", "Act", "Watch", "Failed"]
    rows = [cells(text) for text in sorted(groups, key=lambda text: -expected[text])]
    choice = field("Group by", picker(in_address("group"), {each: each.capitalize() for each in offered}, name))
    about = "Within the horizon, the highest first."
    return card(
        f"Risk by {name}", plain_table(head, rows, style="figures"), about=about, aside=row(choice, style="tools")
    )
