"""Files on their way into the workspace: what was read, and what a new fleet would be. Nothing is stored here."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.fleet.data import FleetData
from prognostics.fleet.resolve import choose_indicator, resolve
from prognostics.fleet.spec import Chosen, Request
from prognostics.readings.report import ReadingReport
from prognostics.readings.tables.logs import final_failures
from prognostics.readings.tables.parsed_readings import ParsedReadings
from prognostics.readings.values.names import split_unit
from prognostics.workspace.db.stored_fleet import RECIPE, FleetDetails
from prognostics.workspace.importing.batch import ImportBatch

_LONGEST_LABEL = 120


class NewFleet(NamedTuple):
    """What a new fleet is stored with. `used` says its indicator, limit and direction, and why."""

    details: FleetDetails
    chosen: Chosen
    used: list[str]


@dataclass(frozen=True)
class Draft:
    """An import batch, with the account of how its files were read."""

    batch: ImportBatch
    report: ReadingReport
    parsed: ParsedReadings | None = field(default=None, repr=False)  # for readings

    def require_readings(self) -> pd.DataFrame:
        if self.batch.readings is None:
            raise InputError(f"{self.batch.source} holds no readings, so it cannot start a fleet. Add it to one.")
        return self.batch.readings

    @cached_property
    def data(self) -> FleetData:
        name = self.parsed.value_name if self.parsed else "value"
        data = FleetData.of(self.require_readings(), self.batch.events)
        return replace(data, attributes=self.batch.attributes, value_name=name)

    def ending(self, at_failure: bool | None) -> "Draft":
        """Whether every record ends at its failure. None leaves it to the format."""
        if at_failure is None:
            return self
        events = final_failures(self.require_readings()) if at_failure else None
        return replace(self, batch=replace(self.batch, events=events))

    def new_fleet(self, request: Request, **labels: str) -> NewFleet:
        """A recipe is not fitted yet. Its fleet may wait for a limit, since nobody knows a new indicator's scale."""
        column, recipe, reason = choose_indicator(self.data, request)
        chosen, described = dict(request.settings.shared), {**self.labels(column), **labels}
        if recipe:
            limit = f"a limit of {chosen['threshold']:g}" if "threshold" in chosen else "the level of the failures"
            used = [
                f"Forecasting the {recipe.kind} indicator, in the direction that its fit finds, to {limit}.",
                reason,
            ]
            details = FleetDetails.parse({**described, "direction": request.direction or "up"})
            return NewFleet(details, chosen | {RECIPE: recipe.model_dump(mode="json")}, list(filter(None, used)))
        spec = resolve(self.data, request)
        picked = "" if column == "value" else column
        details = FleetDetails.parse({**described, "direction": spec.direction, "value_column": picked})
        return NewFleet(details, chosen, [str(spec), *spec.notes])

    def seems_to_end_at(self, column: str, threshold: float) -> bool:
        """Most records stop right at the threshold with no failure logged, and their estimate may fall just short."""
        ends = [(r.values[0], r.values[-1]) for r in self.data.sample.records(column).every if len(r.values)]
        close = sum(abs(last - threshold) < abs(first - threshold) / 100 for first, last in ends)
        return self.batch.events is None and 2 * close > max(len(ends), 2)

    def labels(self, column: str | None) -> dict[str, str]:
        """From the file's own column names. A recipe has no `column`."""
        label, unit = split_unit((self.data.value_name if column == "value" else column) or "Health indicator")
        time_unit = self.parsed.time_unit if self.parsed else ""
        names = {"value_label": label[0].upper() + label[1:], "value_unit": unit, "time_unit": time_unit}
        return {name: text[:_LONGEST_LABEL] for name, text in names.items()}
