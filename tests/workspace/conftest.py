import pandas as pd
import pytest
from flask_caching.backends import SimpleCache

from prognostics.evaluation.choice import parse_settings
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files
from prognostics.workspace import imports
from prognostics.workspace.drafting import make_draft
from prognostics.workspace.open_fleet import open_fleet
from prognostics.workspace.outcome import Delivery
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import FleetDetails
from tests.simulated import leak


@pytest.fixture
def readings():
    return pd.concat([leak(), leak(seed=1, asset="B")], ignore_index=True)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "my 100% workspace")


@pytest.fixture
def add(workspace, readings):
    def add_fleet(name="Pumps", table=readings, details=None, **settings):
        chosen = parse_settings({"threshold": 40, **settings}).model_dump()
        described = FleetDetails(direction="down", **details or {})
        return imports.add_fleet(workspace, name, Delivery("a.csv", table), described, chosen)

    return add_fleet


@pytest.fixture
def bring(workspace, write):
    """Import a file's text into a fleet, or start one with it, by the path that the page and the command take."""

    def bring_file(text, into=None, name="next.csv", **options):
        files, target = Files.at(write(text, name)), (workspace, workspace.fleet(into.id)) if into else None
        draft = make_draft(files, ReadOptions(**options), into=target)
        if into:
            return imports.add_import(workspace, into.id, draft.delivery)
        return imports.add_fleet(workspace, name, draft.delivery, draft.details(40, None), draft.chosen(40, None))

    return bring_file


@pytest.fixture
def opened(workspace):
    """The fleet as it now stands."""
    cache = SimpleCache(threshold=10_000, default_timeout=0)
    return lambda fleet: open_fleet(workspace, cache, workspace.fleet(fleet.id))
