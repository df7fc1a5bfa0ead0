"""A first look at an upload: some of its assets, and the limit."""

from prognostics.core.data.records import Records
from prognostics.presentation.figures import (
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
    thinned,
    time_axis,
)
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
    x = time_axis(units, min(record.times[0] for record in shown), max(record.times[-1] for record in shown))
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": RED, "width": 1.5}}
    shapes = [] if limit is None else [{**across, "y0": limit, "y1": limit}]
    return figure(traces, x, axis(units.value_title), shapes=shapes, uirevision=None)
