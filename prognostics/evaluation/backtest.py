"""The backtest: every model, and age alone, replayed on the fleet's past and ranked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.evaluation.outcomes import Outcomes, TrackRecord

AGE_ONLY = "age-only"
# These figures are guesses.
_MOST_LEADS = 12
_CLEARLY = 1.05  # times a baseline's error: a model with more is beaten by it


@dataclass(frozen=True)
class Backtest:
    """Each model's outcomes: at evenly spaced ages or on past days, and at set times before failure."""

    by_age: Mapping[str, Outcomes]
    by_lead: Mapping[str, Outcomes]
    typical_life: float  # or, before the first failure, the typical age
    longest_life: float
    straight_line: Outcomes  # for the cases of `by_age`

    def record(self, model: str, level: float) -> TrackRecord:
        """How its intervals held, and the baselines that beat it on the same cases."""
        own, cap = self.by_age[model], 2 * self.longest_life
        baselines = {"age alone": self.by_age[AGE_ONLY], "a straight line": self.straight_line}
        ratios = {name: own.error_against(baseline, cap) for name, baseline in baselines.items()}
        beaten_by = tuple(name for name, ratio in ratios.items() if ratio > _CLEARLY and model != AGE_ONLY)
        return replace(own.record(level), beaten_by=beaten_by)


def usual_leads(typical_life: float) -> list[float]:
    """Five round lead times, up to about half a life."""
    step = float(f"{typical_life / 10:.1g}")
    return [float(f"{k * step:.3g}") for k in range(1, 6)]


def parse_leads(text: str | None) -> list[float]:
    """From the command, where every comma separates."""
    if not text:
        return []
    try:
        leads = [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        leads = []
    return checked_leads(leads, text)


def checked_leads(leads: list[float], text: str) -> list[float]:
    """In order, each once. `text` is what they were read from."""
    if not 0 < len(set(leads)) <= _MOST_LEADS or not all(0 < lead < np.inf for lead in leads):
        raise InputError(
            f"The times before failure cannot be {quoted(text)}. Give up to {_MOST_LEADS} above 0, such as 10, 20, 30."
        )
    return sorted(set(leads))
