"""Scenarios as shaded spans, and a series in its parts."""

from itertools import cycle
from typing import Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.explanation import Explanation, PlainRisk
from prognostics.presentation.charts.estimates import broken_line, readings_dots
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    VIOLET,
    Figure,
    axis,
    band,
    figure,
    line,
    padded,
    plain,
    time_axis,
    tint,
)
from prognostics.presentation.units import Units
from prognostics.presentation.words.scenario import conditions_text

_MOST_SPANS, _MOST_POINTS = 40, 600
_WIDE_ENOUGH = 0.05  # of the axis, for a span to carry its X
_GAP = 0.05


def span_marks(explanation: Explanation, width: float, units: Units) -> dict[str, list[dict[str, Any]]]:
    """The latest scenarios, and a thin line where a candidate was merged. `width` is that of the time axis."""
    spans = explanation.spans[-_MOST_SPANS:]
    unusual = dict.fromkeys(opener.vector for opener, _ in spans if any(opener.vector))
    colours = dict(zip(unusual, cycle((AMBER, TEAL, VIOLET, BLUE))))
    upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shapes: list[dict[str, Any]] = []
    labels = []
    for opener, end in spans:
        left, middle, right = units.axis(np.linspace(opener.start, end, 3))
        colour = colours.get(opener.vector, GREY)
        conditions = plain(conditions_text(opener.vector, explanation.names))
        name = f"Scenario: {conditions}"
        style = {"fillcolor": tint(colour, 0.11), "line": {"color": tint(colour, 0.35), "width": 1}}
        key = {"name": name, "meta": ["area", tint(colour, 0.35)]}
        shapes.append({**upright, "type": "rect", "x0": left, "x1": right, **style, **key})
        if end - opener.start > _WIDE_ENOUGH * width:
            place = {"x": middle, "yref": "paper", "y": 1, "yanchor": "top", "showarrow": False}
            labels.append({"text": conditions if any(opener.vector) else "", **place})
    merged = [each.start for each in explanation.candidates[-_MOST_SPANS:] if each.outcome == "merged"]
    border = {"line": {"color": GREY, "width": 1, "dash": "dash"}, "name": "Merged candidate", "meta": ["dash", GREY]}
    shapes += [{**upright, "type": "line", "x0": x, "x1": x, **border} for x in units.axis(np.array(merged))]
    return {"shapes": shapes, "annotations": labels}


def scenario_breaks(explanation: Explanation) -> FloatArray:
    """The first reading of each later scenario. A line drawn across would show a slope that was never fitted."""
    firsts = np.cumsum([each.readings for each in explanation.candidates[:-1]], dtype=int)
    return np.asarray(
        explanation.parts.times[firsts[[each.outcome != "merged" for each in explanation.candidates[1:]]]]
    )


def parts_chart(explanation: Explanation, units: Units) -> Figure:
    """A strip for each part that the series has. None spans less than the noise, so a small part looks small."""
    parts = explanation.parts
    named = {"Trend": parts.trend, "Seasons": parts.seasons, "Steps": parts.steps, "Noise": parts.noise}
    shown = {name: values for name, values in named.items() if name in ("Trend", "Noise") or values.any()}
    traces, axes, height = [], {}, (1 + _GAP) / len(shown)
    for row, (name, values) in enumerate(reversed(shown.items())):
        number = str(row + 1) if row else ""
        if name == "Noise":
            trace = readings_dots(parts.times, values, units, _MOST_POINTS)
        else:
            trace = broken_line(name, parts.times, values, scenario_breaks(explanation), units, BLUE)
        traces.append({**trace, "name": name, "yaxis": f"y{number}", "showlegend": False})
        room = max(float(np.ptp(parts.noise) - np.ptp(values)), 0) / 2
        extent, domain = padded(values.min() - room, values.max() + room), [row * height, (row + 1) * height - _GAP]
        axes[f"yaxis{number}"] = axis(name, extent, domain=np.clip(domain, 0, 1).tolist(), nticks=5)
    return figure(traces, time_axis(units, parts.times[0], parts.times[-1]), axes.pop("yaxis"), **axes)


def next_reading_chart(risk: PlainRisk, noise_sd: float, units: Units) -> Figure:
    """Its normal density, with the tail beyond the limit filled in."""
    side = 1 if risk.limit >= risk.next_level else -1
    if risk.chances[0] > 0.5:  # its mean is past the limit already
        side = -side

    def density(levels: FloatArray) -> FloatArray:
        return np.asarray(np.exp(-(((levels - risk.next_level) / noise_sd) ** 2) / 2) / (noise_sd * np.sqrt(2 * np.pi)))

    levels = risk.next_level + noise_sd * np.linspace(-4.5, 4.5, 121)
    past = np.sort(np.r_[risk.limit, levels[side * (levels - risk.limit) > 0]])
    peak = float(density(levels).max())
    traces = [
        line("Next reading", levels.tolist(), density(levels), BLUE, fill="tozeroy", fillcolor=tint(BLUE, 0.12)),
        band("Past the limit", past.tolist(), 0 * past, density(past), tint(RED, 0.5)),
        line("Limit", [risk.limit] * 2, np.array([0, 1.1 * peak]), RED, 1.5, "dash"),
    ]
    extent = padded(min(levels[0], risk.limit), max(levels[-1], risk.limit))
    return figure(traces, axis(units.value_title, extent, showgrid=False), axis("Density", [0, 1.1 * peak]))
