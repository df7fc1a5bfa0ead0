"""Out of the dashboard: each table as CSV or Excel, the report, and the JSON routes. All of them only read."""

import io
import re
from collections.abc import Callable

import pandas as pd
from flask import Blueprint, Response, abort, jsonify, request, send_file
from flask.typing import ResponseReturnValue

from pages._data.recipe import recipe_at, signals_at
from pages._server.access import whole_workspace
from pages._shared.context import cache, stored_at, workspace
from pages._shared.view import Asked, current_view, terms_at
from prognostics.core.errors import InputError
from prognostics.fleet.previews import recipe as recipe_tables
from prognostics.models.repairs.trend import mean_cumulative
from prognostics.planning import tables as fleet_tables
from prognostics.planning.budget import budget_of
from prognostics.planning.plan import Plan
from prognostics.presentation.export import as_csv, as_excel, as_json
from prognostics.presentation.job_files import jobs_table
from prognostics.presentation.life_data import tables as life_tables
from prognostics.presentation.result_tables import ranking_table
from prognostics.workspace.managing.report import report_of, report_of_all
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.opened.life_data import asked_repairs, level_asked, studying
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.stored import listings

routes = Blueprint("downloads", __name__)


def _asked() -> dict[str, str]:
    return {"fleet": "", **{name: text for name, text in request.args.items() if text}}


def _plan(view: FleetView, asked: Asked) -> Plan:
    return view.plan(terms_at(view, asked))


def _jobs(view: FleetView, asked: Asked) -> pd.DataFrame:
    return jobs_table(_plan(view, asked), view.time_format, view.stored.name, view.issue.machine_of)


def _budget(view: FleetView, asked: Asked) -> pd.DataFrame:
    return fleet_tables.budget_table(budget_of(_plan(view, asked), view.calendar), view.calendar)


def _ranking(view: FleetView, asked: Asked) -> pd.DataFrame:
    replay = view.fleet.replay(asked.get("indicator"))
    return ranking_table(view.fleet.backtest(replay, []).outcome(), view.level)  # `leads` do not enter the ranking


def _candidates(view: FleetView, asked: Asked) -> pd.DataFrame:
    if (
        explanation := OpenMode.of(view.fleet, asked.get("indicator")).forecast(asked.get("asset", "")).explanation
    ) is None:
        raise InputError("This asset has no scenarios. Pick the model “scenario” on the Tune page.")
    return fleet_tables.candidates_table(explanation.candidates, view.calendar)


def _lives(view: FleetView, asked: Asked) -> pd.DataFrame:
    if repairs := asked_repairs(view.workspace, view.stored, asked):
        return mean_cumulative(repairs.log, level_asked(asked)).reset_index()
    _, study = studying(view.fleet, asked).outcome()
    return life_tables.by_group(study, life_tables.figures).reset_index()


def _evidence(asked: Asked) -> object:
    fleet = signals_at(asked)
    recipe, zone = recipe_at(fleet, asked)
    asset = fleet.record(asked.get("asset", "")).asset
    return fleet.trying(recipe, zone.get("threshold")).outcome().evidence(asset)


_FORECAST_TABLES: dict[str, Callable[[FleetView, Asked], pd.DataFrame]] = {
    "forecast": lambda view, _: view.table(),
    "machines": lambda view, _: view.machines_table(),
    "failures": lambda view, asked: fleet_tables.coming_table(view.coming(view.period(asked.get("by"))), view.calendar),
    "groups": lambda view, asked: fleet_tables.groups_table(view.groups(view.grouping(asked.get("group")) or "")),
    "changes": lambda view, _: fleet_tables.changes_table(view.comparison.changes if view.comparison else []),
    "jobs": _jobs,
    "budget": _budget,
    "plan": lambda view, asked: fleet_tables.plan_table(_plan(view, asked), view.calendar),
    "policies": lambda view, asked: fleet_tables.policies_table(view.policies(terms_at(view, asked))),
    "backtest": _ranking,
    "scenarios": _candidates,
    "lives": _lives,
}
_STORED_TABLES = {
    "imports": listings.imports_table,
    "settings": listings.settings_table,
    "log": listings.log_table,
    "attributes": listings.attributes_table,
    "notes": listings.notes_table,
}
_RECIPE_TABLES = {
    "sensors": recipe_tables.sensors_table,
    "regimes": recipe_tables.regimes_table,
    "search": recipe_tables.search_table,
}


@routes.get("/_wearline/table/<name>.<any(csv, xlsx):kind>")
def table(name: str, kind: str) -> Response:
    asked = _asked()
    if name in _STORED_TABLES:
        rows = _STORED_TABLES[name](workspace(), stored_at(asked))
    elif name in _RECIPE_TABLES:
        rows = _RECIPE_TABLES[name](_evidence(asked))
    else:
        rows = (_FORECAST_TABLES.get(name) or abort(404))(current_view(asked), asked)
    # The byte-order mark tells Excel that a CSV file is UTF-8.
    content = as_csv(rows).encode("utf-8-sig") if kind == "csv" else as_excel(rows)
    return _file(content, asked, f"{name}.{kind}")


@routes.get("/_wearline/report")
def report() -> Response:
    asked = _asked()
    if asked["fleet"] == "all":
        text = report_of_all(whole_workspace(), cache())
        return send_file(io.BytesIO(text.encode()), download_name="all-fleets-report.html")
    view = current_view(asked)
    text = report_of(view, terms_at(view, asked), asked.get("by"), asked.get("group"))
    return _file(text.encode(), asked, "report.html", as_attachment=False)


@routes.get("/_wearline/jobs.ics")
def calendar_file() -> Response:
    asked = _asked()
    view = current_view(asked)
    return _file(view.calendar_file(terms_at(view, asked)), asked, "jobs.ics")


@routes.get("/api/fleets")
def fleets() -> Response:
    described = ("id", "name", "simulated", "assets", "readings")
    return jsonify([{name: getattr(fleet, name) for name in described} for fleet in workspace().fleets()])


@routes.get("/api/fleets/<fleet_id>/forecasts")
def forecasts(fleet_id: str) -> Response:
    view = current_view(_asked() | {"fleet": fleet_id})
    return Response(as_json(view.table()), mimetype="application/json")


@routes.get("/api/fleets/<fleet_id>/machines")
def machines(fleet_id: str) -> Response:
    view = current_view(_asked() | {"fleet": fleet_id})
    return Response(as_json(view.machines_table()), mimetype="application/json")


@routes.get("/api/fleets/<fleet_id>/jobs")
def jobs(fleet_id: str) -> Response:
    asked = _asked() | {"fleet": fleet_id}
    return Response(as_json(_jobs(current_view(asked), asked)), mimetype="application/json")


@routes.errorhandler(InputError)
def explain(error: InputError) -> ResponseReturnValue:
    return {"error": str(error)}, 400


def _file(content: bytes, asked: Asked, ending: str, *, as_attachment: bool = True) -> Response:
    stem = re.sub(r"\W+", "-", stored_at(asked).name).strip("-").lower() or "fleet"
    return send_file(io.BytesIO(content), as_attachment=as_attachment, download_name=f"{stem}-{ending}")
