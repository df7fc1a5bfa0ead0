import pandas as pd
import pytest

from prognostics.core.cache import Cache
from prognostics.fleet.request import Request
from prognostics.models.registry import parse_settings
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import FleetDetails
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.opened.opening import open_fleet
from tests.simulated import leak, one_limit


@pytest.fixture
def readings():
    return pd.concat([leak(), leak(seed=1, asset="B")], ignore_index=True)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "my 100% workspace")


@pytest.fixture
def add(workspace, readings):
    def add_fleet(name="Pumps", table=readings, details=None, unit="", **settings):
        chosen = parse_settings({"threshold": 40, **settings}).model_dump()
        described = FleetDetails(**details or {})
        return imports.add_fleet(
            workspace, name, ImportBatch("a.csv", table), one_limit("down", unit, **chosen), described
        )

    return add_fleet


@pytest.fixture
def bring(workspace, write):
    """Import a file's text into a fleet, or start one with it, by the path that the page and the command take."""

    def bring_file(text, into=None, name="next.csv", **options):
        files, target = InputFiles.at(write(text, name)), (workspace, workspace.fleet(into.id)) if into else None
        draft = make_draft(files, ReadOptions(**options), into=target)
        if into:
            return imports.add_import(workspace, into.id, draft.batch)
        modes, details, _ = draft.new_fleet(Request.of(40))
        return imports.add_fleet(workspace, name, draft.batch, modes, details)

    return bring_file


@pytest.fixture
def opened(workspace):
    """The fleet as it now stands."""
    cache = Cache(500)
    return lambda fleet: open_fleet(workspace, cache, workspace.fleet(fleet.id))
