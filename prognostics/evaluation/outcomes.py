"""What a model said about past cases, beside what happened, and the scores that follow. Times are the user's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import bdtr

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.forecast import interval_quantiles
from prognostics.core.data.notes import Note
from prognostics.core.scoring import CRPS_LEVELS, crps
from prognostics.core.wording import counted
from prognostics.evaluation.cases import ReplayCase

LEVELS = np.r_[0.0005, np.arange(1, 200) / 200, 0.9995]  # the quantiles kept of each forecast
ALPHA = 0.2  # half the width of the α-λ cone, as a share of the true remaining life
# This figure is a guess.
_HORIZON_BAND = 0.1  # of the asset's life
NEARER_LEVELS = "With too few failures to go on, this checks forecasts of an earlier stage of wear."
NO_FAILURES = "Not yet checked: no past failures, and no other part to replay"


@dataclass(frozen=True)
class TrackRecord:
    """How often a model's intervals held in a replay."""

    level: float
    held: int
    cases: int
    assets: int
    beaten_by: tuple[str, ...] = ()  # "age alone" or "a straight line", where that had a clearly lower error
    by_calendar: bool = False
    to_nearer_levels: bool = False  # than the limit, as too few parts have failed

    @property
    def defeat(self) -> str:
        """A sentence, or nothing if no baseline beat it."""
        return f"Beaten by {' and by '.join(self.beaten_by)}." if self.beaten_by else ""

    @property
    def caveat(self) -> str:
        """A sentence, or nothing if every case was about the limit itself."""
        return NEARER_LEVELS if self.to_nearer_levels else ""

    @property
    def coverage(self) -> float:
        return 100 * self.held / self.cases if self.cases else np.nan

    @property
    def fails(self) -> bool:
        """Clearly short of its word. One asset's cases move together, so it is the assets that count as trials."""
        if not self.coverage < self.level - 5:
            return False
        return bool(bdtr(round(self.coverage / 100 * self.assets), self.assets, self.level / 100) < 0.1)

    def __str__(self) -> str:
        if not self.cases:
            return "Not yet checked: too little " + ("wear so far" if self.by_calendar else "to replay")
        cases, assets = counted(self.cases, "past case"), counted(self.assets, "asset")
        return f"{self.level:g}% intervals held in {self.coverage:.0f}% of {cases}, from {assets}"


@dataclass(frozen=True)
class Outcomes:
    """One model's replayed forecasts, each beside what happened."""

    assets: list[str]
    lives: FloatArray
    truths: FloatArray
    failed: BoolArray  # a survivor's truth is only a lower bound
    quantiles: FloatArray  # a row per case, a column for each of LEVELS
    refusal: Note | None  # why cases are missing, if any are
    # In a replay by calendar most parts survive, so each forecast is judged as far as its part was watched.
    watched: FloatArray | None = None
    to_nearer_levels: bool = False

    @classmethod
    def of(
        cls, answers: Sequence[tuple[ReplayCase, FloatArray]], refusal: Note | None = None, *, by_calendar: bool = False
    ) -> Self:
        cases = [case for case, _ in answers]
        lives, truths = np.array([case.life for case in cases]), np.array([case.remaining for case in cases])
        quantiles = np.array([row for _, row in answers]).reshape(-1, len(LEVELS))
        return cls(
            [c.record.asset for c in cases],
            lives,
            truths,
            np.array([c.failed for c in cases], bool),
            quantiles,
            refusal,
            np.array([case.watched for case in cases]) if by_calendar else None,
            any(case.short_of_limit for case in cases),
        )

    def at(self, levels: Sequence[float] | FloatArray) -> FloatArray:
        return self.quantiles[:, np.abs(np.subtract.outer(levels, LEVELS)).argmin(axis=1)]

    def verdicts(self, level: float) -> tuple[BoolArray, BoolArray]:
        """The cases that are decided, and those of them in which the interval held.

        A survivor that has outlived its interval is a miss. By calendar, one that is inside it has held so far.
        """
        early, _, late = self.at(interval_quantiles(level)).T
        decided = self.failed | (self.truths > (late if self.watched is None else early))
        return decided, decided & (early <= self.truths) & (self.truths <= late)

    def record(self, level: float) -> TrackRecord:
        (decided, held), by_calendar = self.verdicts(level), self.watched is not None
        assets = {asset for asset, counts in zip(self.assets, decided, strict=True) if counts}
        counts = int(held.sum()), int(decided.sum()), len(assets)
        return TrackRecord(level, *counts, by_calendar=by_calendar, to_nearer_levels=self.to_nearer_levels)

    def crps(self, cap: float) -> float:
        """`cap` stands in for a life beyond it, as an infinite error cannot be averaged."""
        return _mean(np.array(list(self._errors(cap).values())))

    def error_against(self, other: "Outcomes", cap: float) -> float:
        """Its CRPS over the other's, on the cases that both answered."""
        own, others = self._errors(cap), other._errors(cap)
        both = [case for case in own if case in others]
        return sum(own[case] for case in both) / (sum(others[case] for case in both) or np.nan)

    def _errors(self, cap: float) -> dict[tuple[str, float, float], float]:
        """By case. In a replay by age, only failures are scored."""
        if self.watched is None:
            ends, scored = np.full(len(self.truths), cap), self.failed
        else:
            ends = self.watched
            scored = np.ones(len(self.truths), dtype=bool)
        errors = crps(np.minimum(self.at(CRPS_LEVELS), ends[:, None]), self.truths)
        cases = zip(self.assets, self.lives.tolist(), self.truths.tolist(), strict=True)
        return {case: float(error) for case, error, counts in zip(cases, errors, scored, strict=True) if counts}

    def width(self, level: float, cap: float) -> float:
        early, _, late = self.at(interval_quantiles(level)).clip(max=cap).T
        return _mean((late - early)[self.failed])

    def relative_accuracy(self) -> float:
        """One less the median's error as a share of the truth, and never below 0."""
        return _mean((1 - np.abs(self.at([0.5])[:, 0] - self.truths) / self.truths).clip(0)[self.failed])

    def prognostic_horizon(self) -> float:
        """How long before failure the median comes within a tenth of the life, to stay. The median over failures."""
        close = np.abs(self.at([0.5])[:, 0] - self.truths) <= _HORIZON_BAND * self.lives
        by_run: dict[tuple[str, float], list[int]] = {}
        for k in np.argsort(self.truths):
            if self.failed[k]:
                by_run.setdefault((self.assets[k], self.lives[k]), []).append(k)
        reaches = [self.truths[rows][np.cumprod(close[rows]) > 0].max(initial=0) for rows in by_run.values()]
        return float(np.median(reaches)) if reaches else np.nan


def _mean(numbers: FloatArray) -> float:
    return float(numbers.mean()) if len(numbers) else np.nan
