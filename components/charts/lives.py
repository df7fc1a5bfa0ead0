"""The distribution of remaining life: as a histogram, and as the chance of failure over time."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    RED,
    TEAL,
    VIOLET,
    WHOLE_NUMBERS,
    Figure,
    Trace,
    axis,
    band,
    figure,
    line,
    nothing_to_show,
    time_axis,
    tint,
)
from prognostics.presentation.units import Units, percent

_BINS = 40
_NO_LIFE = {Status.FAILED: "Already failed", Status.UNKNOWN: "No forecast"}


def lives_chart(forecast: Forecast, units: Units, saved: Forecast | None = None) -> Figure:
    life = forecast.rul
    if life is None or forecast.status in _NO_LIFE:
        return nothing_to_show(_NO_LIFE[forecast.status])
    if len(life.times) < 2:
        return nothing_to_show(f"No simulated path fails within {units.duration(life.horizon)}")
    edges = _bin_edges(life, saved, units)
    middles = ((edges[1:] + edges[:-1]) / 2).tolist()
    shares = np.diff(life.chance_within(edges))
    # One outline draws faster than forty bars.
    tops = np.repeat(shares, 2)
    traces = [band("Simulated lives", np.repeat(edges, 2)[1:-1].tolist(), 0 * tops, tops, tint(BLUE, 0.45))]
    if weibull := forecast.weibull:
        fitted = np.diff(weibull.chance_within(edges))
        traces.append(line("Weibull fit", middles, fitted, RED))
    if saved and saved.rul and saved.status not in _NO_LIFE:
        traces.append(line("Saved", middles, np.diff(saved.rul.chance_within(edges)), AMBER, 1.4, "dot"))
    x = axis(f"Remaining life ({units.times})", edges[[0, -1]].tolist(), showgrid=False, tickformat=WHOLE_NUMBERS)
    return figure(traces, x, axis("Share of simulated lives", tickformat=".1~%", rangemode="tozero"))


def lives_caption(forecast: Forecast, units: Units, saved: Forecast | None = None) -> str:
    """The histogram's figures. They are not in its legend, which stays as it is during a drag."""
    if forecast.rul is None or forecast.status in _NO_LIFE or len(forecast.rul.times) < 2:
        return ""
    sentences = []
    if weibull := forecast.weibull:
        sentences.append(f"The Weibull has shape {weibull.shape:.3g} and scale {units.duration(weibull.scale, 3)}.")
    if (later := 1 - float(forecast.rul.chance_within(_bin_edges(forecast.rul, saved, units)[-1]))) > 0.015:
        sentences.append(f"{percent(later)} of lives lie beyond the chart.")
    return " ".join(sentences)


def _bin_edges(life: RulDistribution, saved: Forecast | None, units: Units) -> FloatArray:
    """They take in the saved forecast too, unless that would squeeze this one to a sliver."""
    first, last = _bulk(life)
    if saved and saved.rul and saved.status not in _NO_LIFE and len(saved.rul.times) > 1:
        reach, (earliest, latest) = 2 * (last - first), _bulk(saved.rul)
        first, last = max(min(first, earliest), first - reach), min(max(last, latest), last + reach)
    last = max(last, units.finest)
    return np.linspace(max(first - 0.15 * (last - first), 0), min(last + 0.1 * (last - first), life.horizon), _BINS + 1)


def _bulk(life: RulDistribution) -> tuple[float, float]:
    first, median, last = life.quantiles(life.chance_by_horizon * np.array([0.001, 0.5, 0.99])).tolist()
    return first, min(last, first + 5 * (median - first))


def fan_reach(*forecasts: Forecast) -> float:
    """How far the shortest of their fans goes."""
    return min((float(each.fan.times[-1]) - each.last_time for each in forecasts if each.fan), default=np.inf)


def risk_chart(
    forecast: ForecastSummary,
    units: Units,
    reach: float,
    name: str = "Chance of failure",
    beside: Mapping[str, Forecast] | None = None,
) -> Figure:
    """`reach` ahead. Those `beside` it are drawn as far, each from its own last reading."""
    if forecast.rul is None or forecast.status is Status.FAILED:
        return nothing_to_show(_NO_LIFE[forecast.status])
    ahead = np.linspace(0, min(reach, forecast.rul.horizon), 150)
    times, chances = forecast.last_time + ahead, forecast.rul.chance_within(ahead)
    filled: Trace = {"fill": "tozeroy", "fillcolor": tint(BLUE, 0.12), "showlegend": bool(beside)}
    curves, first, last = [line(name, units.axis(times), chances, BLUE, **filled)], times[0], times[-1]
    styles = cycle([(TEAL, "dash"), (VIOLET, "dot"), (AMBER, "dash")])
    for (label, other), (colour, dash) in zip((beside or {}).items(), styles, strict=False):
        if other.rul and other.fan:
            own = ahead[ahead <= other.rul.horizon]
            curves.append(line(label, units.axis(other.last_time + own), other.rul.chance_within(own), colour, 2, dash))
            first, last = min(first, other.last_time), max(last, other.last_time + own[-1])
    # A curve that stays at 0 must not be cut in half by the axis.
    y = axis("Chance of having failed", [-0.02, 1.03], tickformat=".0%", hoverformat=".1%")
    return figure(curves, time_axis(units, first, last), y, hovermode="x")
