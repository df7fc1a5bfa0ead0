"""The fleet at a glance: counts by urgency, and the table of assets."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import dash_ag_grid
from dash import dcc, html
from dash.development.base_component import Component

from components.ids import Fleet
from components.sentences import STATUS_LABELS, interval_text, life_text
from components.units import Units, percent
from components.widgets import badge
from prognostics.fleet.urgency import LIKELY, POSSIBLE, Urgency, urgency_of
from prognostics.models.forecast import Forecast, Status

URGENCY_LABELS = {
    Urgency.FAILED: ("Failed", "Already past the limit"),
    Urgency.ACT: ("Act", f"{LIKELY:.0%} chance or more"),
    Urgency.WATCH: ("Watch", f"{POSSIBLE:.0%} to {LIKELY:.0%} chance"),
    Urgency.LOW: ("Low risk", f"Under {POSSIBLE:.0%} chance"),
    Urgency.UNKNOWN: ("No forecast", "See each asset's note"),
}
_HORIZONS_DRAWN = 3
_NEVER = 1e300  # JSON has no infinity, and a column must still sort


def urgency_tiles(counts: Counter[Urgency], shown: str | None, link: Callable[[str | None], str]) -> Component:
    """Each tile filters the table; a second click clears the filter."""
    tiles = [
        dcc.Link(
            [badge(label, urgency.value), html.Strong(f"{counts[urgency]:,}"), html.Span(meaning, className="hint")],
            href=link(None if urgency == shown else urgency.value),
            className=f"tile tile-{urgency.value}" + (" chosen" if urgency == shown else ""),
        )
        for urgency, (label, meaning) in URGENCY_LABELS.items()
        if counts[urgency] or urgency is not Urgency.UNKNOWN
    ]
    return html.Div(tiles, className="tiles")


def fleet_table(
    forecasts: Mapping[str, Forecast], within: float, level: float, units: Units, link: Callable[[str], str]
) -> Component:
    rows = [
        {"rank": rank, "asset": asset, "href": link(asset), **_cells(forecast, within, level, units)}
        for rank, (asset, forecast) in enumerate(forecasts.items())
    ]
    columns = [
        {"field": "asset", "headerName": "Asset", "cellRenderer": "AssetLink", "flex": 1.2, "minWidth": 105},
        _column("rank", "Urgency", 112, cellRenderer="Badge"),
        _column("chance", f"Chance in {units.duration(within)}", 90, type="rightAligned"),
        _column("median", "Median life left", 140, type="rightAligned"),
        _column("early", f"{level:g}% interval", 290, cellRenderer="IntervalBar", flex=3.5),
        _column("status", "Trend", 110),
        _column("level", "Level", 90, type="rightAligned"),
        _column("last", "Last reading", 130, type="rightAligned"),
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


def _cells(forecast: Forecast, within: float, level: float, units: Units) -> dict[str, Any]:
    urgency, chance, lives = urgency_of(forecast, within), forecast.chance_within(within), forecast.interval(level)
    running = forecast.status not in (Status.FAILED, Status.UNKNOWN)
    return {
        "tone": urgency.value,
        "rank_text": URGENCY_LABELS[urgency][0],
        "chance": -1 if math.isnan(chance) else chance,
        "chance_text": percent(chance) if running else "–",
        "median": _sortable(lives[1]),
        "median_text": life_text(lives[1], forecast, units) if running else "–",
        "early": _sortable(lives[0]),
        "early_text": interval_text(forecast, level, units) if running else " ".join(forecast.notes[:1]),
        "bar": [min(life / within / _HORIZONS_DRAWN, 2) for life in (*lives, within)] if running else None,
        "status": forecast.status.value,
        "status_text": STATUS_LABELS[forecast.status] if running else "–",
        "level": _sortable(forecast.level),
        "level_text": "–" if math.isnan(forecast.level) else units.level(forecast.level, digits=3),
        "last": _sortable(forecast.last_time),
        "last_text": "–" if math.isnan(forecast.last_time) else units.moment(forecast.last_time),
    }


def _sortable(number: float) -> float:
    return 2 * _NEVER if math.isnan(number) else min(number, _NEVER)
