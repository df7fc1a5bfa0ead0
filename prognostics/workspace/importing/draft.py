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
from prognostics.fleet.modes.choosing import choose_indicator, column_named_for_wear
from prognostics.fleet.modes.limits import Limits, limit_requests
from prognostics.fleet.modes.unlimited import lacks_a_limit
from prognostics.fleet.request import Request
from prognostics.fleet.spec import resolve
from prognostics.models.life_data.forecasting import AGE_MODEL
from prognostics.preprocessing.data_health.findings import OVERRULE, Overrulings
from prognostics.presentation.repairs.words import law_text, repairs_answer
from prognostics.presentation.words.health import Section, at_times, sections
from prognostics.presentation.words.notes import note_text
from prognostics.readings.reader import Beside
from prognostics.readings.report import ReadingReport, places
from prognostics.readings.tables.attributes import Attributes, add_attributes
from prognostics.readings.tables.logs import final_failures
from prognostics.readings.tables.merging import signals_of, stack_tables
from prognostics.readings.tables.parsed_readings import ParsedReadings
from prognostics.readings.values.names import split_unit
from prognostics.workspace.db.stored_fleet import (
    AGE,
    LONGEST_LABEL,
    RECIPE,
    FleetDetails,
    ModeDetails,
    NewMode,
    StoredFleet,
)
from prognostics.workspace.importing.batch import AGES, ImportBatch, cannot_start_a_fleet


def places_of_rows(parsed: ParsedReadings, rows: Sequence[np.ndarray]) -> str:
    """Where those rows of the parsed table stand in the user's files."""
    assert parsed.row_keys is not None
    return places(parsed.row_keys[np.concatenate(rows)], parsed.files if len(parsed.files) > 1 else ())


_FIRST_YEAR = 1900


class NewFleet(NamedTuple):
    """What a new fleet is stored with. `used` says its indicator, limit and direction, and why."""

    modes: list[NewMode]
    details: FleetDetails
    used: list[str]


@dataclass(frozen=True)
class Draft:
    """An import batch, with the account of how its files were read."""

    batch: ImportBatch
    report: ReadingReport
    parsed: ParsedReadings | None = field(default=None, repr=False)  # for readings
    time_unit: str = ""  # of lives, or of a log's counter
    joins: FleetData | None = field(default=None, repr=False)
    log: pd.DataFrame | None = field(default=None, repr=False)  # the part of the batch's events that came as a log

    @property
    def holds_lives(self) -> bool:
        """A table of them, or a log that is read for them."""
        return self.batch.readings is not None and SOURCE in self.batch.readings

    def require_readings(self) -> pd.DataFrame:
        if self.batch.readings is None:
            raise cannot_start_a_fleet(self.batch.source)
        return self.batch.readings

    @cached_property
    def data(self) -> FleetData:
        data = FleetData.of(self.require_readings(), self.batch.events, overrule=self.overruled)
        data = replace(data, attributes=self.batch.attributes)
        if self.joins:
            self.joins.clock.require_same_kind(data.clock, self.batch.source, AGES)
            data = replace(
                data, events=[*self.joins.events, *data.events], attributes=self.joins.attributes | data.attributes
            )
        if self.holds_lives:
            return FleetData.stored(data.readings, events=data.events, attributes=data.attributes)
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

    def brings_first_readings(self, fleet: StoredFleet) -> bool:
        """To a fleet that began with ages, and so has no limit yet."""
        return self.parsed is not None and not fleet.readings

    def knowing(self, fleet: FleetData) -> "Draft":
        """With the log and attributes of the fleet that it joins, which may teach its limit."""
        return replace(self, joins=fleet)

    def confirmed(self, *, for_good: bool = False) -> "Draft":
        """Someone has seen its questions, and said to go on."""
        mapping = dict(self.batch.mapping)
        if for_good and self.batch.questions:
            mapping[OVERRULE] = sorted({*self.overruled, *self.batch.questions})
        return replace(self, batch=replace(self.batch, mapping=mapping, questions={}))

    def ending(self, at_failure: bool | None) -> "Draft":
        """Whether every record ends at its failure. None leaves it to the format."""
        if at_failure is None or self.holds_lives:
            return self
        events = final_failures(self.require_readings()) if at_failure else None
        return replace(self, batch=replace(self.batch, events=_together(events, self.log)))

    def beside(self, more: Beside) -> "Draft":
        """With a log and attributes that came in files of their own."""
        attributes = dict(self.batch.attributes)
        add_attributes(attributes, more.attributes)
        if more.events is not None:
            self.report.mapping["Events"] = events_by_kind(_together(self.log, more.events))
        if more.attributes:
            self.report.mapping["Attributes"] = attribute_names(attributes)
        batch = replace(self.batch, events=_together(self.batch.events, more.events), attributes=attributes)
        return replace(self, batch=batch, log=_together(self.log, more.events))

    def new_fleet(self, request: Request, limits: Limits | None = None, **labels: str) -> NewFleet:
        """With the request's threshold, or with several `limits`, of which the first leads."""
        if self.holds_lives:
            return self._new_fleet_of_lives(labels.get("time_unit") or self.time_unit)
        if limits:
            modes, used = self._modes_of_limits(limits, request)
        else:
            modes, used = self._one_mode(request)
        first = modes[0].details
        described = {**self.labels(None if RECIPE in modes[0].chosen else first.value_column or "value"), **labels}
        details = FleetDetails.parse({"time_unit": described.pop("time_unit")})
        modes[0] = modes[0]._replace(details=ModeDetails.parse(first.model_dump() | described))
        return NewFleet(modes, details, used)

    def _one_mode(self, request: Request) -> tuple[list[NewMode], list[str]]:
        """A recipe is not fitted yet. With no limit, the readings are watched until there is one."""
        column, recipe, reason = choose_indicator(self.data, request)
        chosen, request = dict(request.settings.shared), replace(request, may_lack_limit=True)
        if lacks_a_limit(self.data, request):
            guessed = {"direction": request.direction or "up", "direction_is_guessed": request.direction is None}
            details = ModeDetails.parse(guessed | {"value_column": "" if column == "value" else column or ""})
            chosen |= {RECIPE: recipe.model_dump(mode="json")} if recipe else {}
            return [NewMode(details, chosen)], [str(resolve(self.data, [request]))]
        if recipe:
            limit = f"a limit of {chosen['threshold']:g}" if "threshold" in chosen else "the level of the failures"
            used = [f"Forecasting the {recipe.kind} indicator, in the direction that its fit finds, to {limit}."]
            chosen[RECIPE] = recipe.model_dump(mode="json")
            mode = NewMode(ModeDetails(direction=request.direction or "up"), chosen)
            return [mode], [*used, *([note_text(reason)] if reason else [])]
        spec = resolve(self.data, [request])
        details = ModeDetails(direction=spec.wear().direction, value_column="" if column == "value" else column or "")
        return [NewMode(details, chosen)], [str(spec), *map(note_text, spec.notes)]

    def _modes_of_limits(self, limits: Limits, request: Request) -> tuple[list[NewMode], list[str]]:
        requests = limit_requests(limits, self.data, request)
        spec, modes = resolve(self.data, requests), []
        for each in requests:
            limit = each.among[each.name]._replace(direction=spec.wear(each.name).direction)
            modes.append(NewMode.of_limit(each.name, limit, request.settings.shared["model"]))
        modes[0] = modes[0]._replace(chosen=requests[0].settings.shared)
        return modes, [str(spec), *map(note_text, spec.notes)]

    def _new_fleet_of_lives(self, time_unit: str) -> NewFleet:
        lives = self.data.parts.lives
        if not (lives.ages > 0).any():
            raise InputError(
                f"{self.batch.source} shows no part's life: that takes its fitting, and a later failure, replacement "
                "or inspection. Add those, or add the file to a fleet that has readings."
            )
        unit = (time_unit or lives.unit)[:LONGEST_LABEL]
        mode = NewMode(ModeDetails(direction="up", value_label="Age", value_unit=unit), {"model": AGE_MODEL}, AGE)
        used = ["With no readings, it is forecast from age.", *lives.notes]
        if (repairs := self.data.repairs) and repairs.is_repairable():
            used = [f"{repairs_answer(repairs, 90)[0]}.", law_text(repairs.law), *repairs.log.notes]
        return NewFleet([mode], FleetDetails(time_unit=unit), used)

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


def attribute_names(attributes: Attributes) -> str:
    return ", ".join(dict.fromkeys(name for own in attributes.values() for name in own))


def events_by_kind(events: pd.DataFrame | None) -> str:
    counts = {} if events is None else events["kind"].value_counts().to_dict()
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items()) or "none"


def _together(*logs: pd.DataFrame | None) -> pd.DataFrame | None:
    given = [log for log in logs if log is not None]
    return stack_tables(given, "the log") if len(given) > 1 else next(iter(given), None)


def _calendar_years(times: pd.Series) -> str:
    """The unit to suggest for whole numbers that could all be years of the calendar, and nothing for any others."""
    if not pd.api.types.is_numeric_dtype(times) or times.empty:
        return ""
    return "years" if _FIRST_YEAR <= times.min() <= times.max() <= date.today().year and (times % 1 == 0).all() else ""
