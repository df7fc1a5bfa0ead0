"""What the Asset page adds for a forecast by scenarios."""

from typing import Any

from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.asset.scenario_cards import ScenarioIds, supposed_outcome, what_if_card
from components.common.errors import in_page_words
from components.common.ids import ShellIds
from pages._shared.context import mode_at
from prognostics.core.data.explanation import READINGS_AHEAD, Explanation
from prognostics.core.data.forecast import Forecast
from prognostics.core.errors import InputError
from prognostics.models.model import Simulation
from prognostics.models.scenario.cases import cases_to_suppose, find_case
from prognostics.models.scenario.model import Scenario
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.workspace.opened.open_mode import OpenMode

_MOST_SISTERS = 3


def with_sisters(mode: OpenMode, asset: str, explanation: Explanation) -> dict[str, Forecast]:
    """The asset's forecast, then theirs, each looking far enough for the table of chances."""
    within = max(READINGS_AHEAD[-1] * explanation.spacing, mode.spec.horizon(mode.record(asset), mode.fit()))
    return {name: mode.forecast(name, within) for name in (asset, *explanation.sisters[:_MOST_SISTERS])}


def what_if(mode: OpenMode, asset: str, explanation: Explanation) -> Component:
    return what_if_card(
        cases_to_suppose(mode.prepared.peers, _settings(mode, asset), asset, explanation),
        explanation,
        mode.units,
    )


def show_supposed(key: str, address: dict[str, Any]) -> list[Component]:
    try:
        mode, asset = mode_at(address), address["asset"]
        record, settings = mode.record(asset), _settings(mode, asset)
        explanation = mode.forecast(asset).explanation
        within = READINGS_AHEAD[-1] * explanation.spacing if explanation else None
        case = find_case(mode.prepared.peers, settings, key)
    except InputError as error:
        return [html.Span(in_page_words(error), className="hint")]
    forecaster = mode.fleet.forecaster
    question = forecaster.question(mode.name, asset, Simulation(within=within))
    supposed = forecaster.model.answer(question._replace(evidence=question.evidence._replace(by=Scenario(case))))
    return supposed_outcome(record, supposed, mode.forecast(asset, within), settings, mode.units)


def register_callbacks() -> None:
    links = Output(ScenarioIds.SUPPOSED, "children"), Input(ScenarioIds.CASE, "value"), State(ShellIds.ADDRESS, "data")
    callback(*links)(show_supposed)


def _settings(mode: OpenMode, asset: str) -> ScenarioSettings:
    if not isinstance(settings := mode.settings(asset), ScenarioSettings):
        raise InputError("This asset now has another model. Reload the page.")
    return settings
