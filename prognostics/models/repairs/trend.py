"""What a log of repairs shows with no model: whether failures come more often with age, and how many by each age."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from prognostics.core.data.forecast import normal_score
from prognostics.core.data.repairs import RepairLog

WORSENING, IMPROVING, NO_TREND = "worsening", "improving", "no trend"
_CLEAR = 0.05  # the usual level of the test
_FEWEST_FOR_A_SPREAD = 5  # machines; with fewer, the bounds are Poisson's. A guess.


class Trend(NamedTuple):
    """The Laplace test. Its statistic is standard normal if failures come at a steady rate."""

    statistic: float
    p_value: float  # two-sided
    verdict: str


def laplace_test(log: RepairLog) -> Trend:
    """U = Σ (t − (a + b) / 2) / √(Σ (b − a)² / 12), over the failures at ages t of machines watched from a to b.

    A failure that ends its machine's record fixed b, and so is left out.
    """
    starts, ends = (each[log.owners] for each in log.windows)
    is_last = np.r_[log.owners[1:] != log.owners[:-1], True][: len(log.owners)]
    is_counted = ~(is_last & (log.ages >= ends))
    variance = float(np.sum((ends - starts)[is_counted] ** 2) / 12)
    statistic = float(np.sum((log.ages - (starts + ends) / 2)[is_counted]) / np.sqrt(variance)) if variance else 0.0
    p_value = 2 * float(ndtr(-abs(statistic)))
    return Trend(statistic, p_value, NO_TREND if p_value >= _CLEAR else WORSENING if statistic > 0 else IMPROVING)


def mean_cumulative(log: RepairLog, level: float) -> pd.DataFrame:
    """Nelson's M(t) = Σ dⱼ / nⱼ over the ages with dⱼ failures among nⱼ machines being watched, by age.

    Its variance is Lawless and Nadeau's, Σᵢ Sᵢ(t)², where Sᵢ = Σⱼ (dᵢⱼ − dⱼ / nⱼ) / nⱼ over the ages at which machine i
    was watched. The bounds are M exp(± z sd / M).
    """
    (starts, ends), (ages, steps) = log.windows, np.unique(log.ages, return_inverse=True)
    firsts, lasts = ages.searchsorted(starts), ages.searchsorted(ends, side="right")
    watched = np.cumsum(np.bincount(firsts, minlength=len(ages) + 1) - np.bincount(lasts, minlength=len(ages) + 1))[:-1]
    failures = np.bincount(steps, minlength=len(ages))
    means, shares = np.cumsum(failures / watched), failures / watched**2
    variances = np.cumsum(shares)
    if len(starts) >= _FEWEST_FOR_A_SPREAD:
        sums, failed = np.zeros(len(starts)), np.split(log.owners[np.argsort(steps)], np.cumsum(failures)[:-1])
        for step in range(len(ages)):
            sums -= shares[step] * ((firsts <= step) & (step < lasts))
            np.add.at(sums, failed[step], 1 / watched[step])
            variances[step] = sums @ sums
    factors = np.exp(normal_score(level) * np.sqrt(variances) / means)
    columns = {"estimate": means, "low": means / factors, "high": means * factors, "watched": watched}
    return pd.DataFrame(columns, index=pd.Index(ages, name="age"))
