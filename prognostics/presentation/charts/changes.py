"""What has changed in an asset: its readings with the change marked, and its rate through its refills."""

from collections.abc import Sequence

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import StateHistory
from prognostics.core.data.watch import Finding, Sign
from prognostics.presentation.charts.estimates import broken_line, readings_dots
from prognostics.presentation.charts.fan import upright
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    RED,
    TEAL,
    Figure,
    axis,
    figure,
    nothing_to_show,
    padded,
    time_axis,
    tint,
)
from prognostics.presentation.units import Units
from prognostics.presentation.words.watching import SIGN_LABELS

_ACROSS = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
_MOST_REFILLS = 60


def readings_chart(
    times: FloatArray,
    values: FloatArray,
    states: StateHistory | None,
    findings: Sequence[Finding],
    units: Units,
    alert: float | None = None,
) -> Figure:
    """The whole record of one signal."""
    if len(times) == 0:
        return nothing_to_show("This asset has no readings")
    traces = [readings_dots(times, values, units, 1500)]
    if states:
        traces.append(broken_line("Its course", states.times, states.level, states.reset_times, units, BLUE))
    levels = np.r_[values[~np.isin(times, states.spike_times)] if states else values, [] if alert is None else [alert]]
    chart = figure(
        traces, time_axis(units, times[0], times[-1]), axis(units.value_title, padded(levels.min(), levels.max()))
    )
    shapes = [] if alert is None else [_level("Alert", alert, AMBER)]
    return with_marks(chart, [*shapes, *_change_marks(findings, float(times[-1]), units)])


def through_refills(
    chart: Figure, states: StateHistory, findings: Sequence[Finding], limit: float | None, units: Units
) -> Figure:
    """A chart of the rate, with the refills, the changes and the limit."""
    key = {"name": "Refill or repair", "meta": ["dot", TEAL]}
    shapes = [upright(time, tint(TEAL, 0.55)) | key for time in units.axis(states.reset_times[-_MOST_REFILLS:])]
    if limit is not None:
        shapes.append(_level("Rate limit", signed := float(np.copysign(limit, np.median(states.rate))), RED))
        low, high = chart["layout"]["yaxis"]["range"]
        chart["layout"]["yaxis"]["range"] = [min(low, 1.1 * signed), max(high, 1.1 * signed)]
    of_the_rate = [each for each in findings if each.sign in (Sign.FASTER, Sign.FASTER_THAN_PEERS)]
    return with_marks(chart, [*shapes, *_change_marks(of_the_rate, float(states.times[-1]), units)])


def with_marks(chart: Figure, shapes: Sequence[dict[str, object]]) -> Figure:
    return {**chart, "layout": {**chart["layout"], "shapes": [*chart["layout"].get("shapes", []), *shapes]}}


def _change_marks(findings: Sequence[Finding], end: float, units: Units) -> list[dict[str, object]]:
    """The stretch since the earliest is shaded."""
    if not findings:
        return []
    first = min(findings, key=lambda each: each.since)
    start, stop = units.axis(np.array([first.since, end]))
    shaded = {
        "type": "rect",
        "x0": start,
        "x1": stop,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "line": {"width": 0},
    }
    key = {"name": f"{SIGN_LABELS[first.sign]}, since {units.moment(first.since)}", "meta": ["area", tint(AMBER, 0.4)]}
    return [{**shaded, "fillcolor": tint(AMBER, 0.13), **key}, upright(start, AMBER)]


def _level(name: str, level: float, colour: str) -> dict[str, object]:
    style = {"color": colour, "width": 1.5, "dash": "dash"}
    return {**_ACROSS, "y0": level, "y1": level, "line": style, "name": name, "meta": ["dash", colour]}
