"""Charts that hold forecasts up against what happened."""

from collections.abc import Sequence

import numpy as np

from prognostics.core.data.forecast import ForecastSummary, Status, interval_quantiles
from prognostics.evaluation.outcomes import ALPHA, Outcomes
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    WHOLE_NUMBERS,
    Figure,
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
from prognostics.presentation.units import Units

_STATED = np.array([10.0, 20, 30, 40, 50, 60, 70, 80, 90, 95])


def accuracy_chart(outcomes: Outcomes, level: float, units: Units) -> Figure:
    """Exactly the cases that the record counts."""
    decided, held = outcomes.verdicts(level)
    if not decided.any():
        return nothing_to_show("No forecast could be checked")
    truths, reach = outcomes.truths, 1.08 * outcomes.truths[decided].max()
    early, median, late = outcomes.at(interval_quantiles(level)).T
    top = 1.1 * min(max(1.3 * reach, float(np.quantile(late[decided].clip(max=1e300), 0.9))), 4 * reach)
    # Cases may share their true life, so each asset is nudged sideways to keep the bars apart.
    order = {asset: k for k, asset in enumerate(dict.fromkeys(outcomes.assets))}
    x = truths + 0.02 * reach * (np.array([order[asset] + 0.5 for asset in outcomes.assets]) / len(order) - 0.5)
    ends = np.array([0, reach])
    traces = [
        band(
            f"Within {ALPHA:.0%} of the truth",
            ends.tolist(),
            (1 - ALPHA) * ends,
            (1 + ALPHA) * ends,
            tint(TEAL, 0.16),
        ),
        line("Truth", ends.tolist(), ends, GREY, 1.5, "dash", hoverinfo="skip"),
    ]
    for name, rows, colour, symbol in [
        (f"{level:g}% interval held", held & outcomes.failed, BLUE, "circle"),
        ("Held so far; the part ran on", held & ~outcomes.failed, TEAL, "diamond"),
        ("Missed", decided & ~held, RED, "x"),
    ]:
        if rows.any():
            bars = np.column_stack([early[rows], late[rows], np.full(rows.sum(), np.nan)]).clip(max=2 * top).ravel()
            traces.append(
                line(
                    name,
                    np.repeat(x[rows], 3).tolist(),
                    bars,
                    tint(colour, 0.35),
                    1.2,
                    showlegend=False,
                    hoverinfo="skip",
                )
            )
            names = [plain(asset) for asset, shown in zip(outcomes.assets, rows, strict=True) if shown]
            marks = dots(
                f"{name} ({len(names):,})", x[rows].tolist(), median[rows].clip(max=0.98 * top), colour, 6, symbol
            )
            marks["marker"]["symbol"] = np.where(median[rows] > top, "triangle-up", symbol).tolist()
            traces.append({**marks, "text": names})
    across = axis(f"True remaining life ({units.times})", [reach, 0], showgrid=False, tickformat=WHOLE_NUMBERS)
    return figure(
        traces,
        across,
        axis(f"Forecast ({units.times})", [0, top], tickformat=WHOLE_NUMBERS, automargin=True),
        uirevision=None,
    )


def coverage_chart(named: Sequence[tuple[str, Outcomes]]) -> Figure:
    traces = [line("Honest", [0, 100], np.array([0.0, 100.0]), GREY, 1.5, "dash", hoverinfo="skip")]
    for (name, outcomes), colour in zip(named, (BLUE, AMBER), strict=False):
        measured = np.array([outcomes.record(level).coverage for level in _STATED])
        traces.append(line(name, _STATED.tolist(), measured, colour, mode="lines+markers"))
    x, y = axis("Stated level", [0, 100], ticksuffix="%"), axis("Measured coverage", [0, 103], ticksuffix="%")
    return figure(traces, x, y, uirevision=None)


def trail_chart(trail: Sequence[ForecastSummary], level: float, units: Units) -> Figure:
    """The predicted time of failure, by the time at which it was predicted."""
    running = [forecast for forecast in trail if forecast.status in (Status.DEGRADING, Status.STABLE)]
    made = np.array([forecast.last_time for forecast in running])
    lives = np.array([forecast.interval(level) for forecast in running]).reshape(-1, 3)
    if len(running) < 2 or np.isinf(lives[:, 0]).all():
        return nothing_to_show("No earlier forecast saw a failure coming")
    early, median, late = (made[:, None] + lives).T
    seen = np.r_[early, median, late[-3:], made[-1]]
    bottom, highest = seen.min(), float(np.quantile(seen[np.isfinite(seen)], 0.9))
    low, high = padded(bottom, max(highest, min(median[-1], 2 * highest - bottom)), 0.2)
    x, ceiling = units.axis(made), 2 * high - low
    outline = band(f"{level:g}% interval", x, early.clip(max=ceiling), late.clip(max=ceiling), tint(BLUE, 0.18))
    traces = [outline, line("Median", x, median.clip(max=ceiling), BLUE, mode="lines+markers")]
    traces = [{**trace, "y": units.axis(np.array(trace["y"]))} for trace in traces]
    y = {**time_axis(units, low, high), "showgrid": True, "title": {"text": "Predicted failure"}, "automargin": True}
    return figure(traces, time_axis(units, made[0], made[-1]), y)
