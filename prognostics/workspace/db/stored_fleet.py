"""A fleet as the workspace keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Annotated

from pydantic import Field, StringConstraints

from prognostics.core.data.clock import Clock
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.settings import Settings
from prognostics.core.wording import listed, quoted
from prognostics.fleet.several.limits import IndicatorLimit, side_name
from prognostics.fleet.spec import Chosen, FleetSettings, Request
from prognostics.models.registry import AUTO, find_model
from prognostics.planning.plan import PlanSettings
from prognostics.presentation.units import Units
from prognostics.readings.values.names import split_unit

LONGEST_LABEL = 120
Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_LABEL)]


RECIPE = "indicator"  # among a fleet's saved settings, since its limit only means something with it
OTHERS = "other_indicators"  # likewise: by name, each with its `details`, `chosen` and `by_asset`
ZONE = ("threshold", "threshold_sd", "alert")  # the settings that go with a recipe


class FleetDetails(Settings):
    """A fleet's names, calendar and costs."""

    direction: Direction  # a recipe has its own
    value_column: str = ""  # of several stored signals, the one that is forecast
    value_label: Label = "Value"
    value_unit: Label = ""
    time_unit: Label = ""  # of numbers; lives between dates are in days
    description: str = ""
    today: Annotated[date | None, Field(ge=date(1700, 1, 1), le=date(2200, 1, 1))] = None  # None follows the readings
    usage_per_day: Annotated[float | None, Field(gt=0)] = None  # in the unit of time
    plan: PlanSettings | None = None


@dataclass(frozen=True)
class Save:
    """One saving of settings, for the fleet or for an asset."""

    id: int
    asset: str | None
    chosen: Chosen  # empty where an asset went back to the fleet's
    saved_at: datetime  # UTC
    saved_by: str
    in_force: bool


@dataclass(frozen=True)
class StoredFleet:
    """A fleet's row, with the settings in force."""

    id: int
    name: str
    details: FleetDetails
    simulated: bool
    revision: int
    edition: int
    source: str  # of its first import
    file: str
    fitted_file: str
    previous_file: str
    assets: int
    readings: int
    mapping: Chosen
    chosen: Chosen
    chosen_by_asset: Mapping[str, Chosen]  # only what differs from the fleet's, so that the rest follows it
    whole: "StoredFleet | None" = None  # where this stands for one of a fleet's further indicators
    indicator: str = ""  # and that one's name

    def units(self, clock: Clock) -> Units:
        return Units(clock, self.details.value_label, self.details.value_unit, self.details.time_unit)

    def as_indicator(self, name: str) -> "StoredFleet":
        """The fleet with the column and the settings of this indicator. The first is the fleet itself."""
        if name == self.indicator_name:
            return self
        if (own := self.others.get(name)) is None:
            raise InputError(f"{self.name} has no indicator {quoted(name)}. Use one of {listed(self.limits)}.")
        details = FleetDetails.parse(self.details.model_dump() | own["details"])
        return replace(
            self, details=details, chosen=own["chosen"], chosen_by_asset=own["by_asset"], whole=self, indicator=name
        )

    @property
    def others(self) -> Mapping[str, Chosen]:
        found: Mapping[str, Chosen] = self.chosen.get(OTHERS, {})
        return found

    @property
    def column(self) -> str | None:
        """The stored column that is forecast. None where a recipe reads the signals."""
        return None if self.recipe else self.details.value_column or "value"

    @property
    def value_name(self) -> str:
        """What the user's file called the column that is stored as "value"."""
        return str(self.mapping.get("value_column") or "value")

    @property
    def indicator_name(self) -> str:
        """As `forecast_fleet` would name it."""
        if self.indicator or self.recipe:
            return self.indicator or "health indicator"
        column = self.details.value_column or "value"
        name = self.value_name if column == "value" else column
        if any(own["details"]["value_column"] == column for own in self.others.values()):
            return side_name(name, self.details.direction)
        return name

    @property
    def limits(self) -> dict[str, IndicatorLimit]:
        """Of every indicator of the whole fleet, the leading one first."""
        if self.whole:
            return self.whole.limits
        return {
            each.indicator_name: IndicatorLimit(each.column, each.chosen.get("threshold"), each.details.direction)
            for each in (self, *map(self.as_indicator, self.others))
        }

    @property
    def by_age(self) -> bool:
        """It has no readings, only a log or a table of lives."""
        return self.readings == 0

    @property
    def recipe(self) -> Chosen | None:
        return self.chosen.get(RECIPE)

    @property
    def settings(self) -> FleetSettings:
        """As they were saved. An open fleet's also know the assets' own limits, and a learned one."""
        return FleetSettings(
            {name: value for name, value in self.chosen.items() if name not in (RECIPE, OTHERS)}, self.chosen_by_asset
        )

    @property
    def request(self) -> Request:
        if self.recipe:
            return Request(self.settings, indicator=self.recipe)
        return Request(self.settings, self.details.direction, column=self.column)


def new_indicator(name: str, limit: IndicatorLimit, model: str) -> Chosen:
    """A further indicator, as a fleet's settings hold it."""
    label, unit = split_unit(name.removesuffix(side_name("", limit.direction or "up")))
    details = {"value_column": limit.column, "direction": limit.direction, "value_unit": unit[:LONGEST_LABEL]}
    details["value_label"] = (label[:1].upper() + label[1:])[:LONGEST_LABEL]
    chosen = {"model": AUTO if find_model(model).needs_sensors else model, "threshold": limit.threshold}
    return {"details": details, "chosen": chosen, "by_asset": {}}
