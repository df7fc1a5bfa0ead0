"""The JSON routes, described in OpenAPI 3.1."""

from typing import Any

from flask import Blueprint, request

from pages._server.receiving import COUNTS
from prognostics.core.data.forecast import Status
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.plan import Source
from prognostics.planning.work import Task
from prognostics.readings.tables.events import KINDS

routes = Blueprint("openapi", __name__)

Schema = dict[str, Any]

_FLEET_ID = {"name": "fleet_id", "in": "path", "required": True, "schema": {"type": "integer"}}
_TIME = {
    "type": ["string", "number"],
    "description": "An ISO 8601 date or time, or a count such as hours, as the fleet has it.",
}


@routes.get("/api/openapi.json")
def description() -> Schema:
    return {
        "openapi": "3.1.0",
        "info": {"title": "Wearline", "version": "1", "description": "Later versions may add keys, and remove none."},
        "servers": [{"url": request.script_root or "/"}],
        "components": {
            "securitySchemes": {
                "password": {"type": "http", "scheme": "basic", "description": "Needed if the server has sign-in."},
                "token": {"type": "http", "scheme": "bearer", "description": "From `wearline tokens --add NAME`."},
            }
        },
        "paths": {
            "/health": {"get": _health()},
            "/api/fleets": {"get": _fleets()},
            "/api/fleets/{fleet_id}/forecasts": {"get": _forecasts("asset")},
            "/api/fleets/{fleet_id}/machines": {"get": _forecasts("machine")},
            "/api/fleets/{fleet_id}/jobs": {"get": _jobs()},
            "/api/fleets/{fleet_id}/readings": {
                "post": _receiving("readings", value=_typed("number", "Or a key for each signal."))
            },
            "/api/fleets/{fleet_id}/events": {
                "post": _receiving("events", kind={"enum": list(KINDS)}, note=_typed("string"))
            },
        },
    }


def _health() -> Schema:
    troubles = _typed("object", "With all: how many there are of each kind.")
    status = _object(status=_typed("string"), troubles=troubles)
    answers = {"200": _json("The workspace can be read.", status), "503": _json("It cannot, or has a trouble.", status)}
    everything = {"name": "all", "in": "query", "schema": _typed("string", "Also check the feeds, alerts and disk.")}
    return {"summary": "Whether the server works", "parameters": [everything], "responses": answers}


def _fleets() -> Schema:
    counts = {name: _typed("integer") for name in ("id", "assets", "readings")}
    fleet = _object(**counts, name=_typed("string"), simulated=_typed("boolean"))
    return _reading("The fleets", [], _list(fleet))


def _forecasts(noun: str) -> Schema:
    life = _typed(["number", "null"], "Life left from the last reading; null if unknown or beyond the horizon.")
    by_hand = _typed(["number", "null"], "Of the hand calculation.")
    row = _object(
        asset=_typed("string"),
        urgency={"enum": list(Urgency)},
        status={"enum": list(Status)},
        model=_typed("string"),
        last_time=_typed(["string", "number", "null"]),
        **dict.fromkeys(["rul_p05", "rul_p50", "rul_p95"], life),
        p_fail=_typed(["number", "null"], "The chance of failure within the horizon, from the last reading."),
        p_fail_from_today=_typed(["number", "null"], "The same, from the fleet's today."),
        **dict.fromkeys(["date_p05", "date_p50", "date_p95"], _typed(["string", "null"], "Where dates are known.")),
        limited_by=_typed("string", "The limit, or a machine's part, that is likeliest to be first."),
        stale=_typed("boolean"),
        past_alert=_typed("boolean"),
        note=_typed("string"),
        level=_typed(["number", "null"], "The estimated level at the last reading."),
        rate=_typed(["number", "null"], "Its change in a unit of time, or in a day where times are dates."),
        earlier_rate=_typed(["number", "null"], "The rate that it had before; null unless it has clearly changed."),
        rate_limit_in=_typed(["number", "null"], "The median time until it passes the rate limit; 0 if it has."),
        attention=_typed("boolean", "Whether its readings have changed, or are unlike those of its peers."),
        since=_typed(["string", "number", "null"], "When that began."),
        reason=_typed("string"),
        inspect_within=_typed(["number", "null"], "From the last reading to the next inspection; null if none is due."),
        inspect_by=_typed(["string", "null"], "Its date, where dates are known."),
        **dict.fromkeys(["long_term_rate", "short_term_rate", "life_by_hand"], by_hand),
        sooner_by_hand=_typed("boolean", "Whether that life is much shorter than the forecast's."),
        part_of=_typed("string", "An asset's machine."),
        parts=_typed("integer", "How many a machine has in service."),
        expected_failures=_typed(["number", "null"], "Within the horizon, for machines that are repaired."),
    )
    parameters: list[Schema] = [
        _FLEET_ID,
        {"name": "within", "in": "query", "schema": _typed("number", "The horizon, in the readings' unit of time.")},
        {"name": "search", "in": "query", "schema": _typed("string", "Part of an asset's name.")},
    ]
    summary = f"Each {noun}'s forecast, most urgent first. only.NAME=VALUE filters by an attribute."
    return _reading(summary, parameters, _list(row))


def _jobs() -> Schema:
    day = _typed(["string", "number", "null"], "A date, or a time from now where the fleet has no dates.")
    row = _object(
        job=_typed(["integer", "null"], "Its number, once someone has acted on it."),
        **{name: _typed("string") for name in ("fleet", "asset", "site", "status", "booked_for", "assignee", "note")},
        urgency={"enum": list(Urgency)},
        part={"enum": list(Source)},
        task={"enum": list(Task)},
        part_of=_typed("string", "The asset's machine."),
        **dict.fromkeys(["replace_on", "order_by", "part_there"], day),
        p_fail_first=_typed(["number", "null"], "The chance of failure before the job."),
    )
    return _reading("The plan's jobs, on the fleet's saved terms.", [_FLEET_ID], _list(row))


def _reading(summary: str, parameters: list[Schema], answer: Schema) -> Schema:
    responses = {
        "200": _json(summary, answer),
        "400": _error("The request is wrong."),
        "401": {"description": "Sign in."},
    }
    return {"summary": summary, "parameters": parameters, "security": [{}, {"password": []}], "responses": responses}


def _receiving(what: str, **columns: Schema) -> Schema:
    rows = _list(_object(asset=_typed("string"), time=_TIME, **columns))
    counts = {name: _typed("integer") for name in COUNTS}
    receipt = _object(
        **{"import": _typed(["integer", "null"], "Its number, by which it can be undone.")},
        outcome=_typed("string"),
        faults=_list(_typed("string", "Why rows were set aside, for the first few.")),
        **counts,
    )
    content = {"application/json": {"schema": rows}, "application/octet-stream": {}, "text/csv": {}}
    return {
        "summary": f"Import {what}: rows as JSON, or any file that the Data page takes. Sending twice doubles nothing.",
        "parameters": [_FLEET_ID],
        "security": [{"token": []}],
        "requestBody": {"required": True, "content": content},
        "responses": {
            "200": _json("Nothing was new, and no import is listed.", receipt),
            "201": _json("It was imported.", receipt),
            "400": _error("It was refused, and nothing was stored."),
            "401": _error("The token is missing or revoked."),
            "403": _error("The token is for another fleet."),
            "503": _error("It could not be stored, as when the disk is full. Send it again later."),
        },
    }


def _typed(kind: str | list[str], about: str = "") -> Schema:
    return {"type": kind, "description": about} if about else {"type": kind}


def _object(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties}


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _json(about: str, schema: Schema) -> Schema:
    return {"description": about, "content": {"application/json": {"schema": schema}}}


def _error(about: str) -> Schema:
    return _json(about, _object(error=_typed("string", "What is wrong, and the remedy.")))
