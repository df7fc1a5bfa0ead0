"""How each kind of recipe came to its indicator."""

import numpy as np

from components.charts.signals import regime_colour, regime_name
from prognostics.core.arrays import FloatArray
from prognostics.indicators.recipes.fusion import FusionEvidence
from prognostics.indicators.recipes.ratio import RatioEvidence
from prognostics.indicators.recipes.residual import ResidualEvidence
from prognostics.indicators.recipes.shift import ShiftEvidence
from prognostics.indicators.recipes.vibration import VibrationEvidence
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    TEAL,
    VIOLET,
    Figure,
    Trace,
    axis,
    band,
    dots,
    figure,
    line,
    thinned,
    time_axis,
    tint,
)
from prognostics.presentation.units import Units

_MOST_POINTS = 900


def histograms_chart(shift: ShiftEvidence, signal: str) -> Figure:
    def steps(name: str, shares: FloatArray, colour: str) -> Trace:
        outline = line(name, np.repeat(shift.edges, 2).tolist(), np.r_[0, np.repeat(shares, 2), 0], colour, 1.5)
        return {**outline, "fill": "tozeroy", "fillcolor": tint(colour, 0.25), "meta": ["area", tint(colour, 0.6)]}

    traces = [steps("Healthy", shift.healthy, TEAL), steps("This reading", shift.current, AMBER)]
    return figure(traces, axis(signal, showgrid=False), axis("Share of the samples", tickformat=".0%"))


def cdf_chart(shift: ShiftEvidence) -> Figure:
    x = shift.diagonal.tolist()
    traces = [
        band("The area is the indicator", x, shift.diagonal, shift.cdf, tint(AMBER, 0.25)),
        line("Healthy", x, shift.diagonal, TEAL, 1.5, "dash"),
        line("This reading", x, shift.cdf, AMBER),
    ]
    across = axis("Rank among healthy samples", [0, 1], tickformat=".0%", showgrid=False)
    return figure(traces, across, axis("Share of samples up to it", [-0.02, 1.02], tickformat=".0%"))


def pair_chart(ratio: RatioEvidence, names: tuple[str, str]) -> Figure:
    traces = [
        _by_sample(names[0], ratio.numerator, BLUE),
        {**_by_sample(names[1], ratio.denominator, VIOLET), "yaxis": "y2"},
    ]
    second = axis(names[1], overlaying="y", side="right", showgrid=False)
    margin = {"l": 68, "r": 68, "t": 8, "b": 50}
    return figure(traces, axis("Sample", showgrid=False), axis(names[0]), yaxis2=second, margin=margin)


def steady_chart(ratio: RatioEvidence, names: tuple[str, str]) -> Figure:
    traces, steady = [_by_sample("Ratio", ratio.ratio, GREY)], np.flatnonzero(ratio.steady & np.isfinite(ratio.ratio))
    if len(steady):
        kept, largest = steady[thinned(ratio.ratio[steady], _MOST_POINTS)], steady[[ratio.ratio[steady].argmax()]]
        traces.append(dots("Steady", (kept + 1).tolist(), ratio.ratio[kept], TEAL, 5))
        traces.append(dots("The indicator", (largest + 1).tolist(), ratio.ratio[largest], AMBER, 11, "diamond"))
    return figure(traces, axis("Sample", showgrid=False), axis(" / ".join(names)))


def prediction_chart(residual: ResidualEvidence, signal: str, units: Units) -> Figure:
    kept = thinned(np.nan_to_num(residual.measured - residual.predicted), 2 * _MOST_POINTS)
    x = units.axis(residual.times[kept])
    traces = [
        line("Measured", x, residual.measured[kept], BLUE, 1.5),
        line("Predicted if healthy", x, residual.predicted[kept], AMBER, 1.2),
    ]
    return figure(traces, time_axis(units, residual.times[0], residual.times[-1]), axis(signal))


def regimes_chart(fusion: FusionEvidence, units: Units) -> Figure:
    """The first two operating settings against each other, or a lone one over time."""
    columns, traces = fusion.regimes.columns, []
    for label in np.unique(fusion.labels).tolist():
        own = np.flatnonzero(fusion.labels == label)[-_MOST_POINTS:]
        x = fusion.settings[own, 0].tolist() if len(columns) > 1 else units.axis(fusion.times[own])
        y = fusion.settings[own, min(1, len(columns) - 1)]
        traces.append(dots(regime_name(label), x, y, regime_colour(label), 10 if len(columns) > 1 else 4))
    if len(columns) == 1:
        return figure(traces, time_axis(units, fusion.times[0], fusion.times[-1]), axis(columns[0]))
    return figure(traces, axis(columns[0]), axis(columns[1]))


def sizes_chart(vibration: VibrationEvidence, title: str, units: Units) -> Figure:
    times, kept = vibration.features.times, thinned(vibration.sizes, _MOST_POINTS)
    trace = line("Size F", units.axis(times[kept]), vibration.sizes[kept], VIOLET, 1.5)
    return figure([trace], time_axis(units, times[0], times[-1]), axis(title))


def _by_sample(name: str, samples: FloatArray, colour: str) -> Trace:
    kept = thinned(np.nan_to_num(samples), _MOST_POINTS)
    return line(name, (kept + 1).tolist(), samples[kept], colour, 1.5)
