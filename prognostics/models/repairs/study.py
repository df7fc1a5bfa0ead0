"""Are a log's failures those of new parts, or of machines that are repaired? And if so, all about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from prognostics.core.data.repairs import RepairLog
from prognostics.core.errors import InputError
from prognostics.models.model import ForecastSettings
from prognostics.models.repairs.power_law import PowerLaw, fit_power_law
from prognostics.models.repairs.trend import NO_TREND, WORSENING, Trend, laplace_test

REPAIRS_MODEL = "repairs"
FEWEST_FAILURES = 2  # for a shape and a scale
# These are guesses.
_FEWEST_REPEATS = 4  # to overrule the usual reading of a log
_CLEARLY_BETTER = 3.0  # in log likelihood, for a fleet whose machines differ with no trend


class RepairsModel:
    """Its entry among the models."""

    name, label, settings = REPAIRS_MODEL, "Repaired machines, power law", ForecastSettings
    caveat = "Assumes that a repair leaves a machine as old as it was. Its condition is not known."


@dataclass(frozen=True, eq=False)
class RepairStudy:
    """Each part is worked out when it is first asked for."""

    log: RepairLog

    @cached_property
    def trend(self) -> Trend:
        return laplace_test(self.log)

    @cached_property
    def law(self) -> PowerLaw:
        if len(self.log.ages) < FEWEST_FAILURES:
            raise InputError(
                f"It takes {FEWEST_FAILURES} failures to say how often machines fail, and this log has "
                f"{len(self.log.ages)}. Add more of the log."
            )
        return fit_power_law(self.log)

    @property
    def is_worsening(self) -> bool:
        return self.trend.verdict == WORSENING

    def is_repairable(self, renews: bool | None = None) -> bool:
        """Unless the user says whether a repair `renews`, the log decides."""
        return self._shows_repairs if renews is None else not renews

    @cached_property
    def _shows_repairs(self) -> bool:
        """New parts that wear out also fail ever more often at first. So their story must be the less likely one."""
        if self.log.repeats < _FEWEST_REPEATS:
            return False
        shape, renewing = _as_new_parts(self.log)
        if self.is_worsening and shape < 1:
            return True  # parts that fail young would make failures rarer
        gain = fit_power_law(self.log, with_attributes=False).log_likelihood - renewing
        return gain > (_CLEARLY_BETTER if self.trend.verdict == NO_TREND else 0.0)


def _as_new_parts(log: RepairLog) -> tuple[float, float]:
    """The Weibull's shape and log likelihood, if each failure began a new life.

    With n failures at ages t, and lives watched from a to b, the best scale leaves
    log L = n log(shape n / Σ (b^shape − a^shape)) + (shape − 1) Σ log t − n.
    """
    (starts, ends), span = log.windows, float(log.windows[1].max())
    is_first = np.r_[True, log.owners[1:] != log.owners[:-1]]
    lives = np.where(is_first, log.ages, np.diff(log.ages, prepend=0.0))
    lives = lives.clip(lives[lives > 0].min() / 2) / span  # two failures on one day
    last = np.zeros(len(ends))
    np.maximum.at(last, log.owners, log.ages)
    lasted, count = np.r_[lives, (ends - last) / span], len(lives)

    def cost(shape: float) -> float:
        exposure = np.sum(lasted**shape) - np.sum((starts / span) ** shape)
        return -float(count * np.log(shape * count / exposure / span) + (shape - 1) * np.log(lives).sum() - count)

    best = minimize_scalar(cost, bounds=(0.05, 20), method="bounded")
    return float(best.x), -float(best.fun)
