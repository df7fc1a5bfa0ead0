"""A first look at an upload: some of its assets, and the limit."""

import numpy as np

from prognostics.core.data.records import Records
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    VIOLET,
    Figure,
    axis,
    figure,
    line,
    nothing_to_show,
    padded,
    thinned,
    time_axis,
)
from prognostics.presentation.charts.set_aside import set_aside_marks
from prognostics.presentation.units import Units

MOST_ASSETS = 30
_COLOURS = (BLUE, TEAL, VIOLET, AMBER, GREY)


def preview_chart(records: Records, limit: float | None, units: Units) -> Figure:
    shown = [record for record in records.by_asset.values() if len(record.times)][:MOST_ASSETS]
    if not shown:
        return nothing_to_show("No row has both a time and a value")
    traces = []
    for k, record in enumerate(shown):
        kept = thinned(record.values, 6000 // len(shown))
        trace = line(
            record.asset,
            units.axis(record.times[kept]),
            record.values[kept],
            _COLOURS[k % len(_COLOURS)],
            1.3,
            showlegend=len(shown) <= len(_COLOURS),
        )
        traces.append({**trace, "mode": "lines+markers", "marker": {"size": 4}} if len(kept) < 25 else trace)
    moments = [record.times for record in shown] + [a.times for r in shown for a in r.set_aside if a.rule != "typo"]
    x = time_axis(units, min(times.min() for times in moments), max(times.max() for times in moments))
    extent = None
    if any(record.set_aside for record in shown):
        levels = [*(end(r.values) for r in shown for end in (np.min, np.max)), *([] if limit is None else [limit])]
        extent = padded(min(levels), max(levels), 0.1)
        traces += set_aside_marks(shown, extent, units)
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": RED, "width": 1.5}}
    shapes = [] if limit is None else [{**across, "y0": limit, "y1": limit}]
    return figure(traces, x, axis(units.value_title, extent), shapes=shapes, uirevision=None)
