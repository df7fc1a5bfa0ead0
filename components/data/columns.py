"""A file's first rows, with a picker for each column's role, and one for each of a team's own words."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.common.widgets import Child, plain_table
from prognostics.core.wording import counted
from prognostics.readings.roles import ROLES, Column, Holds, Role, Word

COLUMNS_TITLE, WORDS_TITLE = "Columns", "Your own words"
_TABLES: dict[Holds, str] = {"readings": "readings", "events": "log", "assets": "list of assets", "lives": "lives"}
_MOST_COLUMNS = 60
_WORD_LABELS = {"found": "found failed", "not used": "leave these rows out"}

Answers = Mapping[str, Mapping[str, str]]  # "role" and "word", as assets/roles.js gathers them


def columns_and_words(columns: Sequence[Column], words: Sequence[Word], answers: Answers) -> Component:
    parts: list[Child] = []
    kinds = list(dict.fromkeys(column.holds for column in columns))
    for holds in kinds:
        title = f"{COLUMNS_TITLE} of the {_TABLES[holds]}" if len(kinds) > 1 else COLUMNS_TITLE
        parts += [html.H3(title), *_first_rows([each for each in columns if each.holds == holds], answers)]
    if words:
        rows: list[list[Child]] = [
            [each.text, each.column, f"{each.rows:,}", _meaning(each, answers)] for each in words
        ]
        hint = html.P("The fleet remembers them, for later files and for sources.", className="hint")
        parts += [html.H3(WORDS_TITLE), hint, plain_table(["Word", "Column", "Rows", "Means"], rows)]
    return html.Div(parts, className="roles")


def _first_rows(columns: Sequence[Column], answers: Answers) -> list[Child]:
    shown = columns[:_MOST_COLUMNS]

    def cells(contents: Sequence[Child], tag: Any = html.Td) -> Component:
        styles = ["unused" if column.role is Role.UNUSED else "" for column in shown]
        return html.Tr([tag(content, className=style) for content, style in zip(contents, styles, strict=True)])

    pickers = cells([html.Div([_role(each, answers), html.Small(each.reason)]) for each in shown])
    depth = max(len(each.cells) for each in shown)
    rows = [cells(["".join(each.cells[k : k + 1]) for each in shown]) for k in range(depth)]
    head = html.Thead([pickers, cells([each.name for each in shown], html.Th)])
    table = html.Div(html.Table([head, html.Tbody(rows)], className="plain"), className="listing", tabIndex=0)
    if len(columns) == len(shown):
        return [table]
    return [table, html.P(f"And {counted(len(columns) - len(shown), 'more column')}.", className="hint")]


def _role(column: Column, answers: Answers) -> Component:
    subject = f"{column.holds}:{column.name}"
    picked = answers.get("role", {}).get(subject, "")
    guess = f"{column.role.capitalize()} (auto)" if column.role and not picked else "Automatic"
    choices = {"": guess} | {str(role): role.capitalize() for role in ROLES[column.holds]}
    return _select("role", subject, f"Role of {column.name}", choices, picked)


def _meaning(word: Word, answers: Answers) -> Component:
    choices = {"": "Pick one"} | {choice: _WORD_LABELS.get(choice, choice).capitalize() for choice in word.choices}
    picked = answers.get("word", {}).get(word.text, word.meaning)
    return _select("word", word.text, f"Meaning of {word.text}", choices, picked)


def _select(answers: str, subject: str, label: str, choices: Mapping[str, str], picked: str) -> Component:
    """The browser's own, as there may be hundreds, and a table that scrolls would clip a drawn list."""
    options = [html.Option(text, value=key, selected=key == picked) for key, text in choices.items()]
    marks: dict[str, Any] = {"data-answers": answers, "data-subject": subject, "aria-label": label}
    return html.Select(options, key=subject, **marks)
