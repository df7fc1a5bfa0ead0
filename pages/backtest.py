"""Backtest: would these forecasts have been right, and which model is best here?"""

from dataclasses import replace
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.backtest.ranking import adopted_notice, progress_card, report, verdict
from components.common.headlines import headline
from components.common.ids import BacktestIds, ShellIds, member
from components.common.issued import score_card
from components.common.shell import empty_state, export_links, fleet_context, heading, href, in_address
from components.common.widgets import button, field, notice, picker, text_box
from pages._shared.context import Content, Query, fleet_at, fleet_page, mode_at, workspace
from prognostics.core.errors import InputError
from prognostics.evaluation.backtest import parse_leads, usual_leads
from prognostics.evaluation.outcomes import NO_FAILURES
from prognostics.fleet.replay.combined import COMBINED
from prognostics.models.registry import for_model
from prognostics.workspace.issuing.history import score_issued
from prognostics.workspace.opened.open_fleet import ALL_LIMITS, OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.saved_settings import save_settings

dash.register_page(__name__, path="/backtest", name="Backtest", title="Backtest · Wearline", order=3)

_REPLAYING = "Replaying the fleet's past"


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, score = fleet.stored, score_issued(fleet)
    choices = _choices(fleet)
    chosen = query.get("indicator") or next(iter(choices))
    if not (replay := fleet.replay(chosen)).can_check and len(choices) == 1:
        text = "A backtest forecasts each part from what the others showed. Add more assets, or a past failure."
        nothing = empty_state(NO_FAILURES, text, "Add readings", href("/data", fleet=stored.id, into=stored.id))
        return {}, [nothing, score_card(score) if score.judged else None]
    leads, at_leads = query.get("leads", ""), None
    if replay.has_failures:
        usual = ", ".join(f"{lead:g}" for lead in usual_leads(replay.typical_life))
        box = text_box(in_address("leads"), leads, debounce=True, className="box wide", placeholder=f"Such as {usual}")
        at_leads = field(f"Also check at ({fleet.units.times} before failure)", box)
    own = {"leads": leads, "chart": query.get("chart"), "asset": query.get("asset")}
    return own | ({"indicator": chosen} if len(choices) > 1 else {}), [
        heading(
            fleet_context(stored.name, stored.simulated),
            html.Div(headline(_REPLAYING, ""), id=BacktestIds.HEADLINE),
            field("Indicator", picker(in_address("indicator"), choices, chosen)) if len(choices) > 1 else None,
            at_leads,
            button("Cancel", BacktestIds.CANCEL, hidden=True),
            button("Run again", BacktestIds.AGAIN, "primary", hidden=True),
        ),
        html.Div(id=BacktestIds.MESSAGE),
        html.Div(id=BacktestIds.REPORT, className="stack"),
        score_card(score),
        dcc.Store(BacktestIds.REVISION, data=stored.revision),
        # Each answer allows one more tick. Dash would drop an answer that the next tick overtook.
        dcc.Interval(BacktestIds.POLL, interval=800, max_intervals=0),
    ]


def _choices(fleet: OpenFleet) -> dict[str, str]:
    """What can be replayed. The first is the forecast that the fleet gives."""
    return ({ALL_LIMITS: "All limits together"} if fleet.spec.several else {}) | {
        name: name for name in fleet.spec.modes
    }


@callback(
    Output(BacktestIds.HEADLINE, "children"),
    Output(BacktestIds.REPORT, "children"),
    Output(BacktestIds.POLL, "max_intervals"),
    Output(BacktestIds.CANCEL, "hidden"),
    Output(BacktestIds.AGAIN, "hidden"),
    Input(BacktestIds.POLL, "n_intervals"),
    Input(BacktestIds.CANCEL, "n_clicks"),
    Input(BacktestIds.AGAIN, "n_clicks"),
    Input(BacktestIds.REVISION, "data"),
    State(ShellIds.ADDRESS, "data"),
)
def show_backtest(
    ticks: int | None, _cancels: int, _runs: int, _revision: int, address: dict[str, Any]
) -> tuple[Any, ...]:
    pressed = {prop.split(".")[0] for prop in ctx.triggered_prop_ids}
    try:
        fleet = fleet_at(address)
        replay = fleet.replay(address.get("indicator"))
        job = fleet.backtest(replay, parse_leads(address["leads"]), again=BacktestIds.AGAIN in pressed)
    except InputError as error:
        return headline("The backtest cannot run", str(error)), None, 0, True, True
    if BacktestIds.CANCEL in pressed:
        job.cancel()
    job.wait(0.1)
    if job.running:
        return (
            headline(_REPLAYING, "Other pages stay usable meanwhile."),
            progress_card(job.share, job.stage),
            (ticks or 0) + 1,
            False,
            True,
        )
    if job.result is None:
        return (
            headline("The backtest was stopped", job.error or "The models that had finished are kept."),
            None,
            0,
            True,
            False,
        )
    settings = replay.settings
    shown = address["chart"] if address["chart"] in job.result.by_age else settings.model
    parts = report(
        job.result,
        settings.model,
        shown,
        settings.interval_level,
        fleet.units,
        lambda name: href("/backtest", **{**address, "chart": name}),
        export_links(address, "backtest"),
    )
    wear = None if settings.model == COMBINED else OpenMode.of(fleet, address.get("indicator")).fleet_wear()
    changing = [each.name for each in wear.fit.covariates if not each.steady] if wear else []
    return headline(*verdict(job.result, settings.model, settings.interval_level, changing)), parts, 0, True, True


@callback(
    Output(BacktestIds.REVISION, "data"),
    Output(BacktestIds.MESSAGE, "children"),
    Input(member("adopt", ALL), "n_clicks"),
    State(BacktestIds.REVISION, "data"),
    State(ShellIds.ADDRESS, "data"),
    prevent_initial_call=True,
)
def adopt(_clicks: list[int | None], revision: int, address: dict[str, Any]) -> Any:
    if not ctx.triggered or not ctx.triggered[0]["value"]:
        return no_update
    model = ctx.triggered_id["name"]
    try:
        mode = mode_at(address)
        shown = mode.fleet.backtest(mode.replay(), parse_leads(address["leads"])).result
        seen, settings = replace(mode.fleet.stored, revision=revision), for_model(mode.settings(), model)
        stored = save_settings(
            workspace(), seen, None, settings, for_fleet=True, mode=mode.name, resolved=mode.spec.settings
        )
    except InputError as error:
        return no_update, notice(str(error), "error")
    return stored.revision, adopted_notice(model, shown.record(model, settings.interval_level) if shown else None)
