"""An asset's raw signals, and the indicator that a recipe makes of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.fleet.previews.recipe import RecipePreview, Spread, life_starts, signal_spread
from prognostics.indicators.recipes.fusion import FusionEvidence
from prognostics.models.model import ForecastSettings
from prognostics.presentation.charts.fan import zone_marks
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    VIOLET,
    Figure,
    Trace,
    axis,
    band,
    dots,
    figure,
    line,
    nothing_to_show,
    plain,
    thinned,
    time_axis,
    tint,
)
from prognostics.presentation.units import Units

_REGIME_COLOURS = (BLUE, AMBER, TEAL, VIOLET, "#d6569b", "#7f9c1c")
_MOST_POINTS, _MOST_OTHERS, _MOST_PERIODS = 900, 24, 30
_GAP = 0.075  # above each strip, as a share of the chart's height


def regime_name(label: int) -> str:
    return f"Regime {label + 1}" if label >= 0 else "Unseen regime"


def regime_colour(label: int) -> str:
    return _REGIME_COLOURS[label % len(_REGIME_COLOURS)] if label >= 0 else RED


def signals_chart(
    preview: RecipePreview, asset: str, names: Mapping[str, str], evidence: object, units: Units
) -> Figure:
    """One strip for each signal, over a shared time axis. `names` gives each its title."""
    record = preview.records.by_asset[asset]
    if record.signals is None or len(record.signals.times) == 0:
        return nothing_to_show("This asset has no readings")
    traces: list[Trace] = []
    strips, titles, height = {}, [], 1 / len(names)
    for k, (name, title) in enumerate(names.items()):
        number, top = str(k + 1) if k else "", 1 - k * height - _GAP
        traces += [{**trace, "yaxis": f"y{number}"} for trace in _strip(signal_spread(record, name), evidence, units)]
        strips[f"yaxis{number}"] = axis("", domain=[max(top + _GAP - height, 0), top], nticks=9 // len(names) + 1)
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        titles.append({"text": plain(title), "showarrow": False, **place})  # a strip is too low for an upright title
    x = time_axis(units, record.signals.times[0], record.signals.times[-1]) | {"anchor": "free", "position": 0}
    return figure(traces, x, strips.pop("yaxis"), **strips, annotations=titles, **_picking(preview, asset, units))


def indicator_chart(
    preview: RecipePreview, asset: str, zone: ForecastSettings | None, reading: float | None, title: str, units: Units
) -> Figure:
    """With other assets behind it, each moved to begin where this one does. `reading` is the one shown in detail."""
    record = preview.records.by_asset[asset]
    if len(record.times) == 0:
        return nothing_to_show("No reading of this asset gives a value")
    start, end = life_starts(record)[0], float(record.times[-1])
    others = sorted((course for course in preview.courses if course.asset != asset), key=lambda each: not each.failed)
    traces = []
    for course in others[:_MOST_OTHERS]:
        kept = thinned(course.values, 120)
        x = units.axis(start + course.ages[kept])
        trace = line("Other assets, by age", x, course.values[kept], tint(GREY, 0.3), 1)
        traces.append({**trace, "text": plain(course.asset), "hoverinfo": "skip"})
        end = max(end, start + course.ages[-1])
    if failed := [course for course in others[:_MOST_OTHERS] if course.failed]:
        ages, levels = np.array([(course.ages[-1], course.values[-1]) for course in failed]).T
        traces.append({**dots("Failure", units.axis(start + ages), levels, GREY, 6, "x"), "hoverinfo": "skip"})
    if rough := preview.unsmoothed(asset):
        traces.append(_points("Before smoothing", rough.times, rough.values, tint(BLUE, 0.45), units))
    kept = thinned(record.values, _MOST_POINTS)
    traces.append(line(asset, units.axis(record.times[kept]), record.values[kept], BLUE))
    if reading is not None and (at := record.times == reading).any():
        traces.append(
            dots("Reading shown below", units.axis(record.times[at]), record.values[at], AMBER, 11, "diamond")
        )
    layout, marks = _picking(preview, asset, units), zone_marks(zone, units) if zone else {"shapes": []}
    layout |= {**marks, "shapes": [*layout["shapes"], *marks["shapes"]]}
    return figure(traces, time_axis(units, start, end), axis(title), **layout)


def _strip(spread: Spread, evidence: object, units: Units) -> list[Trace]:
    if (spread.low != spread.high).any():
        x = units.axis(spread.times)
        inner = band("90% of the samples", x, spread.low, spread.high, tint(BLUE, 0.22))
        return [inner, line("Median sample", x, spread.middle, BLUE, 1.5)]
    if not isinstance(evidence, FusionEvidence) or not evidence.regimes.columns:
        return [_points("Reading", spread.times, spread.middle, tint(BLUE, 0.8), units)]
    labels = evidence.labels[np.searchsorted(evidence.times, spread.times)]
    return [
        _points(regime_name(k), spread.times[labels == k], spread.middle[labels == k], regime_colour(k), units)
        for k in np.unique(labels).tolist()
    ]


def _points(name: str, times: FloatArray, values: FloatArray, colour: str, units: Units) -> Trace:
    kept = thinned(values, _MOST_POINTS)
    return dots(name, units.axis(times[kept]), values[kept], colour, 4)


def _picking(preview: RecipePreview, asset: str, units: Units) -> dict[str, Any]:
    """The healthy period, and the layout that lets a drag choose another."""
    periods = preview.healthy_periods(asset)[:_MOST_PERIODS]
    style = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}, "layer": "below"}
    named = {"name": "Healthy period", "fillcolor": tint(TEAL, 0.14), "meta": ["area", tint(TEAL, 0.3)]}
    shapes = [{**style, **named, "x0": x0, "x1": x1} for x0, x1 in (units.axis(np.array(each)) for each in periods)]
    dragging = {"dragmode": "select", "selectdirection": "h", "selections": []} if periods else {}
    return {"shapes": shapes, **dragging, "uirevision": preview.recipe.model_dump_json()}
