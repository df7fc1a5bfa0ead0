"""What the Asset page adds for a forecast by scenarios."""

from typing import Any

from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.ids import Shell
from components.scenario_cards import READINGS_AHEAD, ScenarioIds, supposed_outcome, what_if_card
from pages._context import fleet_at, units_of
from prognostics.errors import InputError
from prognostics.models.forecast import Forecast
from prognostics.models.model import Simulation
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.models.scenario.story import Story
from prognostics.workspace.open_fleet import OpenFleet

_MOST_SISTERS = 3


def with_sisters(fleet: OpenFleet, asset: str, story: Story) -> dict[str, Forecast]:
    """The asset's forecast, then theirs, each looking far enough for the table of chances."""
    within = max(READINGS_AHEAD[-1] * story.spacing, fleet.forecaster.horizon(asset, Simulation()))
    return {name: fleet.forecast(name, within) for name in (asset, *story.sisters[:_MOST_SISTERS])}


def what_if(fleet: OpenFleet, asset: str, story: Story) -> Component:
    return what_if_card(fleet.forecaster.other_cases(asset, _settings(fleet, asset), story), story, units_of(fleet))


def show_supposed(key: str, address: dict[str, Any]) -> list[Component]:
    try:
        fleet, asset = fleet_at(address), address["asset"]
        record, settings = fleet.record(asset), _settings(fleet, asset)
        story = fleet.forecast(asset).story
        within = READINGS_AHEAD[-1] * story.spacing if story else None
        case = fleet.forecaster.case(key, settings)
    except InputError as error:
        return [html.Span(str(error), className="hint")]
    supposed = fleet.forecaster.what_if(asset, settings, case, Simulation(within=within))
    return supposed_outcome(record, supposed, fleet.forecast(asset, within), settings, units_of(fleet))


def register_callbacks() -> None:
    links = Output(ScenarioIds.SUPPOSED, "children"), Input(ScenarioIds.CASE, "value"), State(Shell.ADDRESS, "data")
    callback(*links)(show_supposed)


def _settings(fleet: OpenFleet, asset: str) -> ScenarioSettings:
    if not isinstance(settings := fleet.stored.settings(asset), ScenarioSettings):
        raise InputError("This asset now has another model. Reload the page.")
    return settings
