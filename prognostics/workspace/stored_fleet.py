"""A fleet as the workspace keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import StringConstraints

from prognostics.evaluation.choice import find_model, parse_settings
from prognostics.models.model import ForecastSettings
from prognostics.models.orientation import Direction
from prognostics.settings import Settings

Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=120)]
Chosen = Mapping[str, object]


class FleetDetails(Settings):
    direction: Direction
    value_label: Label = "Value"
    value_unit: Label = ""
    time_unit: Label = ""  # of numbers; lives between dates are in days
    description: str = ""
    ends_at_failure: bool = False  # every record


@dataclass(frozen=True)
class StoredFleet:
    id: int
    name: str
    details: FleetDetails
    simulated: bool
    revision: int
    source: str
    file: str
    content_hash: str
    assets: int
    readings: int
    chosen: Chosen
    chosen_by_asset: Mapping[str, Chosen]  # only what differs from the fleet's, so that the rest follows it

    def settings(self, asset: str | None = None) -> ForecastSettings:
        merged = {**self.chosen, **self.chosen_by_asset.get(asset or "", {})}
        known = find_model(merged["model"]).settings.model_fields  # the fleet's model may not be the asset's
        return parse_settings({name: value for name, value in merged.items() if name in known})

    def own_part(self, chosen: ForecastSettings) -> Chosen:
        """What an asset must keep to have these settings. A model's settings go together, with its name."""
        values, shared = chosen.model_dump(), self.settings().model_dump()
        differing = {name for name, value in values.items() if name not in shared or shared[name] != value}
        if not differing.isdisjoint(together := {"model", *chosen.own_controls()}):
            differing |= together
        return {name: value for name, value in values.items() if name in differing}
