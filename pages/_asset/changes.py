"""What is changing in an asset, for the Asset page."""

from dataclasses import replace

import numpy as np
from dash.development.base_component import Component

from components.asset.changes import rate_card
from components.common.graph import graph
from components.common.widgets import card
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.watch import Sign
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.refills import refills_of
from prognostics.presentation.charts.changes import readings_chart
from prognostics.presentation.words.watching import finding_text, units_of
from prognostics.workspace.opened.open_mode import OpenMode

_MOST_SIGNALS = 4


def rate_matters(mode: OpenMode, asset_risk: AssetRisk, forecast: Forecast) -> bool:
    """Its card is then in view, and not among the workings."""
    has_refills = forecast.states is not None and len(forecast.states.reset_times) > 1
    return has_refills or asset_risk.watch.refilled or mode.stored.details.rate_limit is not None


def rate_cards(mode: OpenMode, asset_risk: AssetRisk, forecast: Forecast) -> Component:
    asset = asset_risk.asset
    resets = forecast.states.reset_times if forecast.states else np.zeros(0)
    refills = refills_of(mode.record(asset), resets, [event for event in mode.fleet.data.log if event.asset == asset])
    return rate_card(
        asset_risk, forecast, refills, mode.stored.details.rate_limit, mode.settings(asset).interval_level, mode.units
    )


def change_cards(mode: OpenMode, asset_risk: AssetRisk, *, with_own: bool) -> list[Component]:
    """A chart for each signal that has changed."""
    cards, fleet = [], mode.fleet
    changes = [
        each for each in asset_risk.watch.findings if each.sign is not Sign.TOO_FAST and (with_own or each.signal)
    ]
    for finding in changes[:_MOST_SIGNALS]:
        record, units = mode.record(asset_risk.asset), units_of(finding, mode.units)
        times, values, states = record.times, record.values, fleet.watching.states(record.asset)
        if finding.signal and (signals := fleet.data.signals().own.by_asset[record.asset].signals):
            averaged, states = signals.averaged(), None
            is_read = np.isfinite(values := averaged.columns([finding.signal])[:, 0])
            times, values = averaged.times[is_read], values[is_read]
        chart = graph(
            readings_chart(times, values, states, [finding], units), f"{units.value_label}, with its change", 240
        )
        cards.append(
            card(f"What changed: {units.value_label}", chart, about=finding_text(finding, mode.units), style="change")
        )
    return cards


def with_course(mode: OpenMode, asset: str, forecast: Forecast) -> Forecast:
    """For an asset with no limit, whose estimates come from watching it."""
    return replace(forecast, states=mode.fleet.watching.states(asset))
