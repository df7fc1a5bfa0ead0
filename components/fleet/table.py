"""The fleet at a glance: counts by urgency, and the table of assets."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import dash_ag_grid
from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import FleetIds
from components.common.widgets import badge
from components.fleet.attention import ATTENTION
from prognostics.core.data.forecast import Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.wording import natural_order
from prognostics.fleet.inspection import InspectionRule
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.changes import Acknowledgement
from prognostics.planning.inspections import next_inspection
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import (
    URGENCY_LABELS,
    day_text,
    interval_text,
    life_text,
    signed,
    trend_text,
)
from prognostics.presentation.words.notes import notes_text
from prognostics.presentation.words.watching import SIGN_LABELS, rate_change_text

STALE, BY_HAND = "stale", "by-hand"
TILES = {urgency.value: words for urgency, words in URGENCY_LABELS.items()} | {
    ATTENTION: ("Needs attention", "Its readings have changed"),
    BY_HAND: ("Sooner by hand", "Than by our forecast"),
    STALE: ("Stale", "Readings have stopped"),
}
_ONLY_IF_ANY = (Urgency.UNKNOWN, Urgency.REMOVED, ATTENTION, BY_HAND, STALE)
_HORIZONS_DRAWN = 3
_PAGE = 25


def urgency_tiles(counts: Counter[str], shown: str | None, link: Callable[[str | None], str]) -> Component:
    """Each tile filters the table; a second click clears the filter."""
    tiles = [
        dcc.Link(
            [
                badge(label, "alert" if kind in (ATTENTION, BY_HAND) else kind),
                html.Strong(f"{counts[kind]:,}"),
                html.Span(meaning, className="hint"),
            ],
            href=link(None if kind == shown else kind),
            className=f"tile tile-{kind}" + (" chosen" if kind == shown else ""),
        )
        for kind, (label, meaning) in TILES.items()
        if counts[kind] or kind not in _ONLY_IF_ANY
    ]
    return html.Div(tiles, className="tiles")


def tile_counts(asset_risks: Sequence[AssetRisk]) -> Counter[str]:
    return Counter(tile for each in asset_risks for tile in _tiles_of(each))


def in_tile(asset_risks: Sequence[AssetRisk], tile: str | None) -> list[AssetRisk]:
    return [each for each in asset_risks if tile is None or tile in _tiles_of(each)]


def _tiles_of(asset_risk: AssetRisk) -> list[str]:
    others = (STALE, asset_risk.stale), (ATTENTION, asset_risk.needs_attention), (BY_HAND, asset_risk.is_sooner_by_hand)
    return [asset_risk.urgency.value, *(tile for tile, holds in others if holds)]


def sorted_by(
    asset_risks: list[AssetRisk], order: Sequence[Mapping[str, str]], level: float, rule: InspectionRule
) -> list[AssetRisk]:
    """`order` is the grid's. The assets come most urgent first, which ties keep."""
    keys: dict[str, Callable[[AssetRisk], Any]] = {
        "asset": lambda each: natural_order(each.asset),
        "chance": lambda each: -1 if math.isnan(each.chance) else each.chance,
        "median": lambda each: _sortable(each.interval(level)[1]),
        "day": lambda each: _sortable(each.interval(level)[1] / each.pace),
        "early": lambda each: _sortable(each.interval(level)[0]),
        "rate": lambda each: _sortable(each.watch.rate),
        "level": lambda each: _sortable(each.forecast.level if each.forecast.is_measured else each.age),
        "limit": lambda each: each.forecast.limited_by,
        "inspect": lambda each: next_inspection(each, rule).due_in,
        "last": lambda each: _sortable(each.forecast.last_time),
    }
    for column in reversed(order):
        key, falling = keys.get(column["colId"]), column["sort"] == "desc"
        asset_risks = sorted(asset_risks, key=key, reverse=falling) if key else asset_risks[:: -1 if falling else 1]
    return asset_risks


def fleet_table(
    count: int,
    within: float,
    level: float,
    units: Units,
    calendar: Calendar,
    *,
    faults: bool,
    several: bool,
    measured: bool,
    lacks_limit: bool = False,
    of_machines: bool = False,
    inspected: bool = False,
) -> Component:
    """It asks for its rows a page at a time."""
    dated = bool(calendar.usage) and not calendar.clock.dates
    columns = [
        {"field": "asset", "headerName": "Asset", "cellRenderer": "AssetLink", "flex": 1.4, "minWidth": 100},
        _column("rank", "Urgency", 220 if faults else 116, cellRenderer="Badge"),
        _column("chance", f"Chance in {units.duration(within, 6)}", 84, type="rightAligned"),
        _column("median", "Median life left", 104, cellRenderer="Wrapped", type="rightAligned"),
        *([_column("day", "Median date", 115, type="rightAligned")] if dated else []),
        _column("early", f"{level:g}% interval", 220, cellRenderer="IntervalBar", flex=3),
        *([_column("trend", "Readings", 104, cellRenderer="SmallTrend", sortable=False)] if measured else []),
        *([_column("rate", "Rate and trend", 160, cellRenderer="Stacked")] if measured else []),
        _column("limit", "Limited by", 150, cellRenderer="Flagged")
        if several
        else _column("level", "Level" if measured else "Age", 112, type="rightAligned", cellRenderer="Flagged"),
    ]
    if lacks_limit:
        columns = [columns[0], _column("rank", "State", 240, cellRenderer="Badge"), *columns[-3:]]
    if of_machines:
        columns[0]["headerName"] = "Machine"
        columns = [each for each in columns if each["field"] not in ("trend", "rate", "level", "limit")]
        columns.append(_column("limit", "Governing part", 195, cellRenderer="Stacked"))
    if measured and (inspected or of_machines):
        columns.append(_column("inspect", "Next inspection", 165, cellRenderer="Stacked"))
    if not of_machines and (measured or calendar.clock.dates):  # or it would repeat the age
        title = "Last reading" if measured else "As of"
        columns.append(_column("last", title, 140, type="rightAligned", cellRenderer="Flagged"))
    return dash_ag_grid.AgGrid(  # type: ignore[no-any-return]
        id=FleetIds.TABLE,
        rowModelType="infinite",
        columnDefs=columns,
        defaultColDef={"resizable": False, "wrapHeaderText": True, "cellDataType": False},
        dashGridOptions={
            "rowHeight": 42,
            "headerHeight": 46,
            "domLayout": "autoHeight",
            "pagination": count > _PAGE,
            "paginationPageSize": _PAGE,
            "cacheBlockSize": _PAGE,
            "infiniteInitialRowCount": min(count, _PAGE),
            "paginationPageSizeSelector": False,
            "animateRows": False,
            "localeText": {"noRowsToShow": "No asset here"},
        },
        eventListeners={
            "rowClicked": ["openAsset(params)"],
            "cellKeyDown": ["openAsset(params)"],
            "gridSizeChanged": ["fitColumns(params)"],
            "modelUpdated": ["fitColumns(params)"],  # the first size may come before anything listens
        },
        style={"height": None},
    )


def _column(field: str, title: str, width: int, **options: Any) -> dict[str, Any]:
    return {"field": field, "headerName": title, "minWidth": width, "flex": 1, **options}


def table_row(
    asset_risk: AssetRisk, level: float, units: Units, calendar: Calendar, link: str, seen: Acknowledgement | None
) -> dict[str, Any]:
    forecast, lag, within, lives = asset_risk.forecast, asset_risk.lag, asset_risk.within, asset_risk.interval(level)
    fault = asset_risk.record.sensor_fault
    cells = {
        "asset": asset_risk.asset,
        "href": link,
        "tone": asset_risk.urgency.value,
        "rank": URGENCY_LABELS[asset_risk.urgency][0],
        "seen": seen and f"Acknowledged {signed(seen.at, seen.by)}. {seen.note}".strip(),
        "early": "Removed in working order." if asset_risk.removed else notes_text(forecast.notes[:1]),
        "level": units.level(forecast.level, digits=3) if forecast.is_measured else _age_text(asset_risk, units),
        "last": "–" if math.isnan(forecast.last_time) else units.moment(forecast.last_time),
        "limit": forecast.limited_by or "–",
        "trend": list(asset_risk.trend),
        "last_flag": STALE if asset_risk.stale else None,
        "fault": fault and f"Sensor fault: {fault.cause}",
    }
    watch = asset_risk.watch
    if not (math.isnan(watch.rate) or asset_risk.removed or asset_risk.urgency is Urgency.FAILED):
        cells |= {"rate": units.rate(watch.rate), "rate_hint": rate_change_text(watch, units)}
    if Note(Code.NO_LIMIT) in forecast.notes and not asset_risk.removed:
        state = (SIGN_LABELS[watch.findings[0].sign], "alert") if watch.findings else ("No clear change", "low")
        cells["rank"], cells["tone"] = ("Too few readings", "unknown") if math.isnan(watch.rate) else state
        cells["level_flag"] = "alert" if asset_risk.alerted else None
    if not asset_risk.running:
        return dict.fromkeys(("chance", "median", "day", "rate"), "–") | cells
    has_changed = forecast.status is Status.DEGRADING and not math.isnan(watch.earlier_rate)
    day = calendar.day_of(asset_risk.asset, lives[1] + lag)
    return cells | {
        "chance": percent(asset_risk.chance),
        "median": life_text(lives[1], forecast, units, lag),
        "day": day_text(day, calendar) if math.isfinite(day) else "–",
        "early": interval_text(forecast, level, units, lag),
        "bar": [min(life / within / _HORIZONS_DRAWN, 2) for life in (*lives, within)],
        "rate_hint": cells.get("rate_hint") if has_changed else trend_text(asset_risk),
        **dict.fromkeys(("level_flag", "limit_flag"), "alert" if asset_risk.alerted else None),
    }


def _age_text(asset_risk: AssetRisk, units: Units) -> str:
    """It stands in for the level of an asset that has no readings."""
    return "–" if math.isnan(asset_risk.record.age) else f"{units.duration(asset_risk.record.age, 3)} old"


def _sortable(number: float) -> tuple[bool, float]:
    return math.isnan(number), 0.0 if math.isnan(number) else number
