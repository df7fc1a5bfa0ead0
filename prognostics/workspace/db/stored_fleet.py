"""A fleet as the workspace keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated

from pydantic import Field, StringConstraints

from prognostics.core.data.threshold import Direction
from prognostics.core.settings import Settings
from prognostics.fleet.spec import Chosen, FleetSettings, Request
from prognostics.planning.plan import PlanSettings

Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=120)]


RECIPE = "indicator"  # among a fleet's saved settings, since its limit only means something with it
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

    @property
    def recipe(self) -> Chosen | None:
        return self.chosen.get(RECIPE)

    @property
    def settings(self) -> FleetSettings:
        """As they were saved. An open fleet's also know the assets' own limits, and a learned one."""
        return FleetSettings(
            {name: value for name, value in self.chosen.items() if name != RECIPE}, self.chosen_by_asset
        )

    @property
    def request(self) -> Request:
        if self.recipe:
            return Request(self.settings, indicator=self.recipe)
        return Request(self.settings, self.details.direction, column=self.details.value_column or "value")
