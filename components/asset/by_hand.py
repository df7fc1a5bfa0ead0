"""The hand calculation beside an asset's forecast, and its next inspection."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from components.common.widgets import Child, card, link_button, plain_table
from prognostics.core.data.hand_calculation import MANY_READINGS, HandCalculation
from prognostics.planning.inspections import Inspection
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units
from prognostics.presentation.words.machines import hand_rows, hand_verdict, inspection_text


def by_hand_card(
    made: Mapping[str, tuple[HandCalculation, Units]],
    inspection: Inspection,
    time_format: TimeFormat,
    book: str,
    booked: str,
) -> Component | None:
    """`made` is by indicator. `booked` tells of an open inspection."""
    parts: list[Child] = []
    for name, (own, units) in made.items():
        noisy = " With so many readings, the last step is mostly noise." if own.readings > MANY_READINGS else ""
        parts += [
            html.H3(name) if len(made) > 1 else None,
            plain_table(["Rate", "From", "To the last reading", "Life at that rate"], hand_rows(own, units)),
            html.P(hand_verdict(own, units) + noisy, className="hint footnote"),
        ]
    when, why = inspection_text(inspection, time_format)
    if not (parts or why or booked):
        return None
    verdict = html.P(
        f"Next inspection: {when}. {why}. {booked}" if why else f"No inspection is due. {booked}", className="verdict"
    )
    return card(
        "By hand, and the next inspection",
        *parts,
        verdict,
        about="As in inspection codes such as API 570, from the readings since the last reset.",
        aside=link_button("Open it" if booked else "Book it", book, "small edits") if why or booked else None,
        style="by-hand",
    )
