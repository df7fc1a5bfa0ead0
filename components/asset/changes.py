"""The Asset page's cards on what is changing: the rate through the refills, and each signal that has changed."""

import math
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from components.common.graph import graph
from components.common.ids import AssetIds
from components.common.widgets import Child, card, fact, notice, plain_table
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.core.data.watch import Sign
from prognostics.core.wording import counted
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.refills import Refill
from prognostics.presentation.charts.changes import through_refills
from prognostics.presentation.charts.estimates import rate_chart
from prognostics.presentation.units import Units
from prognostics.presentation.words.watching import finding_text, rate_change_text, rate_limit_text

_MOST_REFILLS = 40


def watch_notices(
    asset_risk: AssetRisk, rate_limit: float | None, units: Units, *, skip_first: bool = False
) -> list[Component]:
    watch = asset_risk.watch
    changes = [each for each in watch.findings[skip_first:] if each.sign is not Sign.TOO_FAST][:1]
    notices = [notice(f"It needs attention. {finding_text(each, units)}", "warning") for each in changes]
    if rate_limit is not None and not (skip_first and watch.too_fast):
        notices.insert(
            0, notice(rate_limit_text(asset_risk, rate_limit, units), "warning" if watch.too_fast else "info")
        )
    return notices


def rate_card(
    asset_risk: AssetRisk,
    forecast: Forecast,
    refills: Sequence[Refill],
    rate_limit: float | None,
    level: float,
    units: Units,
) -> Component:
    chart, own = rate_chart(forecast, level, units), [each for each in asset_risk.watch.findings if not each.signal]
    chart = through_refills(chart, forecast.states, own, rate_limit, units) if forecast.states else chart
    about = (
        "As estimated at each reading, from the readings up to it."
        if forecast.rul
        else "Estimated from all its readings."
    )
    rate = card("Rate of change", graph(chart, "The estimated rate over time", 270, AssetIds.RATE), about=about)
    return html.Div([rate, _refills_card(refills, units)], className="pair two") if refills else rate


def watched_facts(asset_risk: AssetRisk, record: Record, units: Units) -> Component | None:
    """For an asset with no limit."""
    if math.isnan((watch := asset_risk.watch).rate):
        return None
    read = f"{counted(len(record.times), 'reading')} in {units.duration(record.span, digits=4)}"
    facts = [
        fact("Estimated level", units.level(watch.level, digits=3), "At the last reading"),
        fact("Estimated rate", units.rate(watch.rate), rate_change_text(watch, units)),
        fact("Last reading", units.moment(record.times[-1]), read),
    ]
    return html.Div(facts, className="facts")


def _refills_card(refills: Sequence[Refill], units: Units) -> Component:
    amount = next((each.added[0] for each in refills if each.added), None)
    pace = units.rates(
        max((abs(each.rate) for each in refills if not math.isnan(each.rate)), default=1.0),
        *(each.rate for each in refills),
    )[1:]
    rows: list[list[Child]] = [
        [
            html.Div(
                [units.moment(each.time), html.Div(each.kind.capitalize() or "Found in the readings", className="hint")]
            ),
            "–" if math.isnan(each.after) else units.duration(each.after),
            "–" if math.isnan(each.rate) else rate,
            *([each.added[1] if each.added else "–"] if amount else []),
        ]
        for each, rate in zip(refills, pace, strict=True)
    ]
    head = ["When", "Since the last", "Rate until then", *([amount[:1].upper() + amount[1:]] if amount else [])]
    about = "The newest first." if len(rows) <= _MOST_REFILLS else f"The newest {_MOST_REFILLS} of {len(rows):,}."
    return card(
        "Refills and repairs",
        plain_table(head, rows[::-1][:_MOST_REFILLS], style="figures"),
        about=about,
        style="refills",
    )
