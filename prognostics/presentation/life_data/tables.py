"""A study of lives as tables. With groups, each has the group as its first level."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from prognostics.models.life_data.distributions import LOGNORMAL
from prognostics.models.life_data.fit import Levels
from prognostics.models.life_data.study import Group, LifeStudy

ALL_MODES = "All modes together"
_ENDS = ["estimate", "low", "high"]


def by_group(
    study: LifeStudy, table: Callable[[Group, Levels], pd.DataFrame], at: Levels | None = None
) -> pd.DataFrame:
    tables = {name: table(group, study.levels(at)) for name, group in study.groups.items()}
    return pd.concat(tables, names=["group"]) if study.by else next(iter(tables.values()))


def parameters(group: Group, at: Levels) -> pd.DataFrame:
    fit = group.fit
    rows = {"scale": fit.scale(at).one()}
    shape, low, high = fit.shape().one()
    if fit.distribution is LOGNORMAL:
        rows |= {"mu": fit.scale(at).mapped(_log).one(), "sigma": (1 / shape, 1 / high, 1 / low)}
    else:
        rows["shape"] = shape, low, high
    rows |= {stress.name: tuple(ends) for stress, *ends in zip(fit.stresses, *fit.effects(), strict=True)}
    return pd.DataFrame.from_dict(rows, orient="index", columns=_ENDS).rename_axis("parameter")


def figures(group: Group, at: Levels) -> pd.DataFrame:
    """The parameters, then B10, the median and the mean life."""
    fit = group.fit
    lives = {"b10": fit.quantiles(0.1, at), "median": fit.quantiles(0.5, at), "mean": fit.mean(at)}
    own = pd.DataFrame.from_dict({name: each.one() for name, each in lives.items()}, orient="index", columns=_ENDS)
    return pd.concat([parameters(group, at), own]).rename_axis("figure")


def distributions(group: Group, at: Levels) -> pd.DataFrame:
    """Best first."""
    rows = [
        (name, fit.log_likelihood, fit.aic, fit.quantiles(0.1, at).one()[0], fit.mean(at).one()[0])
        for name, fit in group.fits.items()
    ]
    table = pd.DataFrame(rows, columns=["distribution", "log_likelihood", "aic", "b10", "mean"])
    return table.set_index("distribution").sort_values("aic")


def modes(group: Group, at: Levels) -> pd.DataFrame:
    """Each mode as if it were the only one, and the part's life if it were removed. The last row combines them."""
    spread = "sigma" if group.fit.distribution is LOGNORMAL else "shape"
    columns = ["failures", "scale", spread, "b10", "mean", "b10_without", "mean_without"]
    rows: dict[str, list[float]] = {}
    if every := group.modes:
        for name, fit in every.fits.items():
            shape, rest = fit.shape().one()[0], every.without(name)
            own = [fit.scale(at).one()[0], 1 / shape if spread == "sigma" else shape, fit.quantiles(0.1, at).one()[0]]
            rows[name] = [fit.lives.failures, *own, fit.mean(at).one()[0], rest.quantile(0.1, at), rest.mean(at)]
        rows[ALL_MODES] = [
            group.lives.failures,
            np.nan,
            np.nan,
            every.quantile(0.1, at),
            every.mean(at),
            np.nan,
            np.nan,
        ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("mode")


def _log(values: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))
