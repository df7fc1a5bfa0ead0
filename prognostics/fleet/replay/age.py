"""The backtest of the age mode: past parts forecast from their age, by a fit that never saw their asset."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.evaluation.backtest import AGE_ONLY, Backtest
from prognostics.evaluation.cases import ReplayCase
from prognostics.evaluation.censored import CensoredOutcomes
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.fleet.replay.base import Replay
from prognostics.models.life_data.model import AgeModel
from prognostics.models.life_data.study import LifeSettings
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import models_of
from prognostics.models.similarity.cuts import GOLDEN

# These figures are guesses.
_FOLDS = 5
_CUTS_PER_LIFE = 4  # in a typical life
_MOST_CUTS, _MOST_AT_LEADS = 1_000, 200  # to bound the time
_BASELINE = AgeModel(AGE_ONLY, "", LifeSettings())

Cuts = tuple[IntArray, FloatArray]  # rows of the lives, and the age of each at its cut


class AgeReplay(Replay):
    """The groups, stresses and distribution are chosen again without each fold."""

    def __init__(self, lives: Lives, settings: ForecastSettings, version: str) -> None:
        self._lives, self.settings, self._version = lives, settings, version

    @property
    def version(self) -> str:
        return self._version

    @property
    def has_failures(self) -> bool:
        return self._lives.failures > 0

    @property
    def can_check(self) -> bool:
        return self.has_failures

    @property
    def typical_life(self) -> float:
        return self._lives.typical_life

    def models(self) -> list[str]:
        return list(models_of(AgeModel))

    def backtest(
        self, models: Sequence[str], leads: Sequence[float] = (), progress: Progress = no_progress
    ) -> Backtest:
        if not self.can_check:
            raise InputError("No part has failed, so there is nothing to replay. Add a log that has some failures.")
        by_age, by_lead, cuts = {}, {}, [self._cuts_by_age(), self._cuts_by_lead(leads)]
        for step, model in enumerate([_BASELINE, *(models_of(AgeModel)[name] for name in models)]):
            progress(step / (1 + len(models)), model.name)
            evenly, at_leads = self._replayed(model, cuts)
            by_age[model.name] = CensoredOutcomes.of(evenly, Note(Code.ONE_WEIBULL) if model is _BASELINE else None)
            by_lead[model.name] = Outcomes.of(at_leads)
        return Backtest(by_age, by_lead if leads else {}, self.typical_life, self._lives.longest, Outcomes.of([]))

    @cached_property
    def _fold_numbers(self) -> IntArray:
        """Of each life. Assets with failures are spread over all the folds."""
        order = np.argsort(~self._lives.failed, kind="stable")
        assets = self._lives.table["asset"]
        return np.asarray(pd.Index(assets.iloc[order].unique()).get_indexer(pd.Index(assets)) % _FOLDS)

    @cached_property
    def _ends(self) -> FloatArray:
        """A failure that was found at an inspection is taken to have come halfway since the one before."""
        lows = self._lives.last_seen_working
        return np.where(np.isnan(lows), self._lives.ages, (lows + self._lives.ages) / 2)

    def _cuts_by_age(self) -> Cuts:
        """Evenly spaced, from a different start in each life, so that no cut hints at the end."""
        entries = self._lives.numbers("entry_age")
        step = max(self.typical_life / _CUTS_PER_LIFE, float((self._ends - entries).sum()) / _MOST_CUTS)
        firsts = entries + step * (np.arange(1, len(entries) + 1) * GOLDEN % 1)
        counts = np.ceil((self._ends - firsts) / step).clip(0).astype(np.intp)
        rows = np.repeat(np.arange(len(counts)), counts)
        return rows, firsts[rows] + step * (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows])

    def _cuts_by_lead(self, leads: Sequence[float]) -> Cuts:
        failures = np.flatnonzero(self._lives.failed)
        failures = failures[:: 1 + len(failures) * len(leads) // _MOST_AT_LEADS]
        rows = np.repeat(failures, len(leads))
        ages = self._ends[rows] - np.tile(leads, len(failures))
        return rows[ages >= 0], ages[ages >= 0]

    def _replayed(self, model: AgeModel, cuts: Sequence[Cuts]) -> list[list[tuple[ReplayCase, FloatArray]]]:
        lives, answers = self._lives, [list[tuple[ReplayCase, FloatArray]]() for _ in cuts]
        for fold in range(_FOLDS):
            try:
                learned = model.fit(lives.where(self._fold_numbers != fold))
            except InputError:  # the other assets are too few
                continue
            for (every_row, every_age), own in zip(cuts, answers, strict=True):
                rows, ages = (each[self._fold_numbers[every_row] == fold] for each in (every_row, every_age))
                kinds = learned.kinds(replace(lives, table=lives.table.iloc[rows].reset_index(drop=True)))
                for row, age, (forecaster, levels) in zip(rows.tolist(), ages.tolist(), kinds, strict=True):
                    if forecaster:
                        forecast = forecaster.forecast(age, levels, forecaster.usual_horizon)
                        own.append((self._case(int(row), age), forecast.quantiles(LEVELS)))
        return answers

    def _case(self, row: int, age: float) -> ReplayCase:
        record = Record(self._lives.table["asset"].iloc[row], np.zeros(0), np.zeros(0), last_row=-1, age=age)
        return ReplayCase(record, age, self._ends[row] - age, bool(self._lives.failed[row]), self._ends[row])
