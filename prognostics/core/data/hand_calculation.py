"""The remaining life as inspection codes such as API 570 work it out, from three readings."""

import math
from typing import NamedTuple

# These figures are guesses.
_MUCH_SOONER = 0.5  # of the forecast's median
MANY_READINGS = 30  # in a record, beyond which a few steps are mostly noise
_FEW_STEPS = 10


class HandCalculation(NamedTuple):
    """Of one indicator, since it was last reset. Rates are changes of the value, and `sign` is the way of wear."""

    first_time: float
    first_value: float
    previous_time: float
    previous_value: float
    last_time: float
    last_value: float
    limit: float
    sign: int
    readings: int  # in the whole record
    since_reset: int

    @property
    def long_term_rate(self) -> float:
        return (self.last_value - self.first_value) / (self.last_time - self.first_time)

    @property
    def short_term_rate(self) -> float:
        return (self.last_value - self.previous_value) / (self.last_time - self.previous_time)

    def life_at(self, rate: float) -> float:
        """From the last reading: (limit − last value) / rate. Infinite at a rate that leads away from the limit."""
        if (margin := self.sign * (self.limit - self.last_value)) <= 0:
            return 0.0
        return margin / (self.sign * rate) if self.sign * rate > 0 else math.inf

    @property
    def life(self) -> float:
        """At the faster of the two rates."""
        return min(self.life_at(self.long_term_rate), self.life_at(self.short_term_rate))

    def is_much_sooner_than(self, median: float) -> bool:
        if self.readings <= MANY_READINGS:
            return self.life < _MUCH_SOONER * median
        return self.since_reset > _FEW_STEPS and self.life_at(self.long_term_rate) < _MUCH_SOONER * median
