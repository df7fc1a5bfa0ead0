"""The main chart: what an asset has done, where it may go, and the fault zone."""

from typing import Any

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.forecast import Fan, Forecast, SimilarAsset, StateHistory, interval_quantiles
from prognostics.core.data.records import Record
from prognostics.models.model import ForecastSettings
from prognostics.presentation.estimate_charts import broken_line, readings_dots
from prognostics.presentation.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    VIOLET,
    Figure,
    Trace,
    as_one_shape,
    axis,
    band,
    dots,
    figure,
    line,
    nothing_to_show,
    padded,
    plain,
    time_axis,
    tint,
)
from prognostics.presentation.scenario_charts import scenario_breaks, span_marks
from prognostics.presentation.set_aside_marks import marks_of, set_aside_marks
from prognostics.presentation.units import Units


def fan_chart(
    record: Record,
    forecast: Forecast,
    settings: ForecastSettings,
    units: Units,
    *,
    saved: Forecast | None = None,
    live: bool = False,
) -> Figure:
    """A `live` chart is redrawn many times a second, so its readings are fewer and have no hover."""
    if len(record.times) == 0:
        return nothing_to_show("This asset has no readings")
    states, level = forecast.states, settings.interval_level
    spikes = _spikes(record, states)
    times, values = record.times[~spikes], record.values[~spikes]
    zone = settings.threshold + 2 * settings.threshold_sd * np.array([-1, 1])
    levels = [values.min(), values.max(), *zone, settings.threshold if settings.alert is None else settings.alert]
    extent = padded(min(levels), max(levels), 0.1)

    readings = readings_dots(times, values, units, 300 if live else 1500)
    traces = [] if live else [*(_similar_asset(similar, units) for similar in forecast.similar_assets), readings]
    if states:
        breaks = (
            np.union1d(states.reset_times, scenario_breaks(forecast.explanation))
            if forecast.explanation
            else states.reset_times
        )
        traces.append(broken_line("Estimated level", states.times, states.level, breaks, units, BLUE))
    if forecast.fan:
        traces += _fan(forecast.fan, level, units)
    if forecast.fan and settings.fan != "quantiles":
        mean, sd = forecast.fan.mean_and_sd()
        traces.append(
            _three_curves("Mean ± σ", forecast.fan, np.array([mean - sd, mean, mean + sd]), VIOLET, "solid", units)
        )
    if saved and saved.fan:
        traces.append(
            _three_curves("Saved forecast", saved.fan, saved.fan.at(interval_quantiles(level)), AMBER, "dot", units)
        )
    if spikes.any():
        traces += marks_of("Spike, set aside", record.times[spikes], record.values[spikes], extent, units)
    if not live:
        traces += set_aside_marks([record], extent, units)
    if states and len(states.reset_times):
        tops = states.level[np.searchsorted(states.times, states.reset_times)]
        traces.append(dots("Reset", units.axis(states.reset_times), tops, TEAL, 11, "diamond"))

    end = max([record.times[-1], *(each.fan.times[-1] for each in (forecast, saved) if each and each.fan)])
    end = max(end, record.sensor_fault.until) if record.sensor_fault else end
    start = min([record.times[0], *(aside.times.min() for aside in record.set_aside if aside.rule != "typo")])
    marks = zone_marks(settings, units)
    if forecast.explanation:
        spans = span_marks(forecast.explanation, end - record.times[0], units)
        marks = {kind: [*spans[kind], *own] for kind, own in marks.items()}
    if live:
        marks["shapes"].append(as_one_shape(readings))
    if forecast.fan:
        marks["shapes"].append(_upright(units.axis(record.times[-1:])[0], GREY))
    if not np.isnan(forecast.onset):
        onset = _upright(units.axis(np.array([forecast.onset]))[0], VIOLET)
        marks["shapes"].append({**onset, "name": "Onset of wear", "meta": ["dot", VIOLET]})
    if states:
        marks["shapes"] += [_upright(time, tint(TEAL, 0.55)) for time in units.axis(states.reset_times[-30:])]
    return figure(traces, time_axis(units, start, end), axis(units.value_title, extent), **marks)


def _spikes(record: Record, states: StateHistory | None) -> BoolArray:
    spikes = np.zeros(len(record.times), dtype=bool)
    if states:
        # By the nearest reading, as a time does not come back from rescaling to the last bit.
        spikes[np.searchsorted((record.times[1:] + record.times[:-1]) / 2, states.spike_times)] = True
    return spikes


def _fan(fan: Fan, level: float, units: Units) -> list[Trace]:
    x = units.axis(fan.times)
    low, median, high, lower_quartile, upper_quartile = fan.at([*interval_quantiles(level), 0.25, 0.75])
    return [
        band(f"{level:g}% fan", x, low, high, tint(BLUE, 0.2)),
        band("50% fan", x, lower_quartile, upper_quartile, tint(BLUE, 0.22), showlegend=False),
        line("Median", x, median, BLUE, dash="dash"),
    ]


def _three_curves(name: str, fan: Fan, curves: FloatArray, colour: str, dash: str, units: Units) -> Trace:
    x, broken = units.axis(fan.times), np.column_stack([curves, np.full(3, np.nan)]).ravel()
    return line(name, [*x, x[-1]] * 3, broken, colour, 1.4, dash, hoverinfo="skip")


def _similar_asset(similar: SimilarAsset, units: Units) -> Trace:
    trace = line("Similar past assets", units.axis(similar.times), similar.levels, tint(GREY, 0.45), 1.2)
    return {**trace, "text": plain(similar.asset), "hoverinfo": "text"}


def zone_marks(settings: ForecastSettings, units: Units) -> dict[str, list[dict[str, Any]]]:
    mean, sd = settings.threshold, settings.threshold_sd
    across = {"xref": "paper", "x0": 0, "x1": 1}
    shaded = {**across, "type": "rect", "fillcolor": tint(RED, 0.08), "line": {"width": 0}, "layer": "below"}
    shapes = [{**shaded, "y0": mean - k * sd, "y1": mean + k * sd} for k in (1, 2) if sd]
    shapes.append({**across, "type": "line", "y0": mean, "y1": mean, "line": {"color": RED, "width": 1.5}})
    text = f"Fault zone {units.limit(mean, sd)}, σ {sd:.3g}" if sd else f"Limit {units.level(mean)}"
    if (alert := settings.alert) is None:
        return {"shapes": shapes, "annotations": [_label(text, mean, above=True)]}
    style = {"color": AMBER, "width": 1.5, "dash": "dash"}
    shapes.append({**across, "type": "line", "y0": alert, "y1": alert, "line": style})
    # The two labels face away from each other, so they never overlap.
    labels = [_label(text, mean, above=mean >= alert), _label(f"Alert {units.level(alert)}", alert, above=alert > mean)]
    return {"shapes": shapes, "annotations": labels}


def _label(text: str, level: float, *, above: bool) -> dict[str, Any]:
    place = {"xref": "paper", "x": 0.005, "y": level, "xanchor": "left", "yanchor": "bottom" if above else "top"}
    return {"text": plain(text), **place, "showarrow": False}


def _upright(time: object, colour: str) -> dict[str, Any]:
    style = {"color": colour, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": time, "x1": time, "yref": "paper", "y0": 0, "y1": 1, "line": style, "layer": "below"}
