"""A fleet as the workspace keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import Field, StringConstraints

from prognostics.evaluation.choice import find_model, parse_settings
from prognostics.fleet.plan import PlanSettings
from prognostics.models.model import ForecastSettings
from prognostics.models.orientation import Direction
from prognostics.settings import Settings

Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=120)]
Chosen = Mapping[str, Any]

RECIPE = "indicator"  # among a fleet's saved settings, since its limit only means something with it
ZONE = ("threshold", "threshold_sd", "alert")  # the settings that go with a recipe


class FleetDetails(Settings):
    direction: Direction  # a recipe has its own
    value_label: Label = "Value"
    value_unit: Label = ""
    time_unit: Label = ""  # of numbers; lives between dates are in days
    description: str = ""
    today: Annotated[date | None, Field(ge=date(1700, 1, 1), le=date(2200, 1, 1))] = None  # None follows the readings
    usage_per_day: Annotated[float | None, Field(gt=0)] = None  # in the unit of time
    plan: PlanSettings | None = None


@dataclass(frozen=True)
class Save:
    id: int
    asset: str | None
    chosen: Chosen  # empty where an asset went back to the fleet's
    saved_at: datetime  # UTC
    saved_by: str
    in_force: bool


@dataclass(frozen=True)
class StoredFleet:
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
    # These two are known once the fleet is open.
    zone: Chosen = field(default_factory=dict)  # from its failures, where no limit is saved
    limits: Mapping[str, float] = field(default_factory=dict)  # from its assets' attributes

    @property
    def recipe(self) -> Chosen | None:
        return self.chosen.get(RECIPE)

    def settings(self, asset: str | None = None) -> ForecastSettings:
        return self._merged(asset, self.chosen_by_asset.get(asset or "", {}))

    def inherited(self, asset: str | None) -> ForecastSettings:
        """What the asset would have with no settings saved for it."""
        return self._merged(asset, {})

    def own_part(self, asset: str | None, chosen: ForecastSettings) -> Chosen:
        """What an asset must keep to have these settings. A model's settings go together, with its name."""
        values, shared = chosen.model_dump(), self.inherited(asset).model_dump()
        differing = {name for name, value in values.items() if name not in shared or shared[name] != value}
        if not differing.isdisjoint(together := {"model", *chosen.own_controls()}):
            differing |= together
        return {name: value for name, value in values.items() if name in differing}

    def shared_part(self, asset: str | None, chosen: ForecastSettings) -> Chosen:
        """What the fleet keeps of settings tried on this asset: neither the asset's own limit nor an implied zone."""
        values = chosen.model_dump()
        if self.limits.get(asset or "") == chosen.threshold:
            values["threshold"] = self.settings().threshold
        if self.zone.get("threshold") == values["threshold"]:
            values = {
                name: value for name, value in values.items() if name not in self.zone or self.zone[name] != value
            }
        return values | ({RECIPE: self.recipe} if self.recipe else {})

    def _merged(self, asset: str | None, own: Chosen) -> ForecastSettings:
        limit = {"threshold": self.limits[asset]} if asset is not None and asset in self.limits else {}
        merged = {**self.zone, **self.chosen, **limit, **own}
        known = find_model(merged["model"]).settings.model_fields  # the fleet's model may not be the asset's
        return parse_settings({name: value for name, value in merged.items() if name in known})
