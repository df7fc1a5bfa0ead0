"""Forecasts and backtests as the tables that Python, the command and the downloads give."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.data.forecast import interval_quantiles
from prognostics.core.data.notes import Note, by_severity, shared_notes
from prognostics.core.data.records import Record
from prognostics.core.data.watch import Watch
from prognostics.evaluation.backtest import Backtest
from prognostics.fleet.inspection import InspectionRule
from prognostics.fleet.results import Row, figure_columns, result_row
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.calendar import Calendar
from prognostics.planning.inspections import next_inspection
from prognostics.presentation.units import Units
from prognostics.presentation.words.notes import note_text, notes_text
from prognostics.presentation.words.watching import reason_text

WATCH_COLUMNS = ("asset", "last_time", "level", "rate", "attention", "since", "reason", "earlier_rate", "rate_limit_in")


def result_table(
    records: Sequence[Record],
    rows: Sequence[Row],
    last_times: Any,
    quantiles: Sequence[float],
    within: float | None,
    fleet_notes: Sequence[Note] = (),
    *,
    several: bool,
) -> pd.DataFrame:
    """A row may be read alone, so each has the `fleet_notes` too. `several` says that its assets have several modes."""
    columns = {
        "asset": [record.label for record in records],
        "status": [row.status for row in rows],
        "model": [row.model for row in rows],
        "last_time": last_times,
    }
    for place, name in enumerate(figure_columns(quantiles, within)):
        columns[name] = np.array([row.figures[place] for row in rows], dtype=float)
    if several:
        columns["limited_by"] = [row.limited_by for row in rows]
    texts = {own: notes_text(by_severity([*own, *fleet_notes])) for own in {row.notes for row in rows}}
    columns["note"] = [texts[row.notes] for row in rows]
    for name in ("level", "rate"):
        columns[name] = np.array([getattr(row, name) for row in rows], dtype=float)
    table = pd.DataFrame(columns)
    shared = shared_notes(row.notes for row in rows) if len(rows) > 1 else ()
    table.attrs["notes"] = list(map(note_text, by_severity([*shared, *fleet_notes])))
    return table


def asset_risks_table(
    asset_risks: Sequence[AssetRisk],
    calendar: Calendar,
    level: float,
    within: float,
    units: Units,
    rule: InspectionRule,
) -> pd.DataFrame:
    """What `forecast_fleet` would return, with what the fleet's today and its attributes add."""
    last_times = calendar.clock.written(np.array([each.forecast.last_time for each in asset_risks]))
    levels = interval_quantiles(level)
    rows = [result_row(each.forecast, levels, within) for each in asset_risks]
    table = result_table(
        [each.record for each in asset_risks],
        rows,
        last_times,
        levels,
        within,
        several=any(row.limited_by for row in rows),
    )
    table.insert(1, "urgency", [each.urgency.value for each in asset_risks])
    today: dict[str, Any] = {
        "p_fail_from_today": [each.chance for each in asset_risks],
        "stale": [each.stale for each in asset_risks],
        "past_alert": [each.alerted for each in asset_risks],
    }
    for name in table.filter(like="rul_") if calendar.usage else ():
        days = [
            calendar.day_of(s.asset, life) if s.running else np.nan
            for s, life in zip(asset_risks, table[name], strict=True)
        ]
        today[f"date{str(name).removeprefix('rul')}"] = calendar.days.written(np.array(days)).strftime("%Y-%m-%d")
    if any(each.forecast.is_measured for each in asset_risks):
        today |= watch_columns([each.watch for each in asset_risks], units)
        today |= _inspection_columns(asset_risks, calendar, rule)
    if any(each.forecast.recurrence for each in asset_risks):
        today["expected_failures"] = [each.expected_failures if each.running else np.nan for each in asset_risks]
    described = pd.DataFrame([dict(each.record.attributes) for each in asset_risks], index=table.index)
    return table.assign(**today).join(described, suffixes=("", " (attribute)"))


def _inspection_columns(asset_risks: Sequence[AssetRisk], calendar: Calendar, rule: InspectionRule) -> dict[str, Any]:
    due_in = np.array([next_inspection(each, rule).due_in for each in asset_risks])
    due_in[np.isinf(due_in) & [not each.running for each in asset_risks]] = np.nan
    lags, paces = np.array([(each.lag, each.pace) for each in asset_risks]).T
    columns: dict[str, Any] = {"inspect_within": (lags + paces * due_in).clip(min=0.0)}
    if calendar.dated:
        columns["inspect_by"] = calendar.written(due_in)
    if any(each.by_hand for each in asset_risks):
        for name, figure in ("long_term_rate",) * 2, ("short_term_rate",) * 2, ("life_by_hand", "life"):
            columns[name] = [getattr(each.by_hand, figure, np.nan) for each in asset_risks]
        columns["sooner_by_hand"] = [each.is_sooner_by_hand for each in asset_risks]
    return columns


def watch_columns(watches: Sequence[Watch], units: Units) -> dict[str, Any]:
    """What `watch_fleet` gives beside the level and the rate."""
    since = np.array([each.findings[0].since if each.findings else np.nan for each in watches])
    too_fast_in = [0.0 if each.too_fast else each.too_fast_in[1] if each.too_fast_in else np.nan for each in watches]
    return {
        "attention": np.array([bool(each.findings) for each in watches], dtype=bool),
        "since": units.clock.written(since),
        "reason": [reason_text(each, units) for each in watches],
        "earlier_rate": np.array([each.earlier_rate for each in watches], dtype=float),
        "rate_limit_in": np.array(too_fast_in, dtype=float),
    }


def ranking_table(backtest: Backtest, level: float) -> pd.DataFrame:
    """Best first. CRPS and width are in percent of the typical life; a model that declined comes last."""
    cap, percent, rows = 2 * backtest.longest_life, 100 / backtest.typical_life, []
    for model, outcomes in backtest.by_age.items():
        record = backtest.record(model, level)
        refusal = note_text(outcomes.refusal) if outcomes.refusal else ""
        rows.append(
            {
                "model": model,
                "crps": percent * outcomes.crps(cap),
                "coverage": record.coverage,
                "width": percent * outcomes.width(level, cap),
                "relative_accuracy": 100 * outcomes.relative_accuracy(),
                "prognostic_horizon": outcomes.prognostic_horizon(),
                "cases": record.cases,
                "assets": record.assets,
                "note": " ".join(
                    filter(None, ["Fails its own backtest." if record.fails else "", record.defeat, refusal])
                ),
            }
        )
    return pd.DataFrame(rows).sort_values("crps", ignore_index=True, kind="stable")
