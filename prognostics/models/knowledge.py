"""The fleet model: everything that is learned across assets, each part on first use."""

import hashlib
import threading
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from prognostics.indicators.recipe import Report, unreported
from prognostics.models.company import Company
from prognostics.models.runs import Run
from prognostics.models.series import Series

Learned = TypeVar("Learned", covariant=True)
Memory = Callable[[str, Callable[[], Any]], Any]  # given a key and a way to compute its value, returns the value

_RECORDS_AHEAD, _PAST_LIVES_AHEAD = 10, 2
_REMEMBERED = 32
_recent: dict[str, object] = {}


class Learner(Protocol[Learned]):
    name: str

    def learn(self, knowledge: "Knowledge") -> Learned: ...


def remember_recent(key: str, compute: Callable[[], object]) -> object:
    """Keeps the last few fits in this process, so that new readings against the same history reuse them."""
    if (value := _recent.pop(key, _recent)) is _recent:
        value = compute()
    _recent[key] = value
    for old in list(_recent)[:-_REMEMBERED]:
        _recent.pop(old, None)
    return value


class Knowledge:
    """`runs` teach the shape and pace of wear. `series` teach only the noise, and may change without a refit.

    `company` is for a model that reads other assets as they stand.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        series: Sequence[Series] = (),
        limits: Mapping[str, float] | None = None,
        memory: Memory | None = None,
        zone_sd: float | None = None,
        company: Company | None = None,
    ) -> None:
        self.company = company or Company()
        self.runs, self.series, self._memory = runs, series, memory
        self.limits = limits or {}  # in the user's units: the ones that the runs were judged by
        self.zone_sd = zone_sd  # where no limit was given: the σ of the fault zone that the failures gave
        self.report: Report = unreported  # told how far training has come
        self._learned: dict[str, Any] = {}
        self._lock = threading.RLock()

    @cached_property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.life is not None]

    @cached_property
    def longest_life(self) -> float:
        """In the user's units."""
        return max((run.lasted for run in self.failures), default=0.0)

    @cached_property
    def version(self) -> str:
        """Of all that any model's forecast or backtest can depend on."""
        return hashlib.sha256(f"{self._runs_version} {self.company.version}".encode()).hexdigest()

    @cached_property
    def _runs_version(self) -> str:
        digest = hashlib.sha256(repr(self.zone_sd).encode())
        for run in self.runs:
            scales = [
                run.start,
                run.age_at_start,
                run.limit,
                run.life or -1,
                *vars(run.orientation).values(),
                len(run.times),
            ]
            digest.update(run.asset.encode(errors="replace") + np.r_[scales, run.times, run.values].tobytes())
            if sensors := run.series.sensors:
                digest.update(repr(sensors.names).encode(errors="replace") + sensors.rows.tobytes())
        return digest.hexdigest()

    def horizon(self, span: float) -> float:
        """How far to look, by default, for a record of this length. In the user's units."""
        return max(_RECORDS_AHEAD * span, _PAST_LIVES_AHEAD * self.longest_life)

    def of(self, model: Learner[Learned], *, lasting: bool = False) -> Learned:
        """What a model learns. A `lasting` lesson depends on the runs alone, and is worth remembering."""
        with self._lock:
            if model.name not in self._learned:
                memory = self._memory if lasting else None
                key = f"{model.name} {self._runs_version}" if memory else ""
                self._learned[model.name] = memory(key, lambda: model.learn(self)) if memory else model.learn(self)
            learned: Learned = self._learned[model.name]
            return learned

    def reporting_to(self, report: Report) -> "Knowledge":
        """The same knowledge: what either learns, both know."""
        watched = copy(self)
        watched.report = report
        return watched

    def to_send(self, *, with_company: bool) -> "Knowledge":
        """What has been learned, for another machine. It lacks the survivors, so it may learn nothing more."""
        company = self.company if with_company else None
        sent = _Sent(self.failures, (), self.limits, None, self.zone_sd, company)
        sent._learned = dict(self._learned)
        return sent

    def at_cut(self, time: float) -> "Knowledge":
        """The same lessons, and the other assets as they were known at a backtest's cut."""
        earlier = copy(self)
        earlier.company = self.company.at_cut(time)
        return earlier

    def without(self, assets: set[str], *, remembering: bool = False) -> "Knowledge":
        runs = [run for run in self.runs if run.asset not in assets]
        series = [each for each in self.series if each.asset not in assets]
        return Knowledge(runs, series, self.limits, self._memory if remembering else None, self.zone_sd, self.company)

    def folds(self, count: int) -> list[set[str]]:
        """The assets in groups, with short and long lives spread over all of them."""
        ordered = sorted(self.runs, key=lambda run: (run.life is None, round(np.log(run.age * run.time_unit), 6)))
        assets = list(dict.fromkeys(run.asset for run in ordered))
        return [set(assets[k::count]) for k in range(min(count, len(assets)))]


class _Sent(Knowledge):
    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def of(self, model: Learner[Learned], *, lasting: bool = False) -> Learned:
        learned: Learned = self._learned[model.name]
        return learned
