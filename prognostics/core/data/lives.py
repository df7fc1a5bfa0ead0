"""Lives: how old each part was when it failed, or when it was last known to work."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.wording import natural_order

# `age_low` is blank unless the failure was found at an inspection. `running` is for a part that is still in service.
_DEFAULTS: dict[str, Any] = {
    "asset": "",
    "count": 1.0,
    "entry_age": 0.0,
    "age_low": np.nan,
    "mode": "",
    "running": False,
}
OWN_COLUMNS = ("age", "failed", *_DEFAULTS)
SOURCE = "(source of lives)"  # a column that tells a stored table of lives from one of readings
NOT_STATED = "Not stated"  # a blank group or failure mode


@dataclass(frozen=True, eq=False)
class Lives:
    """A row for each life, or for `count` equal ones. Further columns describe the part, or the stress on it."""

    table: pd.DataFrame
    unit: str = ""  # of the ages
    notes: tuple[str, ...] = ()  # what was assumed in reading them

    @classmethod
    def of(cls, columns: Mapping[str, Any] | pd.DataFrame, unit: str = "", notes: tuple[str, ...] = ()) -> Self:
        """`age` and `failed` are enough."""
        table = pd.DataFrame(columns).reset_index(drop=True)
        table = table.assign(**{name: value for name, value in _DEFAULTS.items() if name not in table})
        return cls(table.astype({"age": float, "failed": bool, "count": float, "running": bool}), unit, notes)

    def numbers(self, column: str) -> FloatArray:
        return self.table[column].to_numpy(dtype=float, na_value=np.nan)

    @cached_property
    def ages(self) -> FloatArray:
        return self.numbers("age")

    @cached_property
    def failed(self) -> BoolArray:
        return self.table["failed"].to_numpy(dtype=bool)

    @cached_property
    def counts(self) -> FloatArray:
        return self.numbers("count")

    @property
    def last_seen_working(self) -> FloatArray:
        """The age at the inspection before the one that found it failed. NaN for any other life."""
        return np.maximum(self.numbers("age_low"), self.numbers("entry_age"))

    @property
    def have_run(self) -> bool:
        """Whether any part was watched for any time."""
        return bool((self.ages > self.numbers("entry_age")).any())

    @cached_property
    def failures(self) -> int:
        return round(float(self.counts[self.failed].sum()))

    @property
    def size(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def longest(self) -> float:
        return float(self.ages.max(initial=0))

    @property
    def typical_life(self) -> float:
        """Once a part has failed."""
        return float(np.median(self.ages[self.failed])) or self.longest

    @property
    def descriptions(self) -> list[str]:
        """The names of the further columns."""
        return [str(name) for name in self.table if name not in OWN_COLUMNS]

    @cached_property
    def modes(self) -> dict[str, int]:
        """The failures of each mode, commonest first. Empty if no failure names one."""
        failures = self.table[self.failed]
        if (failures["mode"] == "").all():
            return {}
        counts = failures["count"].groupby(failures["mode"].replace("", NOT_STATED)).sum()
        return {str(mode): round(count) for mode, count in counts.sort_values(ascending=False, kind="stable").items()}

    def where(self, kept: BoolArray | pd.Series) -> Self:
        return replace(self, table=self.table[np.asarray(kept)])

    def failing_by(self, *modes: str) -> Self:
        """A part that failed in another way is, for these modes, a part that was taken out in working order."""
        failed = self.failed & self.table["mode"].replace("", NOT_STATED).isin(modes).to_numpy()
        return replace(self, table=self.table.assign(failed=failed, age_low=self.table["age_low"].where(failed)))

    def labels(self, column: str) -> pd.Series:
        """Each row's group, as text."""
        cells = self.table[column]
        names = {each: f"{each:.12g}" if isinstance(each, float) else str(each) for each in cells.dropna().unique()}
        return cells.map(names).astype(object).fillna("").replace("", NOT_STATED)

    def grouped(self, column: str) -> dict[str, Self]:
        labels = self.labels(column)
        return {name: self.where(labels == name) for name in sorted(labels.unique(), key=natural_order)}
