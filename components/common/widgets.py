"""The small parts that every page is made of."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal
from uuid import uuid4

from dash import dcc, html
from dash.development.base_component import Component

Id = str | dict[str, object]
Child = Component | str | None


def icon(name: str) -> Component:
    return html.Span(className=f"icon icon-{name}")


def badge(text: str, tone: str) -> Component:
    """Each tone has its own shape as well as its colour."""
    return html.Span(text, className=f"badge tone-{tone}")


def card(title: str, *children: Child, about: str = "", aside: Child = None, style: str = "") -> Component:
    heading = html.Div([html.H2(title), html.P(about, className="hint") if about else None])
    return html.Section([html.Div([heading, aside], className="card-head"), *children], className=f"card {style}")


def folded(title: str, *children: Child, **options: Any) -> Component:
    """Detail that most readers can do without. `options` are the title's."""
    return html.Details(
        [html.Summary(title, **options), html.Div(list(children), className="stack")], className="folded"
    )


def notice(text: str, tone: Literal["error", "warning", "done", "info"] = "info") -> Component:
    return html.Div(text, className=f"notice notice-{tone}", role="alert" if tone == "error" else "status")


def fact(label: str, value: Child, detail: str = "") -> Component:
    parts = [html.Span(label, className="fact-label"), html.Strong(value), html.Span(detail, className="hint")]
    return html.Div(parts, className="fact")


def field(label: str, control: Component, hint: str = "") -> Component:
    """The label wraps its control, which ties the two together whatever the id."""
    parts = [html.Span(label, className="field-label"), control, html.Span(hint, className="hint") if hint else None]
    return html.Label(parts, className="field")


def text_box(id: Id, value: str = "", **options: Any) -> Component:
    return dcc.Input(id=id, value=value, **{"type": "text", "autoComplete": "off", "className": "box", **options})


def picker(id: Id, options: Mapping[str, str] | Sequence[str], value: str | list[str] | None, **more: Any) -> Component:
    labels = options if isinstance(options, Mapping) else dict(zip(options, options, strict=True))
    listed: list[Any] = [{"label": label, "value": key} for key, label in labels.items()]
    return dcc.Dropdown(listed, value, id=id, clearable=False, searchable=len(listed) > 8, maxHeight=320, **more)


def switch(id: Id, label: str, options: Mapping[str, str], value: str, hint: str = "") -> Component:
    """A choice among a few, side by side."""
    listed: list[Any] = [{"label": text, "value": key} for key, text in options.items()]
    choices = dcc.RadioItems(listed, value, id=id, inline=True, className="switch")
    parts = [html.Legend(label, className="field-label"), choices, html.Span(hint, className="hint") if hint else None]
    return html.Fieldset(parts, className="field")


def button(text: str, id: Id, style: str = "", **options: Any) -> Component:
    return html.Button(text, id=id, className=f"button {style}", type="button", **options)


def action_button(
    text: str, id: Id, style: str = "", sends: Sequence[Id] = (), message_at: str = "", **options: Any
) -> Component:
    """It runs the `action` of its id or kind on the boxes that it `sends`. It answers in a toast, or `message_at`."""
    kind, name = (id, "") if isinstance(id, str) else (id["kind"], str(id["name"]))
    marks = {"data-action": kind, "data-name": name, "data-sends": json.dumps(sends), "data-message": message_at}
    return button(text, id, style, **marks, **options)


def awaited(id: str, meanwhile: Child | Sequence[Child] = None, pause: float = 0.0, **question: object) -> Component:
    """Filled by the function that is `polled` for this id, which is first asked after `pause` seconds."""
    marks: dict[str, Any] = {"data-ticket": uuid4().hex, "data-question": json.dumps(question)}
    marks["data-pause"] = 1000 * pause
    return html.Div(meanwhile, id=id, **marks)


def toggle(text: str, **options: Any) -> Component:
    """A button that stays pressed. The page's script sets its `ariaPressed`."""
    marks: dict[str, Any] = {"aria-pressed": "false", **options}
    return html.Button(text, type="button", className="button small toggle", **marks)


def link_button(text: str, href: str, style: str = "") -> Component:
    return dcc.Link(text, href=href, className=f"button {style}")


def row(*children: Child, style: str = "") -> Component:
    return html.Div(list(children), className=f"row {style}")


def progress(share: float, stage: str) -> Component:
    return html.Div([html.Progress(value=f"{share:.3f}", max=1, title=stage), html.P(stage, className="hint")])


def plain_table(head: Sequence[str], rows: Sequence[Sequence[Child]], if_empty: str = "", style: str = "") -> Component:
    """For a short list. A column with no title holds each row's button."""
    if not rows:
        return html.P(if_empty, className="hint nothing")
    titles = html.Tr([html.Th(title or html.Span("Action", className="unseen"), scope="col") for title in head])
    # A table that "stacks" shows each cell under its own label on a phone.
    labels: list[dict[str, Any]] = [{"data-label": title} if "stacks" in style else {} for title in head]
    body = html.Tbody(
        [html.Tr([html.Td(cell, **own) for cell, own in zip(cells, labels, strict=False)]) for cells in rows]
    )
    return html.Div(html.Table([html.Thead(titles), body], className=f"plain {style}"), className="listing", tabIndex=0)
