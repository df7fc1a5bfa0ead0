"""The fleet's future: how many failures, whose, and the jobs that prevent them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from prognostics.core.data.clock import MILLISECONDS_PER_DAY
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.counts import FailuresByPeriod
from prognostics.planning.plan import Plan, ReplacementJob
from prognostics.planning.schedule import WEEK
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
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
    spans = np.diff(coming.ends, prepend=0.0)
    places = time_format.places(coming.ends - spans / 2)
    hover = [
        f"Up to {end}: {each.expected:,.1f} ({each.low:,} to {each.high:,})<br>"
        f"In all by then: {total.expected:,.1f} ({total.low:,} to {total.high:,})"
        for end, each, total in zip(time_format.ticks(coming.ends), coming.each, coming.so_far, strict=True)
    ]
    bars = _bars("Expected failures", places, [each.expected for each in coming.each], BLUE)
    bars["width"] = (0.85 * spans * (MILLISECONDS_PER_DAY if time_format.calendar.dated else 1)).tolist()
    ranges = [((place, place), (count.low, count.high)) for place, count in zip(places, coming.each, strict=True)]
    whiskers = _segments(f"{level:g}% interval", ranges, GREY, 2)
    x = {**time_format.axis(float(coming.ends[-1])), "showgrid": False, "ticks": "outside"}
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
    booked = [job.booked_in for job in jobs if np.isfinite(job.booked_in)]
    end = max(min(1.05 * known.max(), 1.6 * known[:, :2].max()), 1.05 * max(booked, default=0.0)) or 1.0
    end = max(end, asset_risks[0].within / asset_risks[0].pace / 10)  # assets at the limit would zoom in on seconds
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
        marks.append(("Planned day", np.array([job.booked_in for job in jobs]), BLUE, "diamond"))
    if (cut := np.isfinite(windows[:, 0]) & (windows[:, 2] > end)).any():
        arrows = dots("Goes on", time_format.places(np.full(cut.sum(), end)), rows[cut], GREY, 12, "circle")
        marker = {**arrows["marker"], "symbol": "triangle-right"}
        traces.append({**arrows, "marker": marker, "hoverinfo": "skip", "cliponaxis": False, "showlegend": False})
    for name, times, colour, symbol in marks:
        seen = times <= end
        marked = dots(name, time_format.places(times[seen]), rows[seen], colour, 9, symbol)
        traces.append({**marked, "hoverinfo": "x+name", "cliponaxis": False})
    labels = [plain(s.asset if len(s.asset) <= _LONGEST_LABEL else f"{s.asset[:_LONGEST_LABEL]}…") for s in asset_risks]
    y = axis("", [len(rows) - 0.4, -0.6], tickvals=rows.tolist(), ticktext=labels, showgrid=False, automargin=True)
    return figure(traces, time_format.axis(end), y, uirevision=None)


def workload_chart(plan: Plan, time_format: TimeFormat) -> Figure:
    (firm, likely), limit = plan.jobs_by_week(), plan.settings.jobs_per_week
    if not any(firm) and not any(likely):
        return nothing_to_show("No job is due within the horizon")
    weeks, end = time_format.places(plan.monday + WEEK * (np.arange(len(firm)) + 0.5)), plan.monday + WEEK * len(firm)
    traces = [_bars("Jobs", weeks, firm, BLUE), _bars("Likely after a review", weeks, likely, GREY)]
    traces = [{**trace, "width": 0.8 * WEEK * MILLISECONDS_PER_DAY} for trace in traces]
    if limit:
        ends = time_format.places(np.array([plan.monday, end]))
        traces.append(line("Most jobs a week", ends, np.full(2, limit), RED, 1.5, "dash"))
    most = int(np.add(firm, likely).max())
    y = _count_axis("Jobs a week", max(most, min(limit or 0, 2 * most)))
    return figure(traces, time_format.axis(end, plan.monday), y, uirevision=None, barmode="stack")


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
