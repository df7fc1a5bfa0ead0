"""The probability plot, and the curves of survival and hazard."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.lives import Lives
from prognostics.models.life_data.distributions import Distribution
from prognostics.models.life_data.fit import Levels, LifeFit
from prognostics.models.life_data.modes import CompetingModes
from prognostics.models.life_data.observed import Observed, observed_failures
from prognostics.models.life_data.stresses import stress_terms
from prognostics.models.life_data.study import LifeStudy
from prognostics.presentation.charts.figures import (
    AMBER,
    BLUE,
    GREY,
    RED,
    TEAL,
    VIOLET,
    WHOLE_NUMBERS,
    Figure,
    Trace,
    axis,
    band,
    dots,
    figure,
    line,
    nothing_to_show,
    plain,
    tint,
)
from prognostics.presentation.life_data.tables import ALL_MODES
from prognostics.presentation.life_data.words import NAMES

_COLOURS = (BLUE, AMBER, TEAL, VIOLET, RED, GREY)
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x")
_PERCENTS = np.array([0.0001, 0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9])
_MOST_DOTS, _POINTS = 300, 80
_MOST_BANDS = 4  # more would hide each other
_MOST_LEVELS = len(_COLOURS) - 1  # of a stress, that each get a line


def study_plot(study: LifeStudy) -> Figure:
    return probability_plot(study.fits(), study.levels(), study.lives.unit)


def probability_plot(
    fits: Mapping[str, LifeFit], at: Levels, unit: str, combined: CompetingModes | None = None
) -> Figure:
    """On the distribution's own paper, where a good fit is a straight line through the dots."""
    curves = [curve for name, fit in fits.items() for curve in _curves(name, fit, at, alone=len(fits) == 1)]
    paper = next((fit for fit in fits.values() if fit.has_failures), next(iter(fits.values()))).distribution
    seen = [_observed(fit, lives, levels) for _, fit, levels, lives in curves]
    shares = np.concatenate([own.plotted[own.plotted < 1] for own in seen])
    lowest, highest = min(shares.min(initial=1) / 2, 0.02), max(1 - (1 - shares.max(initial=0)) / 2, 0.9)
    lowest = lowest if len(shares) else 0.001
    ends = [fit.quantiles([lowest, highest], levels) for _, fit, levels, _ in curves]
    reach = np.concatenate([*(own.ages for own in seen), *(np.fmax(own.estimate, own.low) for own in ends)])
    # A line that rests on a failure or two must not squeeze all the dots into a corner.
    known = np.concatenate([*(own.ages for own in seen), [fit.lives.longest for fit in fits.values()]])
    room = 1e4 if any(fit.stresses for fit in fits.values()) else 10
    youngest, oldest = max(reach.min(), known.min() / room) / 1.2, min(reach.max(), known.max() * room) * 1.2
    ages, traces = np.geomspace(min(youngest, oldest / 2), oldest, _POINTS), []
    for (name, fit, levels, _), own, colour, symbol in zip(
        curves, seen, cycle(_COLOURS), cycle(_SYMBOLS), strict=False
    ):
        estimate, low, high = (-np.expm1(-each) for each in fit.cumulative_hazard(ages, levels))
        if not fit.has_failures:
            traces.append(
                _on_paper(line(f"{name}: at most".removeprefix(": "), ages.tolist(), high, colour, dash="dash"), paper)
            )
            continue
        if len(curves) <= _MOST_BANDS or (levels == at and fit.stresses):
            bounds = band(f"{fit.level:g}% bounds", ages.tolist(), low, high, tint(colour, 0.14))
            traces.append(_on_paper(bounds, paper) | {"showlegend": len(curves) == 1})
        label = name or f"{NAMES[fit.distribution.name]} fit"
        traces.append(_on_paper(line(label, ages.tolist(), estimate, colour), paper))
        shown = _spread_out(own.plotted)
        marks = dots(name or "Failures", own.ages[shown].tolist(), own.plotted[shown], colour, 7, symbol)
        traces.append(_on_paper(marks, paper) | {"showlegend": not name})
    if combined:
        together = line(ALL_MODES, ages.tolist(), combined.share_failed(ages, at), GREY, dash="dash")
        traces.append(_on_paper(together, paper))
    extent = paper.score(np.array([lowest, highest]))
    return figure(traces, _log_ages(ages, unit), _paper_axis(paper, extent), uirevision=str(ages[0]))


def survival_chart(fit: LifeFit, at: Levels, unit: str, combined: CompetingModes | None = None) -> Figure:
    ages = _ages_to_draw(fit, at)
    estimate, high, low = (100 * np.exp(-each) for each in fit.cumulative_hazard(ages, at))
    traces = [band(f"{fit.level:g}% bounds", ages.tolist(), low, high, tint(BLUE, 0.14))]
    if fit.has_failures:
        traces.append(line("Fitted", ages.tolist(), estimate, BLUE))
    if combined:
        traces.append(line(ALL_MODES, ages.tolist(), 100 - 100 * combined.share_failed(ages, at), AMBER, dash="dash"))
    if fit.has_failures and not fit.stresses:
        seen = _observed(fit, fit.lives, at)
        shown = np.r_[_spread_out(seen.plotted), -1]
        steps = [0.0, *seen.ages[shown].tolist(), fit.lives.longest]
        working = 100 - 100 * np.r_[0.0, seen.shares[shown], seen.shares[-1]]
        observed = line("Observed", steps, working, GREY, 1.5)
        traces.append(observed | {"line": observed["line"] | {"shape": "hv"}})
    return figure(traces, _plain_ages(ages, unit), axis("Still working", [0, 102], ticksuffix="%"))


def hazard_chart(fit: LifeFit, at: Levels, unit: str, combined: CompetingModes | None = None) -> Figure:
    if not fit.has_failures:
        return nothing_to_show("No failure yet")
    ages = _ages_to_draw(fit, at)
    span = float(10 ** np.floor(np.log10(ages[-1] / 10)))  # a round stretch of age, in which few fail
    estimate, low, high = (100 * span * each for each in fit.hazard(ages, at))
    top = 1.6 * float(estimate[_POINTS // 20 :].max())
    traces = [
        band(f"{fit.level:g}% bounds", ages.tolist(), low, high.clip(max=2 * top), tint(BLUE, 0.14)),
        line("Fitted", ages.tolist(), estimate, BLUE),
    ]
    if combined:
        traces.append(line(ALL_MODES, ages.tolist(), 100 * span * combined.hazard(ages, at), AMBER, dash="dash"))
    per = unit.removesuffix("s") if span == 1 and len(unit) > 3 else f"{span:,.10g} {unit or 'of age'}"
    return figure(traces, _plain_ages(ages, unit), axis(f"Failing per {per}", [0, top], ticksuffix="%"))


def _curves(name: str, fit: LifeFit, at: Levels, *, alone: bool) -> list[tuple[str, LifeFit, Levels, Lives | None]]:
    """Each with its name, and the lives that are its dots. A test at a few stresses has a line for each."""
    label, names = "" if alone else name, [each.name for each in fit.stresses]
    if not names:
        return [(label, fit, at, fit.lives)]

    def worded(levels: Levels) -> str:
        return ", ".join(f"{each} {levels[each]:g}" for each in names)

    tested = fit.lives.table[names].drop_duplicates().sort_values(names)
    if not alone or len(tested) > _MOST_LEVELS:
        return [(label or f"All, as if at {worded(at)}", fit, at, _as_if_at(fit, at))]
    every: list[Levels] = [dict(zip(names, row, strict=True)) for row in tested.itertuples(index=False)]
    own = [fit.lives.where((fit.lives.table[names] == row).all(axis=1)) for row in tested.to_numpy()]
    asked = [] if at in every else [(worded(at), fit, at, None)]
    return [*asked, *((worded(levels), fit, levels, lives) for levels, lives in zip(every, own, strict=True))]


def _as_if_at(fit: LifeFit, at: Levels) -> Lives:
    """Each life, stretched by the fitted effect of its own stresses."""
    lives = fit.lives
    stretch = np.exp(
        (stress_terms(fit.stresses, at) - stress_terms(fit.stresses, lives.table)) @ fit.effects().estimate
    )
    return Lives(lives.table.assign(**{name: lives.table[name] * stretch for name in ("age", "entry_age", "age_low")}))


def _observed(fit: LifeFit, lives: Lives | None, at: Levels) -> Observed:
    if lives is None or not fit.has_failures:
        return Observed(*np.zeros((3, 0)))
    youngest = lives.numbers("entry_age").min(keepdims=True)
    return observed_failures(
        lives, float(-np.expm1(-fit.likeliest_hazards(youngest, stress_terms(fit.stresses, at))[1][0]))
    )


def _spread_out(shares: FloatArray) -> np.ndarray:
    """The places of a few hundred, with both tails whole."""
    places = np.flatnonzero(shares < 1)
    if len(places) <= _MOST_DOTS:
        return places
    tail = np.geomspace(1, len(places) / 2, _MOST_DOTS // 2).astype(int)
    return np.asarray(places[np.unique(np.r_[tail - 1, len(places) - tail])])


def _on_paper(trace: Trace, paper: Distribution) -> Trace:
    shares = np.clip(trace["y"], 1e-12, 1 - 1e-12)
    hover = {"customdata": (100 * shares).tolist(), "hovertemplate": "%{customdata:.3~g}% by %{x:,.4~r}"}
    return trace | {"y": paper.score(shares).tolist()} | ({} if "fill" in trace else hover)


def _paper_axis(paper: Distribution, extent: FloatArray) -> dict[str, Any]:
    kept: list[float] = []
    for percent in sorted(_PERCENTS.tolist(), key=lambda each: each not in (0.01, 0.1, 1, 10, 50, 90, 99)):
        places = paper.score(np.array([percent, *kept]) / 100)
        if (np.abs(places[1:] - places[0]) > np.ptp(extent) / 22).all():
            kept.append(percent)
    ticks = {"tickvals": paper.score(np.array(kept) / 100).tolist(), "ticktext": [f"{each:g}%" for each in kept]}
    return axis(f"Share failed ({NAMES[paper.name]} scale)", extent.tolist(), **ticks)


def _log_ages(ages: FloatArray, unit: str) -> dict[str, Any]:
    low, high = np.log10(ages[[0, -1]]).tolist()
    steps = (1,) if high - low > 4 else (1, 2, 5) if high - low > 1 else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [step * 10.0**power for power in range(int(np.floor(low)), int(high) + 1) for step in steps]
    labels = {"tickvals": ticks, "ticktext": [plain(f"{tick:,.10g}") for tick in ticks]}
    return axis(_age_title(unit), [low, high], type="log", **labels)


def _plain_ages(ages: FloatArray, unit: str) -> dict[str, Any]:
    return axis(_age_title(unit), [0, float(ages[-1])], showgrid=False, tickformat=WHOLE_NUMBERS)


def _age_title(unit: str) -> str:
    return f"Age ({unit})" if unit else "Age"


def _ages_to_draw(fit: LifeFit, at: Levels) -> FloatArray:
    """Until nearly all have failed, but not far past the oldest part."""
    end = fit.quantiles(0.99, at).one()[0]
    return np.linspace(1e-3, 1, _POINTS) * (end if fit.stresses else np.fmin(end, 2 * fit.lives.longest))
