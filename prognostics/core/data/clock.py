"""Time as a plain number: the user's own, or days since 1970 where the readings have dates."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.errors import InputError

MILLISECONDS_PER_DAY = 86_400_000
LAST_DAY = 2_900_000  # in the year 9909; no calendar or chart goes much further
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Clock:
    """Whether times are dates, and in which zone."""

    dates: bool = False
    zone: tzinfo | None = None

    def moment(self, time: float) -> pd.Timestamp:
        """The date that a time stands for, on the wall clock of the readings."""
        naive = pd.Timestamp(np.datetime64(round(time * MILLISECONDS_PER_DAY), "ms"))
        return naive if self.zone is None else naive.tz_localize("UTC").tz_convert(self.zone).tz_localize(None)

    def time_of(self, moment: pd.Timestamp) -> float:
        """Days since 1970, for a date on the wall clock of the readings."""
        if self.zone is not None and moment.tz is None:
            moment = moment.tz_localize(self.zone, ambiguous=True, nonexistent="shift_forward")
        return float((moment.to_datetime64() - np.datetime64(0, "s")) / _DAY)

    def written(self, times: FloatArray) -> Any:
        """As a table would hold them. A date past any calendar is blank."""
        if not self.dates:
            return times
        millis = np.where(np.abs(times) < LAST_DAY, np.round(times * MILLISECONDS_PER_DAY), np.nan)
        stamps = pd.DatetimeIndex(millis.astype("datetime64[ms]")).as_unit("us")
        return stamps if self.zone is None else stamps.tz_localize("UTC").tz_convert(self.zone)

    def require_same_kind(self, other: "Clock", table: str, own: str = "the readings") -> None:
        if (self.dates, self.zone is None) != (other.dates, other.zone is None):
            raise InputError(
                f'{table}: column "time" holds {other._kind}, but {own} have {self._kind}. Use one kind in both.'
            )

    @property
    def _kind(self) -> str:
        if not self.dates:
            return "numbers"
        return "dates with no time zone" if self.zone is None else "dates with a time zone"


def clock_times(column: pd.Series, table: str) -> tuple[Clock, FloatArray]:
    """The clock that a time column keeps, and its times as numbers (NaN where blank)."""
    if column.dtype == object:
        column = _narrowed(column)
    if pd.api.types.is_datetime64_any_dtype(column.dtype):
        zone = column.dt.tz
        stamps = (column if zone is None else column.dt.tz_convert(None)).to_numpy()
        return Clock(dates=True, zone=zone), (stamps - np.datetime64(0, "s")) / _DAY
    if pd.api.types.is_timedelta64_dtype(column.dtype):
        return Clock(), column.to_numpy() / _DAY
    if not pd.api.types.is_numeric_dtype(column.dtype):
        raise InputError(
            f'{table}: column "time" holds text. Convert it with pandas.to_datetime or pandas.to_numeric, '
            "or load the file with read_readings."
        )
    return Clock(), column.to_numpy(dtype=float, na_value=np.nan)


def _narrowed(column: pd.Series) -> pd.Series:
    """Python dates or numbers held as objects, in a column of their own type."""
    if pd.api.types.infer_dtype(column) in ("date", "datetime"):
        has_zone = getattr(column.dropna().iloc[0], "tzinfo", None) is not None
        return pd.to_datetime(column, utc=has_zone)
    return column.convert_dtypes()
