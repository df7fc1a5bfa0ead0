"""The backtest of several limits together. All are stopped at the same moments, and the first to fail counts."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress, step_of
from prognostics.evaluation.backtest import AGE_ONLY, Backtest
from prognostics.evaluation.calendar import ENOUGH_FAILED, cases_on_days, replay_days
from prognostics.evaluation.cases import ReplayCase, cases_at
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.modes.combining import combine
from prognostics.fleet.modes.dependence import Dependence, measure_dependence
from prognostics.fleet.replay.base import NoReplay, Replay
from prognostics.fleet.replay.trials import NOTHING_TO_REPLAY, Trials, outcomes_of, scored
from prognostics.fleet.replay.wear import RUN_TO_FAILURE, WearReplay
from prognostics.fleet.spec import FleetSpec
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import for_model
from prognostics.models.similarity.cuts import GOLDEN
from prognostics.models.trend.stories import by_asset
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series

COMBINED = "combined"  # in place of a model's name: each limit by its own settings

Result = TypeVar("Result")
Moment = Mapping[str, ReplayCase]  # one asset at one time, by mode

# These figures are guesses.
_MOST_ASSETS = 80  # that are forecast, to bound the time; every fit still learns from the others too
_FOLDS, _CUTS_PER_LIFE, _YOUNGEST = 5, 4, 0.1  # as for one limit


@dataclass(frozen=True)
class _CombinedTrials:
    """Each mode's trials, and which of their cases belong together."""

    moments: Sequence[Moment]
    trials: Mapping[str, Trials]
    dependences: Sequence[Dependence]  # for each moment, measured without its asset or without what came later
    by_calendar: bool

    @cached_property
    def cases(self) -> list[ReplayCase]:
        return list(map(_first_to_end, self.moments))

    def forecasts(self, settings: Mapping[str, ForecastSettings], progress: Progress) -> list[ForecastSummary]:
        by_mode = {
            name: own.forecasts(settings[name], step_of(progress, step, len(self.trials)))
            for step, (name, own) in enumerate(self.trials.items())
        }
        return [combine(own, each) for own, each in zip(self._by_moment(by_mode), self.dependences, strict=True)]

    def by_age_alone(self) -> list[FloatArray | None]:
        """The ages at which each mode fails, as independent risks. One that has never failed is no risk."""
        by_mode = {name: own.by_age_alone() for name, own in self.trials.items()}
        found = []
        for moment, lives in zip(self.moments, self._by_moment(by_mode), strict=True):
            known = {name: _as_forecast(moment[name], own) for name, own in lives.items() if own is not None}
            found.append(combine(known, Dependence.none(known)).quantiles(LEVELS) if known else None)
        return found

    def by_straight_line(self) -> list[FloatArray]:
        by_mode = {name: own.by_straight_line() for name, own in self.trials.items()}
        return [
            np.min([own + _cut(moment[name]) - _cut(case) for name, own in lives.items()], axis=0).clip(0)
            for moment, case, lives in zip(self.moments, self.cases, self._by_moment(by_mode), strict=True)
        ]

    def _by_moment(self, by_mode: Mapping[str, Sequence[Result]]) -> list[dict[str, Result]]:
        found = {
            id(case): result
            for name, results in by_mode.items()
            for case, result in zip(self.trials[name].cases, results, strict=True)
        }
        return [{name: found[id(case)] for name, case in moment.items()} for moment in self.moments]


class CombinedReplay(Replay):
    """A model that is named forecasts every limit. `COMBINED` leaves each its own."""

    def __init__(self, replays: Mapping[str, WearReplay]) -> None:
        self._replays = replays
        self.settings = next(iter(replays.values())).settings.model_copy(update={"model": COMBINED})

    @property
    def version(self) -> str:
        return fingerprint({name: (each.version, each.settings) for name, each in self._replays.items()})

    @property
    def has_failures(self) -> bool:
        return bool(self._failures)

    @property
    def typical_life(self) -> float:
        return float(np.median([run.lasted for run in self._failures]))

    @property
    def can_check(self) -> bool:
        return any(each.can_check for each in self._replays.values())

    def models(self) -> list[str]:
        return [COMBINED]

    def backtest(
        self, models: Sequence[str], leads: Sequence[float] = (), progress: Progress = no_progress
    ) -> Backtest:
        if not self.can_check:
            raise InputError(NOTHING_TO_REPLAY)
        runs = max((each.training.runs for each in self._replays.values()), key=len)
        is_taught = any(each.mode.is_taught for each in self._replays.values())
        if self._failures and (is_taught or len(self._failures) >= RUN_TO_FAILURE * len(runs)):
            trials = self._by_folds(self._evenly_spaced(runs))
        else:
            trials = self._on_days()
        before_failure = [(run.asset, _failed_at(run) - lead) for run in self._failures for lead in leads]
        at_leads = self._by_folds(before_failure) if leads else None

        def outcomes(model: str, own: _CombinedTrials, progress: Progress) -> Outcomes:
            settings = {
                name: each.settings if model == COMBINED else for_model(each.settings, model)
                for name, each in self._replays.items()
            }
            return outcomes_of(own, own.forecasts(settings, progress))

        lives = [run.lasted for run in self._failures or self._every_run]
        return scored(models, trials, at_leads, outcomes, lives, progress)

    @cached_property
    def _every_run(self) -> list[Run]:
        return [run for each in self._replays.values() for run in each.training.every_run]

    @cached_property
    def _assets(self) -> set[str]:
        assets = list(dict.fromkeys(run.asset for run in self._every_run))
        return set(assets[:: 1 + len(assets) // (_MOST_ASSETS + 1)])

    @cached_property
    def _failures(self) -> list[Run]:
        """The runs that failed while no other mode of their asset had."""
        firsts: dict[str, list[Run]] = {}
        for run in sorted(
            (run for each in self._replays.values() for run in each.training.all_failures), key=_failed_at
        ):
            earlier = firsts.setdefault(run.asset, [])
            if not earlier or _failed_at(earlier[-1]) <= run.user_times[0]:
                earlier.append(run)
        return [run for own in firsts.values() for run in own]

    def _evenly_spaced(self, runs: Sequence[Run]) -> list[tuple[str, float]]:
        """From another start in each run, so that no cut hints at the end."""
        step, cuts = self.typical_life / _CUTS_PER_LIFE, []
        for number, run in enumerate(runs, start=1):
            first = run.user_times[0] + _YOUNGEST * self.typical_life + step * (number * GOLDEN % 1)
            cuts += [(run.asset, cut) for cut in np.arange(first, run.user_times[-1], step).tolist()]
        return cuts

    def _by_folds(self, cuts: Sequence[tuple[str, float]]) -> _CombinedTrials:
        cuts = [(asset, cut) for asset, cut in cuts if asset in self._assets]
        cases: dict[str, dict[Hashable, ReplayCase]] = {name: {} for name in self._replays}
        for name, replay in self._replays.items():
            runs = {
                own[0].asset: own
                for own in by_asset([run for run in replay.training.runs if run.asset in self._assets])
            }
            for asset, cut in cuts:
                for run in [run for run in runs.get(asset, ()) if run.user_times[0] <= cut][-1:]:
                    for case in cases_at(run, np.array([cut - run.user_times[0]])):
                        cases[name][asset, cut] = case
        moments = list(self._together(cuts, cases).values())
        trials = {name: each.by_folds(_of_mode(name, moments)) for name, each in self._replays.items()}
        assets = sorted(self._assets)
        folds = [set(assets[k::_FOLDS]) for k in range(_FOLDS)]
        without: dict[str, Dependence] = {}
        for fold in folds:
            series = {name: each.training.without(fold).series for name, each in self._replays.items()}
            without |= dict.fromkeys(fold, _dependence(series))
        dependences = [without[next(iter(moment.values())).record.asset] for moment in moments]
        return _CombinedTrials(moments, trials, dependences, by_calendar=False)

    def _on_days(self) -> _CombinedTrials:
        days = replay_days(self._every_run)
        for to_the_limit in (True, False):  # nearer levels only if too few assets reached any limit
            cases: dict[str, dict[Hashable, ReplayCase]] = {}
            for name, replay in self._replays.items():
                runs = [run for run in replay.training.every_run if run.asset in self._assets]
                by_day = cases_on_days(runs, days, to_the_limit=to_the_limit) if runs else []
                cases[name] = {
                    (case.record.asset, day): case for day, own in zip(days, by_day, strict=False) for case in own
                }
            moments = self._together([(asset, day) for day in days for asset in sorted(self._assets)], cases)
            if sum(_first_to_end(each).failed for each in moments.values()) >= ENOUGH_FAILED * max(len(moments), 1):
                break
        on_day = {day: [moment for (_, own), moment in moments.items() if own == day] for day in days}
        trials = {
            name: each.on_days(days, [_of_mode(name, own) for own in on_day.values()])
            for name, each in self._replays.items()
        }
        known = {
            day: _dependence({name: each.training_until(day).series for name, each in self._replays.items()})
            for day in days
        }
        return _CombinedTrials(list(moments.values()), trials, [known[day] for _, day in moments], by_calendar=True)

    def _together(
        self, cuts: Sequence[tuple[str, float]], cases: Mapping[str, Mapping[Hashable, ReplayCase]]
    ) -> dict[tuple[str, float], Moment]:
        """The cuts at which every mode that the asset has was running, and was seen again."""
        has = {name: {run.asset for run in each.training.runs} for name, each in self._replays.items()}
        moments: dict[tuple[str, float], Moment] = {}
        for cut in cuts:
            modes = [name for name in self._replays if cut[0] in has[name]]
            if modes and all(cut in cases[name] for name in modes):
                moments[cut] = {name: cases[name][cut] for name in modes}
        return {cut: moment for cut, moment in moments.items() if _first_to_end(moment).remaining > 0}


def replay_of(spec: FleetSpec, data: FleetData, cache: Cache) -> Replay:
    """Of the forecast that the fleet gives."""
    first, *others = replays = [mode.replay(data, cache) for mode in spec.competing]
    if not others:
        return first
    of_wear = {each.mode.name: each for each in replays if isinstance(each, WearReplay)}
    return CombinedReplay(of_wear) if len(of_wear) == len(replays) else NoReplay(first.settings)


def backtest_warning(data: FleetData, model: FleetModel, cache: Cache, progress: Progress) -> tuple[Note, ...]:
    """The verdict of the fleet's backtest, if it is in doubt and fails."""
    if not any(mode.is_in_doubt(model.fit_of(mode.name)) for mode in model.spec.competing):
        return ()
    replay = replay_of(model.spec, data, cache)
    if not replay.can_check or not (record := replay.track_record(progress)).fails:
        return ()
    figures = {"level": record.level, "coverage": record.coverage, "cases": record.cases, "assets": record.assets}
    return (Note.of(Code.FAILS_BACKTEST, model=model.spec.leading.settings.of().model, **figures),)


def _first_to_end(moment: Moment) -> ReplayCase:
    """The asset's own case. It counts from the latest reading of any mode, as its forecast does."""
    latest = max(moment.values(), key=_cut)
    # A record that ends with a failure by another mode ends about then, so a failure goes before a mere end.
    ends = [case for case in moment.values() if case.failed]
    lost = min((case for case in moment.values() if not case.failed), key=_end, default=None)
    first = min(ends, key=_end) if ends else lost
    assert first
    if lost and _end(lost) + lost.record.usual_gap < _end(first):
        first = lost
    remaining, nearer = _end(first) - _cut(latest), max(case.short_of_limit for case in moment.values())
    watched = first.watched + _cut(first) - _cut(latest)
    return ReplayCase(
        latest.record, latest.age, remaining, first.failed, latest.age + remaining, nearer, watched=watched
    )


def _cut(case: ReplayCase) -> float:
    return case.record.last_time


def _end(case: ReplayCase) -> float:
    return _cut(case) + case.remaining


def _failed_at(run: Run) -> float:
    return float(run.orientation.user_time(run.start + (run.failed_after or 0.0)))


def _of_mode(name: str, moments: Sequence[Moment]) -> list[ReplayCase]:
    return [moment[name] for moment in moments if name in moment]


def _dependence(series: Mapping[str, Sequence[Series]]) -> Dependence:
    return measure_dependence({name: {each.asset: each for each in own} for name, own in series.items()})


def _as_forecast(case: ReplayCase, quantiles: FloatArray) -> ForecastSummary:
    return ForecastSummary(Status.STABLE, AGE_ONLY, _cut(case), rul=RulDistribution(quantiles, LEVELS, 1e300))
