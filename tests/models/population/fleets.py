"""Simulated fleets in service, with the life that each part really has left. Wear runs from 0 to a limit of 1."""

from typing import NamedTuple

import numpy as np
import pandas as pd

TODAY = pd.Timestamp("2025-03-01")


def straight(share):
    return share


def run_in_then_runaway(share):
    return 0.25 * (1 - np.exp(-share / 0.06)) + 0.3 * share + 0.45 * share**5


def s_curve(share):
    return 0.4 * share + 0.6 * np.sin(np.pi / 2 * share.clip(max=1)) ** 4


class Fleet(NamedTuple):
    readings: pd.DataFrame
    events: pd.DataFrame
    left: pd.Series

    def dated(self):
        def with_dates(table):
            return table.assign(time=TODAY + pd.to_timedelta(table.time, unit="D"))

        return Fleet(with_dates(self.readings), with_dates(self.events), self.left)


def in_service(
    shape=straight, assets=50, *, life=800, oldest=0.85, every=12, noise=0.015, season=0.0, load_power=0.0, seed=0
):
    """Parts of all ages at time 0, none of which has failed. A load changes once, and the pace with it."""
    rng, readings, events, left = np.random.default_rng(seed), [], [], {}
    for number in range(assets):
        asset, own_life = f"U{number:03d}", life * rng.lognormal(0, 0.25)
        age = int(min(rng.uniform(0.1, 1.0) * life, oldest * own_life))
        days = np.arange(-age, 8 * life)
        before, after = rng.lognormal(0, 0.25, 2).clip(max=1.05) if load_power else (1.0, 1.0)
        load = np.where(days < -age / 2, before, after)
        level = shape(np.cumsum(load**load_power) / own_life) + season * np.cos(2 * np.pi * days / 365.25)
        left[asset] = days[np.argmax((level >= 1) & (days > 0))]
        read = (days <= 0) & (days % every == 0)
        own = {"asset": asset, "time": days[read], "value": level[read] + rng.normal(0, noise, read.sum())}
        readings.append(pd.DataFrame(own | ({"load": load[read]} if load_power else {})))
        events.append((asset, -age, "installed"))
    return Fleet(pd.concat(readings), pd.DataFrame(events, columns=["asset", "time", "kind"]), pd.Series(left))


def judged(result, left):
    """How often the 90% interval held, and the median's usual error as a share of the truth."""
    rows = result.set_index("asset").loc[left.index]
    return ((rows.rul_p05 <= left) & (left <= rows.rul_p95)).mean(), (rows.rul_p50 / left - 1).abs().median()
