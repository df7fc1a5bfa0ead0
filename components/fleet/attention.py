"""The assets that are not themselves, and a fleet that has no limit."""

from collections.abc import Callable, Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import member
from components.common.shell import href
from components.common.widgets import Child, action_button, badge, card, plain_table
from prognostics.core.data.watch import Sign
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Acknowledgement
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import signed
from prognostics.presentation.words.watching import SIGN_LABELS, reason_text
from prognostics.workspace.db.stored_fleet import StoredFleet

ATTENTION = "attention"  # as a tile, and in an address
_FIRST_FEW, _MOST_LISTED = 5, 200


def acknowledgement(asset: str, said: Acknowledgement | None, kind: str = "seen") -> Child:
    """Or the button that gives one."""
    if said is None:
        return action_button("Acknowledge", member(kind, asset), "quiet edits")
    return html.Span([badge("Acknowledged", "low"), " ", said.note], title=signed(said.at, said.by))


def attention_card(
    asset_risks: Sequence[AssetRisk],
    seen: Mapping[str, Acknowledgement],
    units: Units,
    link: Callable[[str], str],
    link_to_all: str | None,
) -> Component | None:
    """With a `link_to_all`, only the first few are listed."""

    def order(each: AssetRisk) -> tuple[bool, bool, float]:
        return each.asset in seen, not each.watch.too_fast, each.forecast.last_time - each.watch.findings[0].since

    def cells(each: AssetRisk) -> list[Child]:
        sign = each.watch.findings[0].sign
        return [
            dcc.Link(each.asset, href=link(each.asset)),
            badge(SIGN_LABELS[sign], "act" if sign is Sign.TOO_FAST else "alert"),
            reason_text(each.watch, units),
            acknowledgement(each.asset, seen.get(each.asset), "noticed"),
        ]

    if not (named := sorted((each for each in asset_risks if each.needs_attention), key=order)):
        return None
    most, about = (
        _FIRST_FEW if link_to_all else _MOST_LISTED,
        "Each differs from its own past or from its peers. The newest changes come first.",
    )
    more = (
        dcc.Link(f"See all {len(named):,}", href=link_to_all, className="button quiet")
        if link_to_all and len(named) > most
        else None
    )
    if not link_to_all and len(named) > most:
        about += f" The first {most} are listed; the downloads hold all."
    table = plain_table(
        ["Asset", "What", "Why, and since when", ""], list(map(cells, named[:most])), style="whole stacks"
    )
    return card("Needs attention", table, about=about, aside=more, style="attention")


def limit_link(stored: StoredFleet) -> tuple[str, str]:
    """The words and the address of where a fleet gets its first limit."""
    if stored.leading.recipe:
        return "Set up its indicator", href("/indicator", fleet=stored.id)
    return "Give it a limit", href("/manage", fleet=stored.id)


def no_limit_notice(stored: StoredFleet) -> Component:
    words, target = limit_link(stored)
    parts: list[Child] = [
        "This fleet has no limit yet, so no failure is forecast. ",
        dcc.Link(words, href=target),
        " when you know one.",
    ]
    return html.Div(parts, className="notice notice-info", role="status")
