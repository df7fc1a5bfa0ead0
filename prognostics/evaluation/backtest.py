"""The backtest: every model, and age alone, replayed on the fleet's past failures and ranked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.weibull import Weibull, most_likely_weibull
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.evaluation.cases import ReplayCase
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.models.training import TrainingSet

AGE_ONLY = "age-only"
_MOST_LEADS = 12
_LONE_SHAPE = 3.0  # where the lives give no spread of their own


@dataclass(frozen=True)
class Backtest:
    """Each model's outcomes: at evenly spaced ages, and at set times before failure."""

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


def by_age_alone(others: TrainingSet, cases: Sequence[ReplayCase]) -> list[tuple[ReplayCase, FloatArray]]:
    """The baseline: a Weibull of the other assets' lives, given the age reached. It never looks at a reading."""
    if not others.all_failures:
        return []
    spans = np.array([run.lasted for run in others.runs])
    failed = np.array([run.failed_after is not None for run in others.runs], dtype=float)
    weibull = most_likely_weibull(spans, failed, np.ones(len(spans))) or Weibull(_LONE_SHAPE, spans.max())
    return [(case, _life_left(weibull, case.age)) for case in cases]


def _life_left(weibull: Weibull, age: float) -> FloatArray:
    log_hazard = np.logaddexp(weibull.shape * np.log(age / weibull.scale), np.log(-np.log1p(-LEVELS)))
    return np.asarray((weibull.scale * np.exp(log_hazard / weibull.shape) - age).clip(0))
