"""Files on their way into the workspace: what was understood, and what is suggested. Nothing is stored here."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.evaluation.choice import AUTO, parse_settings
from prognostics.fleet.from_signals import NO_LIMIT
from prognostics.fleet.zone import Zone, suggest_zone
from prognostics.indicators.registry import Suggestion, suggest_recipe
from prognostics.models.orientation import Direction, infer_direction
from prognostics.readings.attributes import LIMIT, numbers_named
from prognostics.readings.events import with_events
from prognostics.readings.logs import final_failures
from prognostics.readings.merging import RAW_SAMPLES, signals_of
from prognostics.readings.names import split_unit
from prognostics.readings.records import Records
from prognostics.readings.report import Report
from prognostics.readings.splitting import split_records, split_signals
from prognostics.readings.understanding import Understood
from prognostics.workspace.outcome import Delivery
from prognostics.workspace.stored_fleet import RECIPE, Chosen, FleetDetails

_SAMPLE_ROWS, _SAMPLE_ASSETS = 300_000, 60


@dataclass(frozen=True)
class Draft:
    delivery: Delivery
    report: Report
    understood: Understood | None = field(default=None, repr=False)  # for readings

    @property
    def table(self) -> pd.DataFrame:
        return self.require_readings()

    def require_readings(self) -> pd.DataFrame:
        if self.delivery.readings is None:
            raise InputError(f"{self.delivery.source} holds no readings, so it cannot start a fleet. Add it to one.")
        return self.delivery.readings

    @property
    def needs_recipe(self) -> bool:
        several = len(signals := signals_of(self.table)) > 1 and "value" not in signals
        return several or self.report.readings * RAW_SAMPLES <= len(self.table)

    @cached_property
    def records(self) -> Records:
        return self._split(self.table)

    @cached_property
    def sample(self) -> Records:
        """Whole records, and enough of them for a preview or a guess."""
        if len(self.table) <= _SAMPLE_ROWS or self.report.assets <= _SAMPLE_ASSETS:
            return self.records
        rows = np.random.default_rng(0).integers(len(self.table), size=_SAMPLE_ASSETS)
        return self._split(self.table[self.table["asset"].isin(self.table["asset"].iloc[rows])])

    def _split(self, table: pd.DataFrame) -> Records:
        records = (split_signals if self.needs_recipe else split_records)(table, self.delivery.source)
        return records if self.delivery.events is None else with_events(records, self.delivery.events)

    @cached_property
    def suggestion(self) -> Suggestion:
        return suggest_recipe(self.records.by_asset.values())

    def ending(self, at_failure: bool | None) -> "Draft":
        """Whether every record ends at its failure. None leaves it to the format."""
        if at_failure is None:
            return self
        return replace(self, delivery=replace(self.delivery, events=final_failures(self.table) if at_failure else None))

    def zone(self) -> Zone | None:
        """From the levels at its failures, or else from its assets' own limits."""
        if self.needs_recipe:
            return None
        own = list(numbers_named(LIMIT, self.delivery.attributes).values())
        logged = None if self.delivery.events is None else suggest_zone(self.records.by_asset.values())
        return logged or (Zone(float(np.median(own)), 0.0, 0) if own else None)

    def seems_to_end_at(self, limit: float | None) -> bool:
        """Most records stop right at the limit, with no failure logged: their estimated level may fall just short."""
        if limit is None or self.needs_recipe or self.delivery.events is not None:
            return False
        ends = [(r.values[0], r.values[-1]) for r in self.sample.by_asset.values() if len(r.values)]
        return 2 * sum(abs(last - limit) < abs(first - limit) / 100 for first, last in ends) > max(len(ends), 2)

    def direction(self, limit: float | None) -> Direction:
        """Toward the limit; or, before there is one, the way that most steps go."""
        records, own = self.sample.by_asset.values(), numbers_named(LIMIT, self.delivery.attributes)
        if limit is not None and not self.needs_recipe:
            return infer_direction((record, own.get(record.asset, limit)) for record in records)
        return "up" if sum(np.sign(np.diff(record.values)).sum() for record in records) >= 0 else "down"

    def labels(self) -> dict[str, str]:
        """From the file's own column names."""
        signals, time_unit = (self.understood.signals, self.understood.time_unit) if self.understood else (("",), "")
        label, unit = (
            ("Health indicator", "")
            if self.needs_recipe
            else split_unit("value" if "value" in signals else signals[0] or "value")
        )
        names = {"value_label": label[0].upper() + label[1:], "value_unit": unit, "time_unit": time_unit}
        return {name: text[:120] for name, text in names.items()}

    def details(self, limit: float | None, direction: Direction | None, **labels: str) -> FleetDetails:
        return FleetDetails.parse({**self.labels(), **labels, "direction": direction or self.direction(limit)})

    def chosen(self, limit: float | None, spread: float | None) -> Chosen:
        """The first settings. A recipe's fleet may wait for its limit, since nobody knows a new indicator's scale."""
        recipe = {RECIPE: self.suggestion.recipe.model_dump(mode="json")} if self.needs_recipe else {}
        if limit is not None:
            return parse_settings({"threshold": limit, "threshold_sd": spread}).model_dump() | recipe
        if recipe:
            return {"model": AUTO, **recipe}
        if (zone := self.zone()) is None:
            raise InputError(NO_LIMIT)
        return self.chosen(zone.mean, zone.sd if spread is None else spread)
