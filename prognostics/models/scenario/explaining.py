"""A review, told in the user's units: the candidates, the parts of the series, and what the model lacked."""

from dataclasses import replace

import numpy as np

from prognostics.core.data.explanation import Candidate, Explanation, Parts, Retrieval
from prognostics.core.data.forecast import StateHistory
from prognostics.core.data.notes import Code, Note
from prognostics.core.wording import quoted
from prognostics.models.peer_assets import record_of
from prognostics.models.scenario.cases import user_symptom
from prognostics.models.scenario.conditions import INSPECTION, has_condition, vector_names
from prognostics.models.scenario.progression import QuadraticTrend, fit_progression
from prognostics.models.scenario.review import FEWEST_TO_CONFIRM, Review, Tested
from prognostics.models.scenario.settings import ScenarioSettings


def explain(
    review: Review, settings: ScenarioSettings, retrieval: Retrieval | None, blend: QuadraticTrend
) -> Explanation:
    series, orientation, current = review.series, review.series.orientation, review.scenarios[-1].progression
    ends = [*(each.stretch.opened for each in review.candidates[1:]), 1.0]
    steps = np.concatenate([each.progression.stepped(series.times[each.stretch.rows]) for each in review.scenarios])
    size = orientation.sign * orientation.value_scale
    parts = Parts(
        times=orientation.user_time(series.times),
        trend=orientation.user_level(review.plain - steps - review.noise),
        seasons=size * (series.values - review.plain),
        steps=size * steps,
        noise=size * review.noise,
    )
    return Explanation(
        names=vector_names(settings),
        candidates=tuple(_candidate(review, each, end) for each, end in zip(review.candidates, ends, strict=True)),
        parts=parts,
        period=review.seasons.period * orientation.time_scale or None,
        noise_sd=current.noise_sd * orientation.value_scale,
        correlation=current.correlation,
        spacing=review.spacing * orientation.time_scale,
        progression=user_symptom(current.trend, orientation),
        retrieval=retrieval,
        symptom=user_symptom(blend, orientation),
        sisters=tuple(sister.asset for sister in review.sisters),
    )


def states_of(review: Review) -> StateHistory:
    """In the series' units. Unlike a filter's, each estimate draws on all the readings of its scenario."""
    series = review.series
    rates = np.hstack([each.progression.trend.rates(series.times[each.stretch.rows]) for each in review.scenarios])
    resets = series.times[series.starts[1:]]
    return StateHistory(series.times, series.values - review.noise, rates[0], rates[1], resets, series.spike_times)


def lack_notes(review: Review, settings: ScenarioSettings, *, has_cases: bool) -> list[Note]:
    logged, notes = {kind for _, kind in record_of(review.series).log}, []
    lacks = {
        "logged inspection": INSPECTION not in logged,
        f"logged {settings.event_kind} event": settings.event_kind is not None and settings.event_kind not in logged,
        "alert threshold": settings.alert is None,
        f"column {quoted(settings.condition)}": bool(
            settings.condition and not has_condition(review.series, settings.condition)
        ),
        "stored case": not has_cases,
        f"sister by {quoted(settings.sisters)}" if settings.sisters else "sister": not review.sisters,
    }
    if lacking := tuple(what for what, lacked in lacks.items() if lacked):
        notes.append(Note.of(Code.LACKED, what=lacking))
    if any(each.lacked_sister for each in review.candidates):
        notes.append(Note(Code.NO_SISTER))
    counts = [each.stretch.count for each in review.candidates]
    if len(counts) > FEWEST_TO_CONFIRM > np.median(counts):
        notes.append(Note(Code.SHORT_CANDIDATES))
    if settings.period and not review.seasons.period:
        notes.append(Note(Code.NO_SEASONS))
    return notes


def _candidate(review: Review, tested: Tested, end: float) -> Candidate:
    stretch, orientation, verdict = tested.stretch, review.series.orientation, tested.verdict
    times = review.series.times[stretch.rows]
    values = review.series.values[stretch.rows] - review.seasons.at(times)
    own = fit_progression(times, values, tested.shape, stretch.opened, review.least_noise, times[:0])
    if verdict:
        statistic = verdict.statistic * (1 if verdict.name == "Wald" else orientation.sign)
        verdict = replace(
            verdict, statistic=statistic, shift=orientation.sign * verdict.shift * orientation.value_scale
        )
    return Candidate(
        start=orientation.user_time(stretch.opened),
        end=orientation.user_time(end),
        readings=stretch.count,
        vector=stretch.vector,
        cause=stretch.cause,
        symptom=user_symptom(own.trend, orientation),
        verdict=verdict,
        outcome=tested.outcome,
    )
