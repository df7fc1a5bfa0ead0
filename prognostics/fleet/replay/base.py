"""What every replay provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.evaluation.backtest import Backtest
from prognostics.evaluation.outcomes import NO_FAILURES, TrackRecord
from prognostics.models.model import ForecastSettings


class Replay(ABC):
    """A fleet's past, to be forecast again."""

    settings: ForecastSettings  # the model that they name keeps them; any other shares their fault zone
    why_unchecked: str = NO_FAILURES  # unless it `can_check`

    @property
    @abstractmethod
    def version(self) -> str:
        """Of all that its results depend on, beside the settings."""

    @property
    @abstractmethod
    def has_failures(self) -> bool: ...

    @property
    @abstractmethod
    def typical_life(self) -> float:
        """Once it has failures."""

    @property
    @abstractmethod
    def can_check(self) -> bool: ...

    @abstractmethod
    def models(self) -> list[str]:
        """The ones worth ranking."""

    @abstractmethod
    def backtest(
        self, models: Sequence[str], leads: Sequence[float] = (), progress: Progress = no_progress
    ) -> Backtest:
        """`leads` are times before failure at which to forecast too."""

    def trying(self, settings: ForecastSettings) -> Self:
        tried = copy(self)
        tried.settings = settings
        return tried

    def track_record(self, progress: Progress) -> TrackRecord:
        """Of its own settings."""
        model = self.settings.model
        return self.backtest([model], (), progress).record(model, self.settings.interval_level)


@dataclass
class NoReplay(Replay):
    """Of a forecast that cannot be checked. The pages then call it unchecked."""

    settings: ForecastSettings
    why_unchecked: str = "Not checked: this kind of forecast is not replayed"

    version, has_failures, typical_life, can_check = "", False, math.nan, False

    def models(self) -> list[str]:
        return []

    def backtest(
        self, models: Sequence[str], leads: Sequence[float] = (), progress: Progress = no_progress
    ) -> Backtest:
        raise InputError("This kind of forecast cannot be replayed.")
