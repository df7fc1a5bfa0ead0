"""An import that looks like a mistake asks first."""

import pandas as pd

from prognostics.core.wording import counted, listed, natural_order, quoted
from prognostics.preprocessing.data_health.findings import Overrulings
from prognostics.preprocessing.data_health.names import near_match
from prognostics.readings.tables.merging import assets_of


def questions_about(new: pd.DataFrame, old: pd.DataFrame, ended: set[str], overruled: Overrulings) -> dict[str, str]:
    """By their rules. `ended` are the assets that have failed or were removed, from which no reading is expected."""
    brought, known = assets_of(new), assets_of(old)
    strangers, expected = sorted(brought - known, key=natural_order), _still_read(old) - ended
    questions = {}
    if 2 * len(strangers) > len(brought) and not overruled.covers("new-assets"):
        near = near_match(strangers[0], known)
        hint = f" Is {quoted(strangers[0])} the fleet's {quoted(near)}?" if near else ""
        questions["new-assets"] = (
            f"The fleet does not know {len(strangers):,} of the file's {counted(len(brought), 'asset')}: "
            f"{listed(strangers)}.{hint}"
        )
    if 2 * len(missing := expected - brought) > len(expected) and not overruled.covers("few-assets"):
        questions["few-assets"] = (
            f"The file has no reading for {len(missing):,} of the fleet's {counted(len(expected), 'running asset')}: "
            f"{listed(sorted(missing, key=natural_order))}."
        )
    return questions


def _still_read(table: pd.DataFrame) -> set[str]:
    """Between dates, an asset that went quiet in the first half of the record is history."""
    if table["time"].dtype.kind != "M":
        return assets_of(table)
    lasts = table.groupby("asset")["time"].max()
    first, last = table["time"].min(), lasts.quantile(0.9, interpolation="lower")
    return set(map(str, lasts.index[lasts >= first + (last - first) / 2]))
