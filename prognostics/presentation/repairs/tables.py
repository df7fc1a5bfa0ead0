"""The tables of a study of repairs, for Python, the command and the downloads."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from prognostics.core.data.forecast import Status
from prognostics.core.data.repairs import Recurrence
from prognostics.fleet.results import quantile_column
from prognostics.models.life_data.fit import Estimate
from prognostics.models.repairs.study import REPAIRS_MODEL, RepairStudy


def repair_figures(study: RepairStudy, level: float) -> pd.DataFrame:
    law = study.law
    rows = {
        "shape": law.shape(level),
        "scale": law.scale(level),
        "time_between_failures": law.time_between_failures(level),
    }
    return pd.DataFrame([each.one() for each in rows.values()], pd.Index(rows, name="figure"), list(Estimate._fields))


def repairs_forecast(study: RepairStudy, quantiles: Sequence[float], within: float | None) -> pd.DataFrame:
    """For the machines in service, in the columns of `forecast_fleet`. A life is the time to the next failure."""
    is_running = study.log.machines["running"].to_numpy(bool)
    machines, ahead = study.log.machines[is_running], Recurrence(*(each[is_running] for each in study.law.recurrences))
    columns = {
        "asset": machines["asset"].to_numpy(),
        "status": (Status.DEGRADING if study.is_worsening else Status.STABLE).value,
        "model": REPAIRS_MODEL,
        "last_time": study.log.clock.written(machines["last_time"].to_numpy(float)),
        **{quantile_column(level): ahead.quantiles(level) for level in quantiles},
        **({} if within is None else {"p_fail": ahead.chance_within(within)}),
        "note": "",
        "level": np.nan,
        "rate": np.nan,
        **({} if within is None else {"expected_failures": ahead.expected(within)}),
    }
    return pd.DataFrame(columns)
