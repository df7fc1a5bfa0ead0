"""The fleet at a glance: counts by urgency, and the table of assets."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import dash_ag_grid
from dash import dcc, html
from dash.development.base_component import Component

from components.ids import Fleet
from components.sentences import STATUS_LABELS, day_text, interval_text, life_text
from components.units import Units, percent
from components.widgets import badge
from prognostics.fleet.calendar import Calendar
from prognostics.fleet.standing import LIKELY, POSSIBLE, Standing, Urgency

URGENCY_LABELS = {
    Urgency.FAILED: ("Failed", "Past the limit, or logged"),
    Urgency.ACT: ("Act", f"{LIKELY:.0%} chance or more"),
    Urgency.WATCH: ("Watch", f"{POSSIBLE:.0%} to {LIKELY:.0%} chance"),
    Urgency.LOW: ("Low risk", f"Under {POSSIBLE:.0%} chance"),
    Urgency.UNKNOWN: ("No forecast", "See each asset's note"),
    Urgency.REMOVED: ("Removed", "In working order"),
}
STALE = "stale"
TILES = {urgency.value: words for urgency, words in URGENCY_LABELS.items()} | {
    STALE: ("Stale", "Readings have stopped")
}
_ONLY_IF_ANY = (Urgency.UNKNOWN, Urgency.REMOVED, STALE)
_HORIZONS_DRAWN = 3
_NEVER = 1e300  # JSON has no infinity, and a column must still sort


def urgency_tiles(counts: Counter[str], shown: str | None, link: Callable[[str | None], str]) -> Component:
    """Each tile filters the table; a second click clears the filter."""
    tiles = [
        dcc.Link(
            [badge(label, kind), html.Strong(f"{counts[kind]:,}"), html.Span(meaning, className="hint")],
            href=link(None if kind == shown else kind),
            className=f"tile tile-{kind}" + (" chosen" if kind == shown else ""),
        )
        for kind, (label, meaning) in TILES.items()
        if counts[kind] or kind not in _ONLY_IF_ANY
    ]
    return html.Div(tiles, className="tiles")


def fleet_table(
    standings: Sequence[Standing],
    within: float,
    level: float,
    units: Units,
    calendar: Calendar,
    link: Callable[[str], str],
) -> Component:
    rows = [
        {"rank": rank, "asset": each.asset, "href": link(each.asset), **_cells(each, within, level, units)}
        for rank, each in enumerate(standings)
    ]
    dated = bool(calendar.usage) and not calendar.clock.dates
    for cells, each in zip(rows, standings, strict=True) if dated else ():
        day = calendar.day_of(each.asset, each.forecast.interval(level)[1]) if each.running else math.nan
        cells |= {"day": _sortable(day), "day_text": day_text(day, calendar) if math.isfinite(day) else "–"}
    columns = [
        {"field": "asset", "headerName": "Asset", "cellRenderer": "AssetLink", "flex": 1.4, "minWidth": 125},
        _column("rank", "Urgency", 112, cellRenderer="Badge"),
        _column("chance", f"Chance in {units.duration(within)}", 90, type="rightAligned"),
        _column("median", "Median life left", 140, type="rightAligned"),
        *[_column("day", "Median date", 115, type="rightAligned")] * dated,
        _column("early", f"{level:g}% interval", 290, cellRenderer="IntervalBar", flex=3.2),
        _column("status", "Trend", 110),
        _column("level", "Level", 90, type="rightAligned", cellRenderer="Flagged"),
        _column("last", "Last reading", 165, type="rightAligned", cellRenderer="Flagged"),
    ]
    return dash_ag_grid.AgGrid(  # type: ignore[no-any-return]
        id=Fleet.TABLE,
        rowData=rows,
        columnDefs=columns,
        defaultColDef={"resizable": False, "wrapHeaderText": True, "cellDataType": False},
        dashGridOptions={
            "rowHeight": 42,
            "headerHeight": 46,
            "domLayout": "autoHeight",
            "pagination": len(rows) > 100,
            "paginationPageSizeSelector": False,
            "animateRows": False,
            "localeText": {"noRowsToShow": "No asset here", "noMatchingRows": "No asset matches the search"},
        },
        eventListeners={"rowClicked": ["openAsset(params)"], "cellKeyDown": ["openAsset(params)"]},
        style={"height": None},
    )


def _column(field: str, title: str, width: int, **options: Any) -> dict[str, Any]:
    """Sorts by the field, and shows and searches its text."""
    text = {"function": f"params.data.{field}_text"}
    shown = {"valueFormatter": text, "getQuickFilterText": text}
    return {"field": field, "headerName": title, "minWidth": width, "flex": 1, **shown, **options}


def _cells(standing: Standing, within: float, level: float, units: Units) -> dict[str, Any]:
    urgency, chance, lives = standing.urgency(within), standing.chance_within(within), standing.interval(level)
    forecast, running, lag = standing.forecast, standing.running, standing.lag
    why = "Removed in working order." if standing.removed else " ".join(forecast.notes[:1])
    return {
        "tone": urgency.value,
        "rank_text": URGENCY_LABELS[urgency][0],
        "chance": -1 if math.isnan(chance) else chance,
        "chance_text": percent(chance) if running else "–",
        "median": _sortable(lives[1]),
        "median_text": life_text(lives[1], forecast, units, lag) if running else "–",
        "early": _sortable(lives[0]),
        "early_text": interval_text(forecast, level, units, lag) if running else why,
        "bar": [min(life / within / _HORIZONS_DRAWN, 2) for life in (*lives, within)] if running else None,
        "status": forecast.status.value,
        "status_text": STATUS_LABELS[forecast.status] if running else "–",
        "level": _sortable(forecast.level),
        "level_text": "–" if math.isnan(forecast.level) else units.level(forecast.level, digits=3),
        "last_flag": STALE if standing.stale else None,
        "last": _sortable(forecast.last_time),
        "last_text": "–" if math.isnan(forecast.last_time) else units.moment(forecast.last_time),
    }


def _sortable(number: float) -> float:
    return 2 * _NEVER if math.isnan(number) else min(number, _NEVER)
