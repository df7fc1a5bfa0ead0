"""The backtest: every model, and age alone, replayed on the fleet's past failures and ranked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.arrays import FloatArray
from prognostics.errors import InputError
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.evaluation.replay import Case, Progress, Replay
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import ForecastSettings
from prognostics.models.weibull import Weibull, most_likely_weibull
from prognostics.wording import quoted

AGE_ONLY = "age-only"
_MOST_LEADS = 12
_LONE_SHAPE = 3.0  # where the lives give no spread of their own


@dataclass(frozen=True)
class Backtest:
    by_age: Mapping[str, Outcomes]
    by_lead: Mapping[str, Outcomes]
    typical_life: float
    longest_life: float

    def ranking(self, level: float) -> pd.DataFrame:
        """Best first. CRPS and width are in percent of the typical life; a model that declined comes last."""
        cap, percent, rows = 2 * self.longest_life, 100 / self.typical_life, []
        for model, outcomes in self.by_age.items():
            record = outcomes.record(level)
            note = "Fails its own backtest." if record.fails else ""
            rows.append(
                {
                    "model": model,
                    "crps": percent * outcomes.crps(cap),
                    "coverage": record.coverage,
                    "width": percent * outcomes.width(level, cap),
                    "relative_accuracy": 100 * outcomes.relative_accuracy(),
                    "prognostic_horizon": outcomes.prognostic_horizon(),
                    "cases": record.cases,
                    "assets": record.assets,
                    "note": f"{note} {outcomes.refusal}".strip(),
                }
            )
        return pd.DataFrame(rows).sort_values("crps", ignore_index=True, kind="stable")


def usual_leads(typical_life: float) -> list[float]:
    """Five round lead times, up to about half a life."""
    step = float(f"{typical_life / 10:.1g}")
    return [float(f"{k * step:.3g}") for k in range(1, 6)]


def parse_leads(text: str) -> list[float]:
    try:
        leads = sorted({float(part) for part in text.replace(",", " ").split()})
    except ValueError:
        leads = []
    if not 0 < len(leads) <= _MOST_LEADS or not all(0 < lead < np.inf for lead in leads):
        raise InputError(
            f"The lead times cannot be {quoted(text)}. Give up to {_MOST_LEADS} above 0, such as 10, 20, 30."
        )
    return leads


def replayed(replay: Replay, cases: Sequence[Case], settings: ForecastSettings, progress: Progress) -> Outcomes:
    answers, refusal = [], ""
    for case, knowledge in replay.unseen(cases):
        forecast = replay.forecast(case.record, settings, knowledge)
        if forecast.life is None:
            refusal = forecast.notes[0]
        else:
            answers.append((case, forecast.quantiles(LEVELS)))
        progress()
    return Outcomes.of(answers, refusal)


def by_age_alone(replay: Replay, cases: Sequence[Case]) -> Outcomes:
    """The baseline: a Weibull of the other assets' lives, given the age reached. It never looks at a reading."""
    answers = [
        (case, _life_left(weibull, case.age))
        for case, others in replay.unseen(cases)
        if (weibull := others.of(_Lives()))
    ]
    return Outcomes.of(answers, "" if len(answers) == len(cases) else "It needs another asset's failure to learn from.")


class _Lives:
    name = AGE_ONLY

    def learn(self, knowledge: Knowledge) -> Weibull | None:
        if not knowledge.failures:
            return None
        spans = np.array([run.lasted for run in knowledge.runs])
        failed = np.array([run.life is not None for run in knowledge.runs], dtype=float)
        return most_likely_weibull(spans, failed, np.ones(len(spans))) or Weibull(_LONE_SHAPE, spans.max())


def _life_left(weibull: Weibull, age: float) -> FloatArray:
    log_hazard = np.logaddexp(weibull.shape * np.log(age / weibull.scale), np.log(-np.log1p(-LEVELS)))
    return np.asarray((weibull.scale * np.exp(log_hazard / weibull.shape) - age).clip(0))
