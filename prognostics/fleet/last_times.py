"""The time from which each asset's life counts, in the type of the caller's own time column."""

from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.data.records import Records


def last_times_of(records: Records, times: Any) -> Any:
    """That of the last reading, or of a replacement since. `times` is the column's array."""
    read = times.take([record.last_row for record in records.by_asset.values()], allow_fill=True)
    fitted = np.array([record.replaced_at for record in records.by_asset.values()], dtype=float)
    if np.isnan(fitted).all():
        return read
    written = pd.to_timedelta(fitted, unit="D") if read.dtype.kind == "m" else records.clock.written(fitted)
    # Through objects, since a replacement may fall between the whole numbers or the dates that the column holds.
    return pd.Series(
        [old if np.isnan(time) else new for old, new, time in zip(read, written, fitted, strict=True)]
    ).array
