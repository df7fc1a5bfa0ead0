"""The routes through which other systems send readings and events, with a token."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from pages._server.access import TAKES_TOKENS, whole_workspace
from pages._server.downloads import explain
from pages._shared.context import stored_at
from prognostics.core.errors import InputError
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.roles import Holds
from prognostics.workspace.unattended.receiving import receive_file, receive_rows

routes = Blueprint(TAKES_TOKENS, __name__)
routes.register_error_handler(InputError, explain)

COUNTS = ("added", "changed", "repeated", "events", "new_assets")  # of an outcome, in the answer
_LARGEST_JSON = 50 * 2**20  # bytes; as Python objects, rows take twenty times their size


@routes.post("/api/fleets/<int:fleet_id>/<any(readings, events):holds>")
def receive(fleet_id: int, holds: Holds) -> ResponseReturnValue:
    if g.token.fleet_id not in (None, fleet_id):
        return {"error": "This token is for another fleet."}, 403
    workspace = whole_workspace().used_by(g.token.author, may_edit=True)
    fleet = stored_at({"fleet": fleet_id})
    if request.is_json:
        receipt = receive_rows(workspace, fleet.id, f"posted {holds}", _posted_rows(), holds)
    else:
        with TemporaryDirectory() as scratch:
            with (path := Path(scratch) / "posted").open("wb") as file:
                shutil.copyfileobj(request.stream, file)
            receipt = receive_file(workspace, fleet.id, NamedPath(path, f"posted {holds}"), holds)
    outcome = receipt.outcome
    counts = {name: getattr(outcome, name) for name in COUNTS}
    return {"import": receipt.import_id, "outcome": str(outcome), **counts}, 200 if receipt.import_id is None else 201


def _posted_rows() -> pd.DataFrame:
    if (request.content_length or 0) > _LARGEST_JSON:
        raise InputError(f"JSON may have up to {_LARGEST_JSON // 2**20} MB. Send it in parts, or as CSV or Parquet.")
    rows = request.get_json(silent=True)
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError('Send a list of rows, such as [{"asset": "pump-1", "time": "2025-03-03", "value": 88.2}].')
    return pd.DataFrame(rows, dtype=object)
