"""The figures of an asset that has no readings."""

import math

from dash import html
from dash.development.base_component import Component

from components.common.widgets import fact
from prognostics.core.wording import counted
from prognostics.models.registry import any_model
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import interval_text, life_text


def age_facts(asset_risk: AssetRisk, level: float, units: Units) -> Component | None:
    record, forecast, lag = asset_risk.record, asset_risk.forecast, asset_risk.lag
    if math.isnan(record.age):
        return None
    left = life_text(asset_risk.interval(level)[1], forecast, units, lag)
    as_of = units.moment(forecast.last_time) if units.clock.dates else "its last entry"
    facts = [
        fact(
            "Median time to its next failure" if forecast.recurrence else "Median life left",
            left,
            f"{level:g}%: {interval_text(forecast, level, units, lag)}",
        )
        if asset_risk.running
        else None,
        fact(
            "Age of the machine" if forecast.recurrence else "Age of the part",
            units.duration(record.age, 3),
            f"As of {as_of}",
        ),
        fact(
            "Expected failures",
            f"{asset_risk.expected_failures:,.2f}",
            f"Within {units.duration(asset_risk.within, 6)}",
        )
        if forecast.recurrence and asset_risk.running
        else None,
        fact("Its record", counted(len(record.failures), "failure"), "In this asset's log"),
        fact("Model", any_model(forecast.model).label, "Learned from the fleet's past"),
    ]
    return html.Div(facts, className="facts")
