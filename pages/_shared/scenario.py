"""What the Asset page adds for a forecast by scenarios."""

from typing import Any

from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.asset.scenario_cards import READINGS_AHEAD, ScenarioIds, supposed_outcome, what_if_card
from components.common.ids import ShellIds
from pages._shared.context import fleet_at
from prognostics.core.data.explanation import Explanation
from prognostics.core.data.forecast import Forecast
from prognostics.core.errors import InputError
from prognostics.models.model import Simulation
from prognostics.models.scenario.cases import cases_to_suppose, find_case
from prognostics.models.scenario.model import Scenario
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.workspace.open_fleet import OpenFleet

_MOST_SISTERS = 3


def with_sisters(fleet: OpenFleet, asset: str, explanation: Explanation) -> dict[str, Forecast]:
    """The asset's forecast, then theirs, each looking far enough for the table of chances."""
    within = max(READINGS_AHEAD[-1] * explanation.spacing, fleet.model.horizon(fleet.record(asset), Simulation()))
    return {name: fleet.forecast(name, within) for name in (asset, *explanation.sisters[:_MOST_SISTERS])}


def what_if(fleet: OpenFleet, asset: str, explanation: Explanation) -> Component:
    return what_if_card(
        cases_to_suppose(fleet.forecaster.fleet.peers, _settings(fleet, asset), asset, explanation),
        explanation,
        fleet.units,
    )


def show_supposed(key: str, address: dict[str, Any]) -> list[Component]:
    try:
        fleet, asset = fleet_at(address), address["asset"]
        record, settings = fleet.record(asset), _settings(fleet, asset)
        explanation = fleet.forecast(asset).explanation
        within = READINGS_AHEAD[-1] * explanation.spacing if explanation else None
        case = find_case(fleet.forecaster.fleet.peers, settings, key)
    except InputError as error:
        return [html.Span(str(error), className="hint")]
    supposed = fleet.forecaster.forecast(asset, Simulation(within=within), by=Scenario(supposed=case))
    return supposed_outcome(record, supposed, fleet.forecast(asset, within), settings, fleet.units)


def register_callbacks() -> None:
    links = Output(ScenarioIds.SUPPOSED, "children"), Input(ScenarioIds.CASE, "value"), State(ShellIds.ADDRESS, "data")
    callback(*links)(show_supposed)


def _settings(fleet: OpenFleet, asset: str) -> ScenarioSettings:
    if not isinstance(settings := fleet.settings(asset), ScenarioSettings):
        raise InputError("This asset now has another model. Reload the page.")
    return settings
