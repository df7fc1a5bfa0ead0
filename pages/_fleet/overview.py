"""The Overview, which is also the first page where there are several fleets."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from dash import ClientsideFunction, Input, Output, State, clientside_callback, html
from dash.development.base_component import Component

from components.common.headlines import headline
from components.common.ids import OverviewIds
from components.common.shell import heading, href, report_link
from components.common.widgets import action_button, awaited, link_button
from components.overview.cards import fleet_rows, fleets_card, urgent_card
from components.overview.risk_map import INSIDE, joined_card, map_card, map_rows, trend_line
from pages._server.access import whole_workspace
from pages._shared.actions import Press, action
from pages._shared.context import Query, RawQuery, cache, framed, no_fleets, single_valued, workspace
from pages._shared.live import Question
from pages._shared.polling import UNCHANGED, Changes, Update, polled
from pages._shared.view import filters_in
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.wording import counted, listed
from prognostics.planning.digest import FleetLine
from prognostics.presentation.risk_map import RiskMap, map_of_fleets
from prognostics.presentation.words.overview import overview_answer
from prognostics.workspace.importing.demos import remove_demos, sorted_demos
from prognostics.workspace.issuing.issuer import catch_up
from prognostics.workspace.managing.joined import joined_machines, kindred
from prognostics.workspace.managing.overview import map_within, overview, risk_trend

_BUSY, _IDLE = 0.75, 60.0  # seconds between looks: while forecasts are being made, and afterwards


def overview_page(raw_query: RawQuery) -> Component:
    if not (lines := overview(workspace())):
        return no_fleets("/overview")
    has_demos, query = any(line.simulated for line in lines), single_valued(raw_query)
    picture = _picture(lines, query)
    return framed(
        "/overview",
        {},
        {str(line.id): line.name for line in lines},
        heading(
            [html.Span(f"All {len(lines):,} fleets" if len(lines) > 1 else "One fleet")],
            awaited(
                OverviewIds.HEADLINE, headline(*overview_answer(lines)), _pause(lines), shown=_state(lines), query=query
            ),
            _first_step(lines),
            action_button("Remove the demos", OverviewIds.REMOVE_DEMOS, "edits") if has_demos else None,
            report_link({"fleet": "all"}),
            link_button("Add readings", href("/data"), "edits"),
        ),
        map_card(
            picture.risk_map, trend_line(picture.totals) if not picture.only else None, picture.inside, picture.only
        ),
        html.Div(urgent_card(lines), id=OverviewIds.URGENT, className="" if picture.inside else "first-on-phone"),
        awaited(OverviewIds.JOINED) if kindred(workspace().fleets()) else None,
        fleets_card(lines),
    )


def _first_step(lines: Sequence[FleetLine]) -> Component | None:
    """For a newcomer, who has only the demos."""
    if not all(line.simulated for line in lines) or not workspace().fleet(lines[0].id).readings:
        return None
    return link_button("Try the sliders", href("/tune", fleet=lines[0].id), "primary")


class _Picture(NamedTuple):
    """The level of the map that an address asks for."""

    risk_map: RiskMap
    totals: Mapping[date, float]
    inside: FleetLine | None
    only: Mapping[str, str]


def _picture(lines: Sequence[FleetLine], query: Query) -> _Picture:
    inside = next((line for line in lines if str(line.id) == query.get(INSIDE)), None)
    if inside and (risk_map := map_within(workspace(), inside, only := filters_in(query))):
        return _Picture(risk_map, risk_trend(workspace(), [inside]), inside, only)
    return _Picture(map_of_fleets(lines), risk_trend(workspace(), lines), None, {})


def _pause(lines: Sequence[FleetLine]) -> float:
    return _IDLE if all(line.settled for line in lines) else _BUSY


def register_callbacks() -> None:
    for holder, rows in (OverviewIds.TABLE, OverviewIds.ROWS), (OverviewIds.MAP, OverviewIds.MAP_ROWS):
        clientside_callback(
            ClientsideFunction("overview", "draw"),
            Output(holder, "className"),  # never changed; with no output, Dash would skip the first drawing
            Input(rows, "data"),
            State(holder, "id"),
        )


def _state(lines: Sequence[FleetLine]) -> str:
    return fingerprint(repr(lines))


@polled(OverviewIds.HEADLINE)
def follow(question: Question) -> Update:
    """Beside real fleets, the demos are backtested only while this page is open."""
    catch_up(whole_workspace(), cache(), workspace().fleets())
    if (now := _state(lines := overview(workspace()))) == question["shown"]:
        return Update(UNCHANGED, _pause(lines))
    picture = _picture(lines, question["query"])
    others: Changes = {
        OverviewIds.MAP_ROWS: {"data": map_rows(picture.risk_map)},
        OverviewIds.TREND: {"children": None if picture.only else trend_line(picture.totals)},
        OverviewIds.ROWS: {"data": fleet_rows(lines)},
        OverviewIds.URGENT: {"children": urgent_card(lines)},
    }
    return Update(headline(*overview_answer(lines)), _pause(lines), others, {"shown": now})


@polled(OverviewIds.JOINED)
def show_joined(question: Question) -> Update:
    """Apart from the page, since it needs every asset's forecast."""
    now = _state(lines := overview(workspace()))
    shown = UNCHANGED if now == question.get("shown") else joined_card(joined_machines(workspace()), lines)
    return Update(shown, _pause(lines), question={"shown": now})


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
    return f"{counted(remove_demos(workspace()), 'demo fleet')} removed. The Data page offers them as examples.{kept}"
