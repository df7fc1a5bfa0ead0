"""Failure again and again, of machines that a repair leaves as old as they were."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.core.data.repairs import Recurrence
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.mode import Mode, Question
from prognostics.fleet.request import FleetSettings, Request
from prognostics.models.model import ForecastSettings
from prognostics.models.repairs.study import FEWEST_FAILURES, REPAIRS_MODEL, RepairStudy

_REACH = 3.0  # times the oldest machine's age: how far a forecast looks; a guess


@dataclass(frozen=True)
class RepairsFit:
    """The failures to come of each machine in service."""

    recurrences: dict[str, Recurrence]
    status: Status
    horizon: float


@dataclass(frozen=True)
class RepairsMode(Mode[RepairsFit]):
    """It takes the place of the mode of age, where the log or the user says that a repair does not renew."""

    stands_in = True

    def __str__(self) -> str:
        return "Forecasting each machine's next failure from its age, its own failures and its attributes."

    @classmethod
    def resolve(cls, data: FleetData, request: Request, cache: Cache | None, progress: Progress) -> Self:
        return cls(request.name, "the repairs", FleetSettings({**request.settings.shared, "model": REPAIRS_MODEL}), ())

    def records(self, data: FleetData) -> Records:
        """As the log has them, with the age of the machine and not that of its last repair."""

        def of_machines() -> Records:
            records, machines = data.parts.records, _study(data).log.machines
            running = machines[machines["running"]][["asset", "last_time", "end"]].itertuples(index=False)
            aged = {
                asset: replace(records.by_asset[asset], notes=(), last_entry=last_time, age=max(age, 0.0))
                for asset, last_time, age in running
            }
            return replace(records, by_asset=records.by_asset | aged)

        return data.cache.get(("machines",), of_machines)

    def version(self, data: FleetData) -> str:
        log = _study(data).log
        tables = (pd.util.hash_pandas_object(each).to_numpy() for each in (log.machines, log.attributes.reset_index()))
        return fingerprint(*tables, log.owners, log.ages)

    def fit(self, data: FleetData, model: str, cache: Cache, progress: Progress) -> RepairsFit:
        study = _study(data)
        machines, figures = study.log.machines, np.column_stack(study.law.recurrences).tolist()
        rows = zip(machines["asset"], machines["running"], figures, strict=True)
        recurrences = {asset: Recurrence(*own) for asset, running, own in rows if running}
        return RepairsFit(
            recurrences, Status.DEGRADING if study.is_worsening else Status.STABLE, _REACH * study.law.span
        )

    def evidence(self, data: FleetData, asset: str, fit: RepairsFit, tried: ForecastSettings | None) -> None:
        return None

    def horizon(self, record: Record, fit: RepairsFit) -> float:
        return fit.horizon

    def forecast(self, question: Question, fit: RepairsFit) -> Forecast:
        record, horizon = question.record, question.horizon
        if record.logged_as_failed:
            over = RulDistribution.over(horizon)
            return Forecast(
                Status.FAILED, REPAIRS_MODEL, record.last_time, rul=over, notes=(Note(Code.FAILURE_LOGGED),)
            )
        if (ahead := fit.recurrences.get(record.asset)) is None:
            return Forecast(Status.UNKNOWN, REPAIRS_MODEL, record.last_time, notes=record.notes or (Note(Code.NO_AGE),))
        return Forecast(fit.status, REPAIRS_MODEL, record.last_time, rul=ahead.rul(horizon), recurrence=ahead)

    def age(self, data: FleetData, asset: str) -> float:
        return float(np.nan_to_num(self.records(data).by_asset[asset].age))

    def typical_span(self, data: FleetData, fitted_on: FleetData) -> float:
        """The time between a machine's failures, or that for which machines were watched if it is shorter."""
        starts, ends = (study := _study(data)).log.windows
        return min(4 * study.law.time_between_failures(90).one()[0], float(np.median(ends - starts)) or study.law.span)

    def lives(self, data: FleetData) -> Lives:
        return data.parts.lives


def is_of_repairs(data: FleetData, renews: bool | None) -> bool:
    study = data.repairs
    return study is not None and len(study.log.ages) >= FEWEST_FAILURES and study.is_repairable(renews)


def _study(data: FleetData) -> RepairStudy:
    assert data.repairs
    return data.repairs
