"""The routes through which other systems send readings and events, with a token."""

import numpy as np
import pandas as pd
from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from pages._server.access import TAKES_TOKENS, whole_workspace
from pages._server.downloads import explain
from pages._shared.context import stored_at
from prognostics.core.errors import InputError
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.roles import Holds
from prognostics.workspace.db.store import Workspace, WorkspaceError
from prognostics.workspace.unattended.receiving import Receipt, receive_file, receive_rows
from prognostics.workspace.unattended.status import record_arrival

routes = Blueprint(TAKES_TOKENS, __name__)
routes.register_error_handler(InputError, explain)

COUNTS = ("added", "changed", "repeated", "events", "new_assets", "set_aside")  # of an outcome, in the answer
_LARGEST_JSON = 50 * 2**20  # bytes; as Python objects, rows take twenty times their size
_MOST_KEYS, _MOST_CELLS = 2_000, 20_000_000


@routes.post("/api/fleets/<int:fleet_id>/<any(readings, events):holds>")
def receive(fleet_id: int, holds: Holds) -> ResponseReturnValue:
    if g.token.fleet_id not in (None, fleet_id):
        return {"error": "This token is for another fleet."}, 403
    workspace = whole_workspace().used_by(g.token.author, may_edit=True)
    fleet = stored_at({"fleet": fleet_id})
    try:
        receipt = _received(workspace, fleet.id, holds)
        if receipt.is_all_bad:
            raise InputError(" ".join(["No row could be used.", *receipt.outcome.faults]))
    except WorkspaceError as error:
        return {"error": str(error)}, 503
    except InputError as error:
        record_arrival(workspace, fleet.id, None, str(error))
        raise
    record_arrival(workspace, fleet.id, outcome := receipt.outcome)
    answer = {"import": receipt.import_id, "outcome": str(outcome), "faults": outcome.faults}
    return answer | {name: getattr(outcome, name) for name in COUNTS}, 200 if receipt.import_id is None else 201


def _received(workspace: Workspace, fleet_id: int, holds: Holds) -> Receipt:
    if request.is_json:
        return receive_rows(workspace, fleet_id, f"posted {holds}", _posted_rows(), holds)
    path = workspace.files.upload(workspace.receive_upload(request.stream, f"posted {holds}"))
    try:
        return receive_file(workspace, fleet_id, NamedPath(path, f"posted {holds}"), holds)
    finally:
        path.unlink()


def _posted_rows() -> pd.DataFrame:
    if (request.content_length or 0) > _LARGEST_JSON:
        raise InputError(f"JSON may have up to {_LARGEST_JSON // 2**20} MB. Send it in parts, or as CSV or Parquet.")
    try:
        rows = request.get_json(silent=True)
    except RecursionError:
        rows = None
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError('Send a list of rows, such as [{"asset": "pump-1", "time": "2025-03-03", "value": 88.2}].')
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if len(keys) > _MOST_KEYS or len(keys) * len(rows) > _MOST_CELLS:
        raise InputError(f"These {len(rows):,} rows have {len(keys):,} different keys. Send only the fleet's own.")
    cells = np.empty((len(rows), len(keys)), object)
    for place, key in enumerate(keys):
        cells[:, place] = np.fromiter((row.get(key) for row in rows), object, len(rows))
    return pd.DataFrame(cells, columns=pd.Index(keys, dtype=object), dtype=object)
