"""The estimated level and rate, and how a setting changes them."""

from collections.abc import Sequence

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.forecast import Forecast, StateHistory, normal_score
from prognostics.core.data.records import Record
from prognostics.core.settings import Control
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    VIOLET,
    Figure,
    Trace,
    axis,
    band,
    dots,
    figure,
    line,
    nothing_to_show,
    padded,
    thinned,
    time_axis,
    tint,
)
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import life_text

_MOST_POINTS = 300
_UNSETTLED = 4  # the first estimates of a run are mostly its prior; they would stretch the axis


def estimate_line(
    name: str, states: StateHistory, values: FloatArray, units: Units, colour: str, width: float = 2
) -> Trace:
    """Broken at each reset."""
    return broken_line(name, states.times, values, states.reset_times, units, colour, width)


def broken_line(
    name: str, times: FloatArray, values: FloatArray, breaks: FloatArray, units: Units, colour: str, width: float = 2
) -> Trace:
    kept = thinned(values, _MOST_POINTS)
    places = np.searchsorted(times[kept], breaks)
    x = units.axis(np.insert(times[kept], places, breaks))
    return line(name, x, np.insert(values[kept], places, np.nan), colour, width)


def readings_dots(times: FloatArray, values: FloatArray, units: Units, most: int, in_view: int | None = None) -> Trace:
    """A few are drawn larger than a crowd."""
    kept = thinned(values, most)
    size = 6 if (len(kept) if in_view is None else in_view) < 60 else 4
    return dots("Readings", units.axis(times[kept]), values[kept], tint(GREY, 0.75), size)


def rate_chart(forecast: Forecast, level: float, units: Units) -> Figure:
    if (states := forecast.states) is None:
        return nothing_to_show("No estimate of the rate")
    doubt = normal_score(level) * states.rate_sd
    low, high, settled = states.rate - doubt, states.rate + doubt, _settled(states)
    extent = padded(
        min(np.quantile(low[settled], 0.08), low[-1], 0), max(np.quantile(high[settled], 0.92), high[-1], 0), 0.15
    )
    kept, room = thinned(states.rate, _MOST_POINTS), extent[1] - extent[0]
    low, high = (edge[kept].clip(extent[0] - room, extent[1] + room) for edge in (low, high))
    traces = [
        band(f"{level:g}% interval", units.axis(states.times[kept]), low, high, tint(BLUE, 0.16)),
        estimate_line("Estimated rate", states, states.rate, units, BLUE),
    ]
    return figure(
        traces, time_axis(units, states.times[0], states.times[-1]), axis(units.rate_title, extent, zeroline=True)
    )


def sweep_chart(record: Record, tried: Sequence[tuple[float, Forecast]], control: Control, units: Units) -> Figure:
    traces, seen = [], []
    for (value, forecast), colour in zip(tried, (VIOLET, BLUE, AMBER), strict=True):
        if (states := forecast.states) is not None:
            estimate = states.rate if control.sweep == "rate" else states.level
            name = f"{value:.2g}: {life_text(float(forecast.quantiles(0.5)), forecast, units)} left"
            traces.append(estimate_line(name, states, estimate, units, colour, 2.4 if colour == BLUE else 1.5))
            seen.append(estimate[_settled(states)] if control.sweep == "rate" else estimate)
    if not traces:
        return nothing_to_show("No estimate to compare")
    x = time_axis(units, record.times[0], record.times[-1])
    if control.sweep == "rate":
        low, high = np.quantile(np.concatenate(seen), [0.01, 0.99])
        return figure(traces, x, axis(units.rate_title, padded(low, high, 0.2)))
    readings = {**readings_dots(record.times, record.values, units, _MOST_POINTS), "showlegend": False}
    return figure(
        [readings, *traces], x, axis(units.value_title, padded(min(map(min, seen)), max(map(max, seen)), 0.12))
    )


def _settled(states: StateHistory) -> BoolArray:
    settled = np.ones(len(states.times), dtype=bool)
    for start in [0, *np.searchsorted(states.times, states.reset_times).tolist()]:
        settled[start : start + _UNSETTLED] = False
    settled[-1] = True
    return settled
