"""Files on their way into the workspace: what was read, and what a new fleet would be. Nothing is stored here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.fleet.data import FleetData
from prognostics.fleet.resolve import choose_indicator, column_named_for_wear, resolve
from prognostics.fleet.several.limits import Limits, parse_limits, resolve_indicator
from prognostics.fleet.spec import Chosen, Request
from prognostics.models.life_data.forecasting import AGE_MODEL
from prognostics.preprocessing.data_health.findings import OVERRULE, Overrulings
from prognostics.presentation.words.health import Section, at_times, sections
from prognostics.presentation.words.notes import note_text
from prognostics.readings.report import ReadingReport, places
from prognostics.readings.tables.logs import final_failures
from prognostics.readings.tables.merging import signals_of
from prognostics.readings.tables.parsed_readings import ParsedReadings
from prognostics.readings.values.names import split_unit
from prognostics.workspace.db.stored_fleet import LONGEST_LABEL, OTHERS, RECIPE, FleetDetails, new_indicator
from prognostics.workspace.importing.batch import ImportBatch, cannot_start_a_fleet


def places_of_rows(parsed: ParsedReadings, rows: Sequence[np.ndarray]) -> str:
    """Where those rows of the parsed table stand in the user's files."""
    assert parsed.row_keys is not None
    return places(parsed.row_keys[np.concatenate(rows)], parsed.files if len(parsed.files) > 1 else ())


_FIRST_YEAR = 1900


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
    time_unit: str = ""  # of lives, or of a log's counter

    @property
    def by_age(self) -> bool:
        """It would start a fleet with no readings."""
        return self.batch.readings is not None and SOURCE in self.batch.readings

    def require_readings(self) -> pd.DataFrame:
        if self.batch.readings is None:
            raise cannot_start_a_fleet(self.batch.source)
        return self.batch.readings

    @cached_property
    def data(self) -> FleetData:
        data = FleetData.of(self.require_readings(), self.batch.events, overrule=self.overruled)
        data = replace(data, attributes=self.batch.attributes)
        if self.parsed is None:
            return data
        return replace(data, value_name=self.parsed.value_name, times_across=self.parsed.times_across)

    @property
    def overruled(self) -> Overrulings:
        return Overrulings.of(cast(list[str] | None, self.batch.mapping.get(OVERRULE)))

    @property
    def likely_column(self) -> str | None:
        """Before there is a limit to say more."""
        signals = [] if self.batch.readings is None else signals_of(self.batch.readings)
        return "value" if "value" in signals else column_named_for_wear(signals)

    def health(self, column: str | None) -> list[Section]:
        """Of the files alone, with each finding's rows. `column` is None where a recipe reads every signal."""
        if (parsed := self.parsed) is None:
            return []
        if parsed.row_keys is None:
            return sections(self.data.health(column), at_times(self.data.clock))
        return sections(self.data.health(column), lambda own: places_of_rows(parsed, [each.rows for each in own]))

    def confirmed(self, *, for_good: bool = False) -> "Draft":
        """Someone has seen its questions, and said to go on."""
        mapping = dict(self.batch.mapping)
        if for_good and self.batch.questions:
            mapping[OVERRULE] = sorted({*self.overruled, *self.batch.questions})
        return replace(self, batch=replace(self.batch, mapping=mapping, questions={}))

    def ending(self, at_failure: bool | None) -> "Draft":
        """Whether every record ends at its failure. None leaves it to the format."""
        if at_failure is None or self.by_age:
            return self
        events = final_failures(self.require_readings()) if at_failure else None
        return replace(self, batch=replace(self.batch, events=events))

    def new_fleet(self, request: Request, **labels: str) -> NewFleet:
        """A recipe is not fitted yet. Its fleet may wait for a limit, since nobody knows a new indicator's scale."""
        if self.by_age:
            return self._new_fleet_by_age(labels.get("time_unit") or self.time_unit)
        column, recipe, reason = choose_indicator(self.data, request)
        chosen, described = dict(request.settings.shared), {**self.labels(column), **labels}
        if recipe:
            limit = f"a limit of {chosen['threshold']:g}" if "threshold" in chosen else "the level of the failures"
            used = [
                f"Forecasting the {recipe.kind} indicator, in the direction that its fit finds, to {limit}.",
                note_text(reason) if reason else "",
            ]
            details = FleetDetails.parse({**described, "direction": request.direction or "up"})
            return NewFleet(details, chosen | {RECIPE: recipe.model_dump(mode="json")}, list(filter(None, used)))
        spec = resolve(self.data, request)
        picked = "" if column == "value" else column
        details = FleetDetails.parse({**described, "direction": spec.direction, "value_column": picked})
        return NewFleet(details, chosen, [str(spec), *map(note_text, spec.notes)])

    def new_fleet_with(self, limits: Limits, request: Request) -> NewFleet:
        """With several indicators. The first that is named leads."""
        parsed = parse_limits(limits, self.data)
        specs = {name: resolve_indicator(name, parsed, self.data, request)[1] for name in parsed}
        directed = {name: parsed[name]._replace(direction=spec.direction) for name, spec in specs.items()}
        (_, first), *rest = directed.items()
        picked = "" if first.column == "value" else first.column
        details = FleetDetails.parse(
            {**self.labels(first.column), "direction": first.direction, "value_column": picked}
        )
        chosen = {**request.settings.shared, "threshold": first.threshold}
        if rest:
            chosen[OTHERS] = {name: new_indicator(name, limit, chosen["model"]) for name, limit in rest}
        return NewFleet(
            details, chosen, [line for spec in specs.values() for line in (str(spec), *map(note_text, spec.notes))]
        )

    def _new_fleet_by_age(self, time_unit: str) -> NewFleet:
        lives = self.data.parts.lives
        if not (lives.ages > 0).any():
            raise InputError(
                f"{self.batch.source} shows no part's life: that takes its fitting, and a later failure, replacement "
                "or inspection. Add those, or add the file to a fleet that has readings."
            )
        unit = (time_unit or lives.unit)[:LONGEST_LABEL]
        details = FleetDetails.parse({"direction": "up", "value_label": "Age", "value_unit": unit, "time_unit": unit})
        return NewFleet(details, {"model": AGE_MODEL}, ["With no readings, it is forecast from age.", *lives.notes])

    def seems_to_end_at(self, column: str, threshold: float) -> bool:
        """Most records stop right at the threshold with no failure logged, and their estimate may fall just short."""
        ends = [(r.values[0], r.values[-1]) for r in self.data.sample.records(column).every if len(r.values)]
        close = sum(abs(last - threshold) < abs(first - threshold) / 100 for first, last in ends)
        return self.batch.events is None and 2 * close > max(len(ends), 2)

    def labels(self, column: str | None) -> dict[str, str]:
        """From the file's own column names. A recipe has no `column`."""
        label, unit = split_unit((self.data.value_name if column == "value" else column) or "Health indicator")
        unit = unit or (self.parsed.units.get(column or "", "") if self.parsed else "")
        time_unit = (self.parsed.time_unit or _calendar_years(self.parsed.table["time"])) if self.parsed else ""
        names = {"value_label": label[0].upper() + label[1:], "value_unit": unit, "time_unit": time_unit}
        return {name: text[:LONGEST_LABEL] for name, text in names.items()}


def _calendar_years(times: pd.Series) -> str:
    """The unit to suggest for whole numbers that could all be years of the calendar, and nothing for any others."""
    if not pd.api.types.is_numeric_dtype(times) or times.empty:
        return ""
    return "years" if _FIRST_YEAR <= times.min() <= times.max() <= date.today().year and (times % 1 == 0).all() else ""
