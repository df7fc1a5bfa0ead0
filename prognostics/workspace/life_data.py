"""The lives of a stored fleet's parts."""

from dataclasses import replace

from prognostics.core.cache import Cache
from prognostics.core.data.lives import Lives
from prognostics.fleet.lives import lives_of_fleet
from prognostics.fleet.resolve import resolve
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.loading import load_data


def lives_of_stored(workspace: Workspace, cache: Cache, stored: StoredFleet) -> Lives:
    data = load_data(workspace, stored)
    lives = lives_of_fleet(data, resolve(data, stored.request, cache))
    return lives if data.clock.dates else replace(lives, unit=stored.details.time_unit or lives.unit)
