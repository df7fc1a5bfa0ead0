"""What was made of an upload: the mapping, a plot, and an account of every row."""

from dataclasses import replace

import numpy as np
from dash import html
from dash.development.base_component import Component

from components.charts.preview import MOST_ASSETS, preview_chart
from components.common.errors import in_page_words
from components.common.graph import graph
from components.common.widgets import Child, notice, plain_table
from components.data.columns import Answers, columns_and_words
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.fleet.spec import FleetSpec
from prognostics.presentation.life_data.words import count_text
from prognostics.presentation.units import Units
from prognostics.presentation.words.notes import note_text, notes_text
from prognostics.readings.report import ReadingReport
from prognostics.workspace.importing.batch import Outcome
from prognostics.workspace.importing.draft import Draft

_ROWS_SHOWN = 12
_AT_THE_LIMIT = "Most records end right at the limit. If that is where they failed, choose “Each at its failure”."


def outcome_notice(outcome: Outcome, fleet_name: str) -> Component:
    details = html.Ul([html.Li(line) for line in outcome.details]) if outcome.details else None
    return html.Div([html.Strong(f"For {fleet_name}: "), f"{outcome}.", details], className="notice", role="status")


def preview(
    draft: Draft,
    column: str | None,
    spec: FleetSpec | None,
    labels: dict[str, str],
    health: Component,
    answers: Answers,
    reason: Note | None = None,
) -> list[Child]:
    """`column` is None where a recipe makes the indicator. There is a `spec` once a new fleet's column has a limit."""
    report = draft.report
    roles = columns_and_words(report.columns, report.words, answers)
    head = [roles, html.H3(report.summary), html.P(report.counts, className="hint")]
    if draft.holds_lives:
        return [*head, *_lives(draft), _account(report)]
    if draft.batch.readings is None:
        return [*head, _first_rows(draft), health, _account(report)]
    sample = draft.data.sample
    remarks = [str(spec), notes_text(spec.notes)] if spec else [note_text(reason)] if reason else []
    units, threshold, doubt = Units.labelled(sample.clock, labels), None, None
    if column is None:
        records, name = _first_signal(sample.signals().own)
        units = replace(units, value_label=name, value_unit="")
        remarks.append("They become one health indicator, unless you pick a value column or give a limit.")
    else:
        records = sample.records(column).own
        if spec and ("threshold" in (settings := spec.leading.settings).shared or settings.learned):
            threshold = settings.of().threshold
            doubt = notice(_AT_THE_LIMIT, "warning") if draft.seems_to_end_at(column, threshold) else None
        if spec and (wrong_side := wrong_side_warning(spec)):
            remarks, doubt = [str(spec)], notice(wrong_side, "warning")
    if len(records.by_asset) > MOST_ASSETS:
        remarks.append(f"The chart shows {MOST_ASSETS} of the assets.")
    chart = graph(preview_chart(records, threshold, units), "The uploaded readings, a line per asset", 340)
    return [
        *head,
        chart,
        html.P(in_page_words(" ".join(remarks).strip()), className="hint"),
        doubt,
        health,
        _account(report),
    ]


def wrong_side_warning(spec: FleetSpec) -> str:
    """Empty unless every asset would count as failed from its first reading."""
    return notes_text([note for note in spec.notes if note.code is Code.STARTS_PAST_THE_LIMIT])


def _lives(draft: Draft) -> list[Child]:
    lives = draft.data.parts.lives
    found = html.P(f"It shows {count_text(lives)}. With no readings, parts are forecast from their age.")
    if draft.batch.events is not None:
        return [found, _first_rows(draft)]
    first = lives.table.head(_ROWS_SHOWN)[["asset", "age", "failed", "mode"]].itertuples(index=False)
    rows: list[list[Child]] = [
        [asset, f"{age:,.12g}", "Yes" if failed else "No", mode] for asset, age, failed, mode in first
    ]
    return [found, plain_table(["Asset", "Age", "Failed", "Mode"], rows)]


def _account(report: ReadingReport) -> Component:
    mapping = html.Dl([part for label, text in report.mapping.items() for part in (html.Dt(label), html.Dd(text))])
    rows: list[list[Child]] = [[each.what, each.reason, each.places] for each in report.findings]
    findings = plain_table(["What happened", "Why", "Where"], rows) if rows else None
    return html.Div(
        [mapping, findings, *(notice(in_page_words(note)) for note in report.notes)], className="account stack"
    )


def _first_rows(draft: Draft) -> Component:
    if (events := draft.batch.events) is not None:
        rows: list[list[Child]] = [list(map(_cell, row)) for row in events.head(_ROWS_SHOWN).itertuples(index=False)]
        return plain_table([str(name).capitalize() for name in events], rows)
    shown = dict(list(draft.batch.attributes.items())[:_ROWS_SHOWN])
    names = list(dict.fromkeys(name for own in shown.values() for name in own))
    return plain_table(["Asset", *names], [[asset, *map(own.get, names)] for asset, own in shown.items()])


def _cell(content: object) -> str:
    return f"{content:.12g}" if isinstance(content, float) else str(content).removesuffix(" 00:00:00")


def _first_signal(records: Records) -> tuple[Records, str]:
    """The signal that drifts most plainly in the first asset, averaged over any raw samples."""
    shown = [record for record in records.by_asset.values() if record.signals and len(record.times)][:MOST_ASSETS]
    averaged = [record.signals.averaged() for record in shown if record.signals]
    if not averaged:
        return records, ""
    rows = np.nan_to_num(averaged[0].rows)
    drift = np.abs(np.linspace(-1, 1, len(rows)) @ (rows - rows.mean(axis=0))) / (
        rows.std(axis=0) + 1e-9 * np.abs(rows).max() + 1e-300
    )
    column = int(np.argmax(drift))

    def drawn(record: Record, values: np.ndarray) -> Record:
        return replace(record, times=record.times[np.isfinite(values)], values=values[np.isfinite(values)])

    by_asset = {record.asset: drawn(record, own.rows[:, column]) for record, own in zip(shown, averaged, strict=True)}
    return replace(records, by_asset=by_asset), averaged[0].names[column]
