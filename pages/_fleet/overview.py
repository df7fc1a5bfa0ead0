"""The Overview, which is also the first page where there are several fleets."""

from collections.abc import Sequence
from typing import Any

from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from components.common.headlines import headline
from components.common.ids import OverviewIds
from components.common.shell import heading, href, report_link
from components.common.widgets import button, link_button
from components.overview.cards import fleet_rows, fleets_card, urgent_card
from pages._server.access import whole_workspace
from pages._shared.actions import action
from pages._shared.context import cache, framed, no_fleets, workspace
from prognostics.core.hashing import fingerprint
from prognostics.core.wording import counted
from prognostics.planning.digest import FleetLine
from prognostics.presentation.words.overview import overview_answer
from prognostics.workspace.importing.demos import remove_demos
from prognostics.workspace.issuing.issuer import catch_up
from prognostics.workspace.managing.overview import overview

_BUSY, _IDLE = 1_500, 60_000  # milliseconds between looks: while forecasts are being made, and afterwards


def overview_page() -> Component:
    if not (lines := overview(workspace())):
        return no_fleets("/overview")
    has_demos = any(line.simulated for line in lines)
    return framed(
        "/overview",
        {},
        {str(line.id): line.name for line in lines},
        heading(
            [html.Span(f"All {len(lines):,} fleets" if len(lines) > 1 else "One fleet")],
            html.Div(headline(*overview_answer(lines)), id=OverviewIds.HEADLINE),
            button("Remove the demos", OverviewIds.REMOVE_DEMOS, "edits") if has_demos else None,
            report_link({"fleet": "all"}),
            link_button("Add readings", href("/data"), "edits"),
        ),
        fleets_card(lines),
        html.Div(urgent_card(lines), id=OverviewIds.URGENT),
        dcc.Store(OverviewIds.SHOWN, data=fingerprint(repr(lines))),
        dcc.Interval(OverviewIds.POLL, interval=_pause(lines)),
    )


def _pause(lines: Sequence[FleetLine]) -> int:
    return _IDLE if all(line.settled for line in lines) else _BUSY


def register_callbacks() -> None:
    clientside_callback(
        ClientsideFunction("overview", "draw"),
        Output(OverviewIds.TABLE, "className"),  # never changed; with no output, Dash would skip the first drawing
        Input(OverviewIds.ROWS, "data"),
        State(OverviewIds.TABLE, "id"),
    )

    @callback(
        Output(OverviewIds.HEADLINE, "children"),
        Output(OverviewIds.ROWS, "data"),
        Output(OverviewIds.URGENT, "children"),
        Output(OverviewIds.SHOWN, "data"),
        Output(OverviewIds.POLL, "interval"),
        Input(OverviewIds.POLL, "n_intervals"),
        State(OverviewIds.SHOWN, "data"),
        prevent_initial_call=True,
    )
    def follow(_ticks: int, shown: str) -> Any:
        """The demos are forecast only while this page is open, so they never slow another."""
        catch_up(whole_workspace(), cache(), workspace().fleets())
        if (now := fingerprint(repr(lines := overview(workspace())))) == shown:
            return no_update
        return headline(*overview_answer(lines)), fleet_rows(lines), urgent_card(lines), now, _pause(lines)

    @callback(Input(OverviewIds.REMOVE_DEMOS, "n_clicks"), prevent_initial_call=True)
    @action
    def remove(_clicks: int) -> str:
        return f"{counted(remove_demos(workspace()), 'demo fleet')} removed. The Data page can restore them."
