"""Backtest: would these forecasts have been right, and which model is best here?"""

from collections.abc import Mapping
from typing import Any

import dash
from dash import html
from dash.development.base_component import Component

from components.backtest.ranking import adopted_warning, model_label, progress_card, report, verdict
from components.common.errors import in_page_words
from components.common.headlines import headline
from components.common.ids import BacktestIds
from components.common.issued import score_card
from components.common.shell import empty_state, export_links, fleet_context, heading, href, in_address
from components.common.widgets import action_button, awaited, field, picker, text_box
from components.tune.evidence import own_settings_text
from pages._shared.actions import Done, Press, action
from pages._shared.context import Content, Query, fleet_at, fleet_page, mode_at, workspace
from pages._shared.live import Question
from pages._shared.polling import SOON, Changes, Update, polled
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_numbers
from prognostics.core.wording import rounded
from prognostics.evaluation.backtest import Backtest, checked_leads, usual_leads
from prognostics.evaluation.outcomes import NO_FAILURES
from prognostics.fleet.replay.base import Replay
from prognostics.fleet.replay.combined import COMBINED
from prognostics.models.registry import for_model
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.issuing.history import score_issued
from prognostics.workspace.opened.open_fleet import ALL_LIMITS, OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored.saved_settings import save_settings

dash.register_page(__name__, path="/backtest", name="Backtest", title="Backtest · Wearline", order=3)

_REPLAYING = "Replaying the fleet's past"
_LONGEST_LEAD = 100  # typical lives; "100,200,300" is three times where as one it would be longer


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, score = fleet.stored, score_issued(fleet)
    choices = _choices(fleet)
    chosen = query.get("indicator") or next(iter(choices))
    if not (replay := fleet.replay(chosen)).can_check and len(choices) == 1:
        text = "A backtest forecasts each part from what the others showed. Add more assets, or a past failure."
        if replay.why_unchecked != NO_FAILURES:
            text = "The Life data page shows how well the model follows the failures so far."
        nothing = empty_state(
            replay.why_unchecked, text, "Add readings", href("/data", fleet=stored.id, into=stored.id)
        )
        return {}, [nothing, score_card(score) if score.judged else None]
    leads, at_leads = query.get("leads", ""), None
    if replay.has_failures:
        usual = ", ".join(rounded(lead) for lead in usual_leads(replay.typical_life))
        box = text_box(in_address("leads"), leads, debounce=True, className="box wide", placeholder=f"Such as {usual}")
        at_leads = field(f"Also check at ({fleet.units.times} before failure)", box)
    own = {"leads": leads, "chart": query.get("chart"), "asset": query.get("asset")}
    return own | ({"indicator": chosen} if len(choices) > 1 else {}), [
        heading(
            fleet_context(stored.name, stored.simulated),
            html.Div(headline(_REPLAYING, ""), id=BacktestIds.HEADLINE),
            field("Indicator", picker(in_address("indicator"), choices, chosen)) if len(choices) > 1 else None,
            at_leads,
            action_button("Cancel", BacktestIds.CANCEL, hidden=True),
            action_button("Run again", BacktestIds.AGAIN, "primary", hidden=True),
        ),
        awaited(BacktestIds.REPORT),
        score_card(score),
    ]


def _choices(fleet: OpenFleet) -> dict[str, str]:
    """What can be replayed. The first is the forecast that the fleet gives."""
    return ({ALL_LIMITS: "All limits together"} if fleet.spec.several else {}) | {
        name: name for name in fleet.spec.modes
    }


def _backtest_at(fleet: OpenFleet, address: Mapping[str, Any], *, again: bool = False) -> Job[Backtest]:
    replay = fleet.replay(address.get("indicator"))
    return fleet.backtest(replay, _leads(replay, address), again=again)


def _leads(replay: Replay, address: Mapping[str, Any]) -> list[float]:
    if not (text := (address.get("leads") or "").strip()):
        return []
    return checked_leads(typed_numbers(text, "Also check at", _LONGEST_LEAD * replay.typical_life), text)


@polled(BacktestIds.REPORT)
def show_backtest(question: Question) -> Update:
    def showing(answer: tuple[str, str], parts: object = None, button: str = "") -> Update:
        others: Changes = {each: {"hidden": each != button} for each in (BacktestIds.CANCEL, BacktestIds.AGAIN)}
        changes: Changes = {**others, BacktestIds.HEADLINE: {"children": headline(*answer)}}
        return Update(parts, SOON if button == BacktestIds.CANCEL else None, changes)

    try:
        fleet = fleet_at(address := question["address"])
        (job := _backtest_at(fleet, address)).wait(0.1)
    except InputError as error:
        return showing(("The backtest cannot run", in_page_words(error)))
    if job.running:
        answer = _REPLAYING, "Other pages stay usable meanwhile."
        return showing(answer, progress_card(job.share, job.stage), BacktestIds.CANCEL)
    if job.result is None:
        cause = in_page_words(job.error) or "The models that had finished are kept."
        return showing(("The backtest was stopped", cause), None, BacktestIds.AGAIN)
    replay = fleet.replay(address.get("indicator"))
    settings = replay.settings
    parts = report(
        job.result,
        settings.model,
        address["chart"] if address.get("chart") in job.result.by_age else settings.model,
        settings.interval_level,
        fleet.units,
        _leads(replay, address),
        lambda name: href("/backtest", **{**address, "chart": name}),
        export_links(address, "backtest"),
    )
    wear = None if settings.model == COMBINED else OpenMode.of(fleet, address.get("indicator")).fleet_wear()
    changing = [each.name for each in wear.fit.covariates if not each.steady] if wear else []
    answer = verdict(job.result, settings.model, settings.interval_level, changing)
    return showing(answer, html.Div(parts, className="stack"))


@action(BacktestIds.CANCEL)
def cancel(press: Press) -> str:
    _backtest_at(fleet_at(press.address), press.address).cancel()
    return ""


@action(BacktestIds.AGAIN)
def run_again(press: Press) -> str:
    _backtest_at(fleet_at(press.address), press.address, again=True)
    return ""


@action("adopt")
def adopt(press: Press) -> Done:
    mode, model = mode_at(press.address), press.name
    shown, settings = _backtest_at(mode.fleet, press.address).result, for_model(mode.settings(), model)
    save_settings(
        workspace(), press.fleet_as_seen(), None, settings, for_fleet=True, mode=mode.name, resolved=mode.spec.settings
    )
    exceptions = [asset for asset, own in mode.stored.chosen_by_asset.items() if "model" in own]
    warning = adopted_warning(shown.record(model, settings.interval_level)) if shown else ""
    done = f"This fleet now uses the model “{model_label(model)}”."
    text = " ".join(filter(None, [done, own_settings_text(exceptions, "model"), warning]))
    return Done(text, tone="warning" if warning or exceptions else "done")
