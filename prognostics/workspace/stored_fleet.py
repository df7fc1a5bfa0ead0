"""A fleet as the workspace keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import StringConstraints

from prognostics.models.model import ForecastSettings
from prognostics.models.orientation import Direction
from prognostics.models.registry import parse_settings
from prognostics.settings import Settings

Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=120)]
Chosen = Mapping[str, object]


class FleetDetails(Settings):
    direction: Direction
    value_label: Label = "Value"
    value_unit: Label = ""
    time_unit: Label = ""  # of numbers; lives between dates are in days
    description: str = ""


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
        return parse_settings({**self.chosen, **self.chosen_by_asset.get(asset or "", {})})
