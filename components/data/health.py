"""Data health: each finding, what was done about it, and the way to overrule it."""

from collections.abc import Callable, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import member
from components.common.widgets import Child, action_button, badge, button, card, notice, plain_table
from prognostics.core.data.records import Record
from prognostics.core.wording import counted
from prognostics.preprocessing.data_health.findings import RULES
from prognostics.presentation.units import Units
from prognostics.presentation.words.health import Line, Section

# The kinds of button. Each one's name is the key of an overruling, after one of the two signs.
ON_THE_FLEET, ON_THE_DRAFT = "overrule", "overrule-draft"
OVERRULE_SIGN, TAKE_BACK_SIGN = "+", "-"
OVERRULED, GO_ON, QUESTIONS = member("health", "overruled"), member("health", "go-on"), member("health", "questions")
THIS_TIME, ALWAYS = "once", "always"
_MOST_FAULTS = 200
_SUBJECTS = {"giveaway": "Column", "name": "Name", "stranger": "Name"}


def draft_health(found: Sequence[Section], overruled: Sequence[str]) -> Component:
    """On the Data page, before anything is stored."""
    parts = _findings(found, overruled, ON_THE_DRAFT, str) or [html.P("Nothing was found.", className="hint")]
    return html.Div([html.H3("Data health"), *parts], className="stack health")


def health_card(
    found: Sequence[Section],
    overruled: Sequence[str],
    records: dict[str, Record],
    units: Units,
    link: Callable[[str], str],
) -> Component | None:
    """On the Fleet page. A sound fleet has none."""
    if not found and not overruled:
        return None

    def named(subject: str) -> Child:
        return dcc.Link(subject, href=link(subject)) if subject in records else subject

    faults: list[list[Child]] = [
        [
            named(asset),
            fault.cause,
            units.moment(record.times[-1]) if len(record.times) else "None",
            units.moment(fault.until),
        ]
        for asset, record in records.items()
        if (fault := record.sensor_fault)
    ]
    parts = _findings(found, overruled, ON_THE_FLEET, named)
    if faults:
        about = html.P("The sensor is at fault, not the asset. Forecasts use the last good reading.", className="hint")
        table = plain_table(["Asset", "Latest readings", "Last good reading", "Latest reading"], faults[:_MOST_FAULTS])
        title = _head(badge(counted(len(faults), "sensor fault"), "alert"), about)
        parts.insert(0, html.Div([title, table, _rest(len(faults) - _MOST_FAULTS)]))
    about_all = "Readings that look wrong, and what was done. If you overrule a finding, that holds for later files."
    return card("Data health", html.Div(parts, className="stack health"), about=about_all)


def go_on_box() -> Component:
    """Shown while an import has a question."""
    options = {THIS_TIME: "That is right: add the file", ALWAYS: "That is usual for this fleet: add it, and never ask"}
    return html.Div(dcc.RadioItems(options, None, id=GO_ON), id=QUESTIONS, className="absent")


def questions_notice(questions: Sequence[str]) -> Component | None:
    return notice(" ".join([*questions, "Check the fleet and the asset column."]), "warning") if questions else None


def _findings(
    found: Sequence[Section], overruled: Sequence[str], kind: str, named: Callable[[str], Child]
) -> list[Component]:
    def act(text: str, name: str) -> Component:
        return (action_button if kind == ON_THE_FLEET else button)(text, member(kind, name), "small edits")

    def verdict(section: Section, line: Line) -> Child:
        return "Overruled" if line.overruled else act(section.rule.instead, OVERRULE_SIGN + line.key)

    parts: list[Component] = []
    for section in found:
        key, rule, lines, more = section
        is_placed = any(line.where for line in lines)
        head = [_SUBJECTS.get(key, "Asset"), "What", *(["Where"] if is_placed else []), *([""] if rule.instead else [])]
        rows = [
            [
                named(line.subject),
                line.what,
                *([line.where] if is_placed else []),
                *([verdict(section, line)] if rule.instead else []),
            ]
            for line in lines
        ]
        stands = more or not all(line.overruled for line in lines)
        for_all = rule.instead and stands and len(lines) > 1 and key not in overruled
        title = _head(
            html.Strong(rule.title),
            html.P(rule.action if stands else "Overruled.", className="hint"),
            act(f"{rule.instead}, for all", OVERRULE_SIGN + key) if for_all else None,
        )
        parts.append(html.Div([title, plain_table(head, rows), _rest(more)]))
    if overruled:
        rows = [
            [
                RULES[key.partition(":")[0]].title,
                key.partition(":")[2] or "The whole fleet",
                act("Take back", TAKE_BACK_SIGN + key),
            ]
            for key in overruled
        ]
        parts.append(html.Div([_head(html.Strong("Overruled")), plain_table(["Rule", "For", ""], rows)]))
    return parts


def _rest(unlisted: int) -> Component | None:
    return html.P(f"And {unlisted:,} more.", className="hint") if unlisted > 0 else None


def _head(*parts: Child) -> Component:
    return html.Div(list(parts), className="health-head")
