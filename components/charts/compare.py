"""Several assets on one chart."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product
from typing import Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.models.model import ThresholdSettings
from prognostics.presentation.charts.fan import zone_marks
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    TEAL,
    VIOLET,
    WHOLE_NUMBERS,
    Figure,
    Trace,
    axis,
    figure,
    line,
    nothing_to_show,
    padded,
    thinned,
    time_axis,
)
from prognostics.presentation.units import Units

_STYLES = list(product(("solid", "dash"), (BLUE, TEAL, VIOLET, AMBER, GREY)))
MOST_COMPARED = len(_STYLES)  # each has a line of its own


def compare_chart(
    records: Sequence[Record],
    forecasts: Mapping[str, Forecast],
    ages: Mapping[str, float] | None,
    zone: ThresholdSettings,
    units: Units,
) -> Figure:
    """With `ages`, each at its last reading, only the present parts are drawn, and all start at 0."""
    traces: list[Trace] = []
    times_shown, levels_shown = [], [np.array([zone.threshold])]

    def across(times: FloatArray) -> list[Any]:
        times_shown.append(times)
        return units.axis(times) if ages is None else times.tolist()

    for record, (dash, colour) in zip((each for each in records if len(each.times)), cycle(_STYLES)):
        start = 0.0 if ages is None else record.times[-1] - ages[record.asset]
        rows = np.flatnonzero((record.times >= start - 1e-9 * record.span) | (ages is None))
        rows = rows[thinned(record.values[rows], 600)]
        traces.append(line(record.asset, across(record.times[rows] - start), record.values[rows], colour, 1.6, dash))
        levels_shown.append(record.values[rows])
        if fan := forecasts[record.asset].fan:
            ahead = fan.times <= fan.times[0] + forecasts[record.asset].quantiles(0.5)
            x, median = across(fan.times[ahead] - start), fan.at([0.5])[0][ahead]
            traces.append(line(f"{record.asset}, forecast", x, median, colour, 1.6, "dot", showlegend=False))
    if not traces:
        return nothing_to_show("Pick some assets")
    times, levels = np.concatenate(times_shown), np.concatenate(levels_shown)
    by_age = axis(f"Age of the part ({units.times})", showgrid=False, tickformat=WHOLE_NUMBERS)
    x_axis = time_axis(units, times.min(), times.max()) if ages is None else by_age
    y_axis = axis(units.value_title, padded(levels.min(), levels.max()))
    return figure(traces, x_axis, y_axis, uirevision=None, **zone_marks(zone, units))
