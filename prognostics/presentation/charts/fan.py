"""The main chart: what an asset has done, where it may go, and the fault zone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.forecast import Fan, Forecast, SimilarAsset, StateHistory, interval_quantiles
from prognostics.core.data.records import Record
from prognostics.models.model import ForecastSettings, ThresholdSettings
from prognostics.presentation.charts.estimates import broken_line, readings_dots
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
    padded,
    plain,
    time_axis,
    tint,
)
from prognostics.presentation.charts.scenario import scenario_breaks, span_marks
from prognostics.presentation.charts.set_aside import marks_of, set_aside_marks
from prognostics.presentation.units import Units

_PAST_PER_FUTURE = 1.9  # so the future has a good third of the axis, after its margins
_FEWEST_IN_VIEW = 6  # readings
_PAST_THE_LIMIT = 0.15  # of the levels in view: room for the fan to be seen crossing


def fan_chart(
    record: Record,
    forecast: Forecast,
    settings: ForecastSettings,
    units: Units,
    *,
    saved: Forecast | None = None,
    live: bool = False,
    whole: bool = False,
    saved_as: str = "Saved forecast",
) -> Figure:
    """A `live` chart is redrawn many times a second, so it has fewer readings, and no similar assets.

    Unless the `whole` record is wanted, the future gets at least a third of the chart.
    """
    if len(record.times) == 0:
        return nothing_to_show("This asset has no readings")
    states, level = forecast.states, settings.interval_level
    spikes = _spikes(record, states)
    times, values = record.times[~spikes], record.values[~spikes]
    start, end = _window(record, [each.fan for each in (forecast, saved) if each and each.fan], whole)
    in_view = values[min(np.searchsorted(times, start), len(times) - 1) :]
    estimates = states.level[states.times >= start] if states else np.empty(0)
    extent = _levels(np.r_[in_view, estimates], settings, with_fan=forecast.fan is not None)

    readings = readings_dots(times, values, units, 300 if live else 1500, in_view=len(in_view))
    traces = [*(_similar_asset(similar, units) for similar in (() if live else forecast.similar_assets)), readings]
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
        traces.append(_three_curves(saved_as, saved.fan, saved.fan.at(interval_quantiles(level)), AMBER, "dot", units))
    if spikes.any():
        marked = marks_of("Spike, set aside", record.times[spikes], record.values[spikes], extent, units)
        traces += [_keyed(each, record.times[spikes][-1] >= start) for each in marked]
    if not live:
        traces += set_aside_marks([record], extent, units)
    if states and len(states.reset_times):
        tops = states.level[np.searchsorted(states.times, states.reset_times)]
        resets = dots("Reset", units.axis(states.reset_times), tops, TEAL, 11, "diamond")
        traces.append(_keyed(resets, states.reset_times[-1] >= start))

    marks = zone_marks(settings, units)
    if forecast.explanation:
        spans = span_marks(forecast.explanation, end - start, units)
        marks = {kind: [*spans[kind], *own] for kind, own in marks.items()}
    if forecast.fan:
        marks["shapes"].append(upright(units.axis(record.times[-1:])[0], GREY))
    if not np.isnan(forecast.onset):
        onset = upright(units.axis(np.array([forecast.onset]))[0], VIOLET)
        marks["shapes"].append(
            _keyed({**onset, "name": "Onset of wear", "meta": ["dot", VIOLET]}, forecast.onset >= start)
        )
    if states:
        marks["shapes"] += [upright(time, tint(TEAL, 0.55)) for time in units.axis(states.reset_times[-30:])]
    return figure(
        traces, time_axis(units, start, end), axis(units.value_title, extent), uirevision=f"{whole=}", **marks
    )


def apart_from_cycle(record: Record, forecast: Forecast) -> tuple[Record, Forecast]:
    """The readings and their forecast as wear alone."""
    if (cycle := forecast.cycle) is None:
        return record, forecast
    states = forecast.states and replace(forecast.states, level=forecast.states.level - cycle.at(forecast.states.times))
    wear = replace(forecast, states=states, fan=forecast.wear_fan or forecast.fan, similar_assets=())
    return replace(record, values=record.values - cycle.at(record.times)), wear


def _window(record: Record, fans: Sequence[Fan], whole: bool) -> tuple[float, float]:
    first = float(min([record.times[0], *(aside.times.min() for aside in record.set_aside if aside.rule != "typo")]))
    now = float(record.times[-1])
    end = max([record.sensor_fault.until if record.sensor_fault else now, *(float(fan.times[-1]) for fan in fans)])
    if whole or not fans:
        return first, end
    start = max(first, min(now - _PAST_PER_FUTURE * (end - now), float(record.times[-_FEWEST_IN_VIEW:][0])))
    return start, max(end, now + (now - start) / _PAST_PER_FUTURE)


def _levels(shown: FloatArray, settings: ThresholdSettings, *, with_fan: bool) -> list[float]:
    limit, reach = settings.threshold, 2 * settings.threshold_sd
    levels = np.r_[shown, limit - reach, limit + reach, limit if settings.alert is None else settings.alert]
    if with_fan:
        levels = np.r_[levels, limit + np.sign(limit - np.median(shown)) * _PAST_THE_LIMIT * np.ptp(levels)]
    return padded(np.nanmin(levels), np.nanmax(levels), 0.08)


def _keyed(mark: Trace, in_view: bool) -> Trace:
    """The legend names only what is in view."""
    return mark if in_view else {**mark, "showlegend": False}


def _spikes(record: Record, states: StateHistory | None) -> BoolArray:
    spikes = np.zeros(len(record.times), dtype=bool)
    if states:
        # By the nearest reading, as a time does not come back from rescaling to the last bit.
        spikes[np.searchsorted((record.times[1:] + record.times[:-1]) / 2, states.spike_times)] = True
    return spikes


def _fan(fan: Fan, level: float, units: Units) -> list[Trace]:
    """The inner band lies on the outer one, so its swatch is as dark as both."""
    x = units.axis(fan.times)
    low, median, high, lower_quartile, upper_quartile = fan.at([*interval_quantiles(level), 0.25, 0.75])
    return [
        band(f"{level:g}% fan", x, low, high, tint(BLUE, 0.2)),
        band("50% fan", x, lower_quartile, upper_quartile, tint(BLUE, 0.22), meta=["area", tint(BLUE, 0.4)]),
        line("Median", x, median, BLUE, dash="dash"),
    ]


def _three_curves(name: str, fan: Fan, curves: FloatArray, colour: str, dash: str, units: Units) -> Trace:
    x, broken = units.axis(fan.times), np.column_stack([curves, np.full(3, np.nan)]).ravel()
    return line(name, [*x, x[-1]] * 3, broken, colour, 1.4, dash, hoverinfo="skip")


def _similar_asset(similar: SimilarAsset, units: Units) -> Trace:
    trace = line("Similar past assets", units.axis(similar.times), similar.levels, tint(GREY, 0.45), 1.2)
    return {**trace, "text": plain(similar.asset), "hoverinfo": "text"}


def zone_marks(settings: ThresholdSettings, units: Units) -> dict[str, list[dict[str, Any]]]:
    mean, sd = settings.threshold, settings.threshold_sd
    across = {"xref": "paper", "x0": 0, "x1": 1}
    shaded = {**across, "type": "rect", "fillcolor": tint(RED, 0.08), "line": {"width": 0}, "layer": "below"}
    keys = {k: {"name": f"Fault zone, ±{k}σ", "meta": ["area", tint(RED, 0.32 / k)]} for k in (1, 2)}
    shapes = [{**shaded, "y0": mean - k * sd, "y1": mean + k * sd, **key} for k, key in keys.items() if sd]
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


def upright(time: object, colour: str) -> dict[str, Any]:
    style = {"color": colour, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": time, "x1": time, "yref": "paper", "y0": 0, "y1": 1, "line": style, "layer": "below"}
