"""Readings that do not count, drawn where they really lie."""

from collections.abc import Iterable

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.records import Record
from prognostics.core.wording import rounded
from prognostics.presentation.charts.figures import RED, Trace, dots, padded, plain, thinned
from prognostics.presentation.units import Units

_MOST_MARKS = 400


def set_aside_marks(records: Iterable[Record], extent: list[float], units: Units) -> list[Trace]:
    """A recipe's indicator has no value for a reading that was set aside, so it gets none."""
    every = [aside for record in records if record.signals is None for aside in record.set_aside]
    if not every:
        return []
    times, values = (np.concatenate([getattr(aside, name) for aside in every]) for name in ("times", "values"))
    reasons = np.repeat([plain(aside.label) for aside in every], [len(aside.times) for aside in every])
    return marks_of("Set aside", times, values, extent, units, reasons)


def marks_of(
    name: str,
    times: FloatArray,
    values: FloatArray,
    extent: list[float],
    units: Units,
    reasons: np.ndarray | None = None,
) -> list[Trace]:
    """A value beyond the axis must not flatten the chart. An arrow at the edge points to it, and says what it is."""
    kept = np.flatnonzero(np.isfinite(values))
    kept = kept[thinned(values[kept], _MOST_MARKS)] if len(kept) else kept
    times, values = times[kept], values[kept]
    said = [
        f"{rounded(value, 6)}{'' if reasons is None else f': {reasons[k]}'}"
        for k, value in zip(kept, values, strict=True)
    ]
    traces = [{**dots(name, units.axis(times), values, RED, 7, "x"), "hovertext": said, "hoverinfo": "x+text"}]
    low, high = padded(extent[0], extent[1], share=-0.02)
    for beyond, edge, way, side in (
        (values < extent[0], low, "down", "top"),
        (values > extent[1], high, "up", "bottom"),
    ):
        if len(places := np.flatnonzero(beyond)):
            arrows = dots(
                f"{name}, off the chart",
                units.axis(times[places]),
                np.full(len(places), edge),
                RED,
                9,
                f"triangle-{way}",
            )
            labels = [""] * (len(places) - 1) + [rounded(values[places[-1]], 6)]
            hover = {"hovertext": [said[k] for k in places], "hoverinfo": "x+text", "showlegend": False}
            traces.append(
                {
                    **arrows,
                    **hover,
                    "mode": "markers+text",
                    "text": labels,
                    "textposition": f"{side} left",
                    "textfont": {"color": RED},
                }
            )
    return traces
