"""The Overview, which is also the first page where there are several fleets."""

from collections.abc import Sequence

from dash import ClientsideFunction, Input, Output, State, clientside_callback, html
from dash.development.base_component import Component

from components.common.headlines import headline
from components.common.ids import OverviewIds
from components.common.shell import heading, href, report_link
from components.common.widgets import action_button, awaited, link_button
from components.overview.cards import fleet_rows, fleets_card, urgent_card
from pages._server.access import whole_workspace
from pages._shared.actions import Press, action
from pages._shared.context import cache, framed, no_fleets, workspace
from pages._shared.live import Question
from pages._shared.polling import UNCHANGED, Changes, Update, polled
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.wording import counted, listed
from prognostics.planning.digest import FleetLine
from prognostics.presentation.words.overview import overview_answer
from prognostics.workspace.importing.demos import remove_demos, sorted_demos
from prognostics.workspace.issuing.issuer import catch_up
from prognostics.workspace.managing.overview import overview

_BUSY, _IDLE = 1.5, 60.0  # seconds between looks: while forecasts are being made, and afterwards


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
            awaited(OverviewIds.HEADLINE, headline(*overview_answer(lines)), _pause(lines), shown=_state(lines)),
            action_button("Remove the demos", OverviewIds.REMOVE_DEMOS, "edits") if has_demos else None,
            report_link({"fleet": "all"}),
            link_button("Add readings", href("/data"), "edits"),
        ),
        fleets_card(lines),
        html.Div(urgent_card(lines), id=OverviewIds.URGENT),
    )


def _pause(lines: Sequence[FleetLine]) -> float:
    return _IDLE if all(line.settled for line in lines) else _BUSY


def register_callbacks() -> None:
    clientside_callback(
        ClientsideFunction("overview", "draw"),
        Output(OverviewIds.TABLE, "className"),  # never changed; with no output, Dash would skip the first drawing
        Input(OverviewIds.ROWS, "data"),
        State(OverviewIds.TABLE, "id"),
    )


def _state(lines: Sequence[FleetLine]) -> str:
    return fingerprint(repr(lines))


@polled(OverviewIds.HEADLINE)
def follow(question: Question) -> Update:
    """The demos are backtested only while this page is open, so they never slow another."""
    catch_up(whole_workspace(), cache(), workspace().fleets())
    if (now := _state(lines := overview(workspace()))) == question["shown"]:
        return Update(UNCHANGED, _pause(lines))
    others: Changes = {
        OverviewIds.ROWS: {"data": fleet_rows(lines)},
        OverviewIds.URGENT: {"children": urgent_card(lines)},
    }
    return Update(headline(*overview_answer(lines)), _pause(lines), others, {"shown": now})


@action(OverviewIds.REMOVE_DEMOS)
def remove(press: Press) -> str:
    demos, taken_over = sorted_demos(workspace())
    kept = ""
    if taken_over:
        names = listed(fleet.name for fleet in taken_over)
        kept = f" Kept, for having data of your own: {names}. A fleet can be deleted on its Manage page."
    if not demos:
        raise InputError(f"Nothing was removed.{kept}")
    lost = "Any log entries, jobs and settings that were made in them go too."
    press.ask_first(f"Remove {listed(fleet.name for fleet in demos)}? {lost}{kept}")
    return f"{counted(remove_demos(workspace()), 'demo fleet')} removed. The Data page can restore them.{kept}"
