"""What `by` makes of a fleet's forecasts: a row for each machine."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from prognostics.core.data.forecast import ForecastSummary
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.inspection import InspectionRule
from prognostics.fleet.machines import Machine, in_service, kinship_of, machines_among
from prognostics.fleet.results import Row, machine_row
from prognostics.planning.levels import known_levels

By = str | Sequence[str] | None


class MachineRows(NamedTuple):
    """What `result_table` takes."""

    records: list[Record]
    rows: list[Row]
    last_times: Any
    notes: list[Note]


def machines_by(forecaster: Forecaster, by: str | Sequence[str]) -> dict[str, Machine]:
    records = forecaster.records.by_asset.values()
    if not (names := [by] if isinstance(by, str) else by) or not isinstance(names, list | tuple):
        raise InputError('by must name an attribute, such as "aircraft", or list some, widest first.')
    return machines_among(records, known_levels(list(map(str, names)), (record.attributes for record in records)))


def machine_rows(
    forecaster: Forecaster,
    machines: Mapping[str, Machine],
    forecasts: Mapping[str, ForecastSummary],
    as_row: Callable[[ForecastSummary], Row],
    rule: InspectionRule,
) -> MachineRows:
    by_asset, kinship = forecaster.records.by_asset, kinship_of(forecaster, machines.values())
    places = {asset: place for place, asset in enumerate(by_asset)}
    records, rows, counted_from = [], [], []
    for name, machine in machines.items():
        parts = {part.asset: forecasts[part.asset] for part in in_service([by_asset[each] for each in machine.parts])}
        row = machine_row(parts, kinship, as_row, rule)
        latest = max(parts, key=lambda part: np.nan_to_num(forecasts[part].last_time, nan=-np.inf))
        counted_from.append(places[latest if kinship.share_a_clock else row.limited_by or latest])
        records.append(Record(name, np.zeros(0), np.zeros(0), -1))
        rows.append(row)
    loose = len(by_asset) - sum(len(machine.parts) for machine in machines.values())
    notes = [Note.of(Code.IN_NO_MACHINE, count=loose)] if loose else []
    return MachineRows(records, rows, forecaster.last_times().take(counted_from), notes)
