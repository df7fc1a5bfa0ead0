"""The mean cumulative function, with the power law through it."""

import numpy as np

from prognostics.models.repairs.study import RepairStudy
from prognostics.models.repairs.trend import mean_cumulative
from prognostics.presentation.charts.figures import AMBER, BLUE, WHOLE_NUMBERS, Figure, axis, band, figure, line, tint

_MOST_STEPS = 400


def cumulative_chart(study: RepairStudy, level: float) -> Figure:
    """A curve that bends upward means that failures come more and more often."""
    table, (starts, ends) = mean_cumulative(study.log, level), study.log.windows
    table = table.iloc[np.unique(np.linspace(0, len(table) - 1, _MOST_STEPS).round().astype(int))]
    first = float(starts[ends > starts].min())
    ages = np.r_[first, table.index.to_numpy(float).repeat(2), ends.max()].tolist()
    mean, low, high = (np.r_[0.0, table[name].to_numpy(float)].repeat(2) for name in ("estimate", "low", "high"))
    smooth = np.linspace(first, ends.max(), 80)
    traces = [
        band(f"{level:g}% bounds", ages, low, high, tint(BLUE, 0.16)),
        line("Seen", ages, mean, BLUE),
        line("Power law", smooth.tolist(), study.law.mean_cumulative(smooth), AMBER, 1.6, "dash"),
    ]
    unit = f" ({study.log.unit})" if study.log.unit else ""
    title = "Failures so far" if len(starts) == 1 else "Failures so far, for each machine"
    return figure(traces, axis(f"Age{unit}", showgrid=False, tickformat=WHOLE_NUMBERS), axis(title, rangemode="tozero"))
