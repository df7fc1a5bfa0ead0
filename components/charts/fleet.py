"""The fleet's future: how many failures, whose, and the jobs that prevent them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.counts import FailuresByPeriod
from prognostics.planning.plan import Plan, ReplacementJob
from prognostics.planning.schedule import WEEK
from prognostics.presentation.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    VIOLET,
    Figure,
    Trace,
    axis,
    dots,
    figure,
    line,
    nothing_to_show,
    plain,
    tint,
)
from prognostics.presentation.time_format import TimeFormat

MOST_WINDOWS = 12
_LONGEST_LABEL = 22
_COLOURS = {Urgency.ACT: ("Act", RED), Urgency.WATCH: ("Watch", AMBER), Urgency.LOW: ("Low risk", TEAL)}


def coming_chart(coming: FailuresByPeriod, level: float, time_format: TimeFormat) -> Figure:
    places = list(range(len(coming.ends)))
    hover = [
        f"{each.expected:,.1f} ({each.low:,} to {each.high:,})<br>"
        f"In all by then: {total.expected:,.1f} ({total.low:,} to {total.high:,})"
        for each, total in zip(coming.each, coming.so_far, strict=True)
    ]
    bars = _bars("Expected failures", places, [each.expected for each in coming.each], BLUE)
    whiskers = _segments(
        f"{level:g}% interval", [((k, k), (c.low, c.high)) for k, c in enumerate(coming.each)], GREY, 2
    )
    title = time_format.title or "Period up to"
    ticks = [time_format.tick(end).replace(" ", "<br>") for end in coming.ends]
    x = axis(
        title, tickvals=places, ticktext=ticks, tickangle=0 if time_format.calendar.dated else "auto", showgrid=False
    )
    x["automargin"] = True
    y = _count_axis("Failures", max(max(each.high, each.expected) for each in coming.each))
    return figure([{**bars, "hovertext": hover, "hoverinfo": "text"}, whiskers], x, y, uirevision=None)


def windows_chart(
    asset_risks: Sequence[AssetRisk], level: float, time_format: TimeFormat, jobs: Sequence[ReplacementJob] = ()
) -> Figure:
    """A row per asset. `jobs` are those assets' own, in the same order."""
    windows = np.array([np.divide(each.interval(level), each.pace) for each in asset_risks]).reshape(-1, 3)
    if not np.isfinite(windows).any():
        return nothing_to_show("No failure is in sight")
    known = np.where(np.isfinite(windows), windows, 0)
    end = min(1.05 * known.max(), 1.6 * known[:, :2].max()) or 1.0
    rows, traces = np.arange(len(asset_risks), dtype=float), []
    # Urgency belongs to the Fleet page's horizon, and a plan has another.
    kinds = [(f"{level:g}% interval", GREY) if jobs else _COLOURS[each.urgency] for each in asset_risks]
    for name, colour in dict.fromkeys(kinds):
        own = [k for k, kind in enumerate(kinds) if kind[0] == name and np.isfinite(windows[k, 0])]
        spans = [(time_format.places(windows[k, [0, 2]].clip(max=end)), (k, k)) for k in own]
        if own:
            traces.append(_segments(name, spans, tint(colour, 0.55), 10))
    marks = [("Median", windows[:, 1], GREY, "circle")]
    if jobs:
        marks.append(("Order by", np.array([max(job.order_in, 0) for job in jobs]), VIOLET, "x"))
        marks.append(("Replace by", np.array([job.replace_in for job in jobs]), BLUE, "diamond"))
    for name, times, colour, symbol in marks:
        seen = times <= end
        marked = dots(name, time_format.places(times[seen]), rows[seen], colour, 9, symbol)
        traces.append({**marked, "hoverinfo": "x+name", "cliponaxis": False})
    labels = [plain(s.asset if len(s.asset) <= _LONGEST_LABEL else f"{s.asset[:_LONGEST_LABEL]}…") for s in asset_risks]
    y = axis("", [len(rows) - 0.4, -0.6], tickvals=rows.tolist(), ticktext=labels, showgrid=False, automargin=True)
    return figure(traces, time_format.axis(end), y, uirevision=None)


def workload_chart(plan: Plan, time_format: TimeFormat) -> Figure:
    if not plan.due:
        return nothing_to_show("No job is due within the horizon")
    (wanted, booked), limit = plan.jobs_by_week(), plan.settings.jobs_per_week
    weeks = time_format.places(WEEK * (np.arange(len(wanted)) + 0.5))
    traces = [_bars("Falling due", weeks, wanted, GREY if limit else BLUE)]
    if limit:
        ends = time_format.places(np.array([0, WEEK * len(wanted)]))
        traces += [
            _bars("Booked", weeks, booked, BLUE),
            line("Most jobs a week", ends, np.full(2, limit), RED, 1.5, "dash"),
        ]
    return figure(
        traces, time_format.axis(WEEK * len(wanted)), _count_axis("Jobs a week", max(wanted)), uirevision=None
    )


def _bars(name: str, x: Sequence[Any], y: Sequence[float], colour: str) -> Trace:
    fill = tint(colour, 0.6)
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": fill}, "meta": ["area", fill]}


def _segments(name: str, ends: Sequence[tuple[Sequence[Any], Sequence[Any]]], colour: str, width: float) -> Trace:
    """Many short lines as one trace."""
    x, y = ([place for pair in ends for place in (*pair[k], None)] for k in (0, 1))
    swatch = ["area" if width > 4 else "solid", colour]
    return {**line(name, x, np.zeros(0), colour, width), "y": y, "hoverinfo": "skip", "meta": swatch}


def _count_axis(title: str, most: float) -> dict[str, Any]:
    return axis(title, [0, 1.08 * max(most, 1)], **({"dtick": 1} if most <= 6 else {}))
