"""The model `scenario`: retrieve a stored case, revise it by the scenario's own readings, and forecast the blend."""

from dataclasses import replace

import numpy as np

from prognostics.core.data.explanation import READINGS_AHEAD, Case, PlainRisk, Retrieval
from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.models.model import CannotFitError, Model, Simulation
from prognostics.models.peer_assets import PeerAssets, record_of
from prognostics.models.scenario.cases import Change, case_base, retained, user_symptom
from prognostics.models.scenario.explaining import explain, lack_notes, states_of
from prognostics.models.scenario.progression import QuadraticTrend
from prognostics.models.scenario.review import Review
from prognostics.models.scenario.risk import ExceedanceRisk
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.models.training import FleetFit
from prognostics.preprocessing.series import Series

ONE_READING_FAILS = "In this model, one noisy reading past the limit is a failure."
# Both are guesses.
_HALF_LIFE = 5  # readings, after which the retrieved case and the scenario's own readings weigh the same
_WORTH_NOTING = 0.1  # the weight above which an inexact case gets a note
_UNSOLVABLE = "its readings are too unevenly spaced or sized to fit a trend to"


class Scenario(Model[ScenarioSettings, None]):
    """Case-based reasoning over changes in conditions. It judges the status itself, with no filter."""

    name = "scenario"
    label = "Scenarios"
    caveat = f"Assumes that today's conditions last. {ONE_READING_FAILS}"
    settings = ScenarioSettings
    reads_other_assets = True

    def __init__(self, supposed: Case | None = None) -> None:
        """With a `supposed` case, it forecasts as if the asset entered that scenario at its last reading."""
        self._supposed = supposed

    def tune(self, series: Series, settings: ScenarioSettings, fit: FleetFit[None]) -> ScenarioSettings:
        try:
            review = Review(series, settings, fit.peers)
        except np.linalg.LinAlgError:
            raise CannotFitError(_UNSOLVABLE) from None
        period = review.seasons.period * series.orientation.time_scale if settings.period is None else settings.period
        return settings.model_copy(update={"decay": _decay(review, settings), "period": period})

    def forecast(
        self, series: Series, settings: ScenarioSettings, fit: FleetFit[None], horizon: float, simulation: Simulation
    ) -> Forecast:
        try:
            return self._forecast(Review(series, settings, fit.peers), settings, fit.peers, horizon)
        except np.linalg.LinAlgError:
            raise CannotFitError(_UNSOLVABLE) from None

    def _forecast(self, review: Review, settings: ScenarioSettings, peers: PeerAssets, horizon: float) -> Forecast:
        series, current, change = review.series, review.scenarios[-1].progression, _latest_change(review)
        retrieval, trend = _revised(review, settings, peers, change) if change else (None, current.trend)
        now = trend.seen_from(1.0, float(current.step_sizes.sum()))
        if case := self._supposed:
            vector = review.candidates[-1].stretch.vector
            trend = now = Change(case.vector, vector, now, series.orientation).reusing(case)
            retrieval = Retrieval(case, True, user_symptom(now, series.orientation), 1.0)
        level = float(now.symptom[0] + review.seasons.at(np.ones(1))[0])
        explanation, states = explain(review, settings, retrieval, trend), states_of(review)
        estimate = Forecast(
            _status(review, now),
            self.name,
            1.0,
            level,
            rate=float(states.rate[-1]),
            states=states,
            explanation=explanation,
        )
        zone, highest = series.orientation.scaled_settings(settings), _highest_reading(series)
        if highest >= zone.failed_level - 1e-9:
            note = Note(Code.READING_PAST_THE_LIMIT)
            return replace(estimate, status=Status.FAILED, rul=RulDistribution.over(horizon), notes=(note,))
        last_noise = 0.0 if self._supposed else float(review.noise[-1])
        noise = current.noise_sd, current.correlation, current.freedom, current.noise_freedom, last_noise
        risk = ExceedanceRisk(now, review.seasons, *noise, review.spacing)
        rul = risk.rul(zone.threshold, zone.threshold_sd, highest, horizon)
        has_cases = retrieval is not None or (change is None and len(peers.members) > 1)
        inexact = retrieval is not None and not retrieval.exact and retrieval.weight > _WORTH_NOTING
        notes = (*lack_notes(review, settings, has_cases=has_cases), *([Note(Code.INEXACT_CASE)] if inexact else []))
        chances = risk.plain_chances(zone.threshold, READINGS_AHEAD[-1])
        next_level = series.orientation.user_level(float(risk.plain_levels(1)[0]))
        plain = PlainRisk(next_level, settings.threshold, tuple(float(chances[count - 1]) for count in READINGS_AHEAD))
        return replace(
            estimate,
            rul=rul,
            fan=risk.fan(rul),
            notes=notes,
            weights={self.name: 1.0},
            explanation=replace(explanation, plain=plain),
        )


def blended(reused: QuadraticTrend, own: QuadraticTrend, weight: float) -> QuadraticTrend:
    """B = α·Bs + (1 - α)·Bp, with α = exp(−λ × the time since the scenario opened).

    Either may be the true one, so the covariance is a mixture's:  α Vs + (1 − α) Vp + α (1 − α) (Bs − Bp)(Bs − Bp)ᵀ.
    """
    apart = reused.symptom - own.symptom
    covariance = weight * reused.covariance + (1 - weight) * (own.covariance + weight * np.outer(apart, apart))
    return QuadraticTrend(own.origin, own.symptom + weight * apart, covariance)


def _latest_change(review: Review) -> Change | None:
    """The change in X that opened the current scenario, if one did."""
    if len(review.scenarios) < 2:
        return None
    previous, stretch = review.scenarios[-2], review.scenarios[-1].stretch
    came_from = previous.members[-1].stretch.vector
    if came_from == stretch.vector:
        return None
    reset = stretch.first in review.series.starts
    before = review.scenarios[-1].progression.trend if reset else previous.progression.ending(stretch.opened)
    return Change(stretch.vector, came_from, before, review.series.orientation, reset)


def _revised(
    review: Review, settings: ScenarioSettings, peers: PeerAssets, change: Change
) -> tuple[Retrieval | None, QuadraticTrend]:
    series, own = review.series, review.scenarios[-1].progression.trend
    place, opened = peers.place_of(series.asset), series.orientation.user_time(own.origin)
    cases = case_base(peers, settings, peers.sisters_of(series, settings.sisters), place)
    if (found := cases.retrieve(change, place, [case for case in retained(review) if case.start < opened])) is None:
        return None, own
    case, reused = found
    exact = change.vector in (case.vector, *case.absorbed)
    weight = float(np.exp(-_decay(review, settings) * series.orientation.time_scale * (1 - own.origin)))
    return Retrieval(case, exact, user_symptom(reused, series.orientation), weight), blended(reused, own, weight)


def _decay(review: Review, settings: ScenarioSettings) -> float:
    """λ, in the user's units."""
    usual = float(np.log(2)) / (_HALF_LIFE * review.spacing * review.series.orientation.time_scale)
    return usual if settings.decay is None else settings.decay


def _highest_reading(series: Series) -> float:
    """Since the last reset, spikes included."""
    record, orientation = record_of(series), series.orientation
    since = series.times[series.starts[-1]] if len(series.starts) > 1 else 0.0
    return float(orientation.scaled_level(record.values)[orientation.scaled_time(record.times) >= since].max())


def _status(review: Review, now: QuadraticTrend) -> Status:
    """A confirmed shift or a step toward the limit is wear, as a rising trend is."""
    scenario = review.scenarios[-1]
    verdict = scenario.opener.verdict
    shift = (verdict.shift if verdict else 0.0) + float(scenario.progression.step_sizes.sum())
    improving = QuadraticTrend(1.0, -now.symptom, now.covariance).clearly_rises(1.0)
    return Status.DEGRADING if now.clearly_rises(1.0) or (shift > 0 and not improving) else Status.STABLE
