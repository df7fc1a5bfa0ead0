"""What a fleet has taught the model `population`, in sentences and a chart."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from prognostics.core.data.clock import Clock
from prognostics.core.data.forecast import ForecastSummary
from prognostics.core.wording import quoted, rounded
from prognostics.models.model import ThresholdSettings
from prognostics.models.population.summary import CovariateEffect, PopulationSummary, TypicalLife, TypicalPath
from prognostics.presentation.charts.fan import zone_marks
from prognostics.presentation.charts.figures import TEAL, WHOLE_NUMBERS, Figure, axis, band, figure, line, padded, tint
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import life_text
from prognostics.readings.values.names import split_unit

_PERIODS = {1: "daily", 7: "weekly", 365: "yearly"}  # in days


def effect_sentence(effect: CovariateEffect, level: float) -> str:
    """Such as: Raising "temperature" by 10 °C shortens life by 45% (90% interval: 38% to 51%)."""
    name, unit = split_unit(effect.name)
    low, ratio, high = effect.life_ratio
    step = Units(Clock(), value_unit="points" if unit == "%" else unit).level(effect.step, 3)
    rise = f"{quoted(name)} by {step}"
    if low < 1 < high:
        return f"Raising {rise} has no clear effect: life is {low:.2f} to {high:.2f} times as long."
    least, most = sorted(abs(1 - end) for end in (low, high))
    verb = "shortens" if ratio < 1 else "lengthens"
    sentence = f"Raising {rise} {verb} life by {abs(1 - ratio):.0%} ({level:g}% interval: {least:.0%} to {most:.0%})."
    if effect.law == "arrhenius":
        sentence += " The activation energy is {1:.2f} eV ({0:.2f} to {2:.2f}).".format(*effect.coefficient)
    return sentence


def life_sentence(life: TypicalLife, conditions: Mapping[str, float], level: float, units: Units) -> str:
    early, median, late = (units.duration(each, 3) for each in life.parts)
    where = f"At {conditions_text(conditions)}, a" if conditions else "A"
    return f"{where} new part typically lasts {median}. Of such parts, {level:g}% last from {early} to {late}."


def outside_warning(effects: Sequence[CovariateEffect], outside: Sequence[str]) -> str:
    """Empty if every condition lies within what was seen."""
    seen = [
        f"{quoted(each.name)} from {rounded(each.seen[0])} to {rounded(each.seen[1])}"
        for each in effects
        if each.name in outside
    ]
    return (
        f"The fleet has only seen {' and '.join(seen)}. Beyond that, these figures trust the fitted law alone."
        if seen
        else ""
    )


def kind_sentences(summary: PopulationSummary, units: Units) -> list[str]:
    def lives(name: str, values: Sequence[str]) -> str:
        medians = sorted((summary.typical_life({name: value}).median[1], value) for value in values)
        (shortest, first), (longest, last) = medians[0], medians[-1]
        return (
            f"from {units.duration(shortest, 3)} for {quoted(first)} to {units.duration(longest, 3)} for {quoted(last)}"
        )

    return [f"The typical life depends on the {name}: {lives(name, values)}." for name, values in summary.kinds.items()]


def cycle_sentence(periods: Iterable[float], units: Units) -> str:
    """Empty if there are none."""

    def named(period: float) -> str:
        usual = _PERIODS.get(round(period)) if units.clock.dates else None
        return f"a {usual} cycle" if usual else f"a cycle of {units.duration(period, 3)}"

    cycles = [named(period) for period in sorted(set(periods))]
    return f"The readings swing with {' and '.join(cycles)}, which is not wear." if cycles else ""


def conditions_text(conditions: Mapping[str, float]) -> str:
    parts = ((split_unit(name), value) for name, value in conditions.items())
    return " and ".join(f"{name} {Units(Clock(), value_unit=unit).level(value, 3)}" for (name, unit), value in parts)


def what_if_sentence(
    usual: ForecastSummary, supposed: ForecastSummary, conditions: Mapping[str, float], units: Units
) -> str:
    before, after = (float(each.quantiles(0.5)) for each in (usual, supposed))
    answer = f"At {conditions_text(conditions)}, it would have {life_text(after, supposed, units)} left."
    if not math.isfinite(before) or not math.isfinite(after):
        return f"{answer} At its present conditions it has {life_text(before, usual, units)}."
    if math.isclose(before, after, rel_tol=0.01):
        return f"{answer} That is about the same as now."
    change = f"{units.duration(abs(after - before))} {'more' if after > before else 'less'}"
    return f"{answer} That is {change} than at its present conditions."


def path_chart(path: TypicalPath, level: float, units: Units) -> Figure:
    ages, zone = path.ages.tolist(), zone_marks(ThresholdSettings(threshold=path.limit), units)
    # Beyond the level that several assets have reached, the shape is carried on and not seen.
    seen = max(int(np.count_nonzero((path.median - path.reached) * (path.limit - path.median[0]) <= 0)), 1)
    traces = [
        band(f"{level:g}% of parts", ages, path.low, path.high, tint(TEAL, 0.2)),
        line("A typical part", ages[:seen], path.median[:seen], TEAL),
    ]
    if abs(path.reached - path.limit) > 0.02 * abs(path.limit - path.median[0]):
        traces.append(
            line("Beyond what the fleet has shown", ages[seen - 1 :], path.median[seen - 1 :], TEAL, dash="dot")
        )
    extent = padded(min(path.median[0], path.limit), max(path.median[0], path.limit), 0.15)
    x = axis(f"Age ({units.times})", [0, ages[-1]], showgrid=False, tickformat=WHOLE_NUMBERS)
    return figure(traces, x, axis(units.value_title, extent), **zone)
