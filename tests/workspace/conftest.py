import pandas as pd
import pytest

from prognostics.evaluation.choice import parse_settings
from prognostics.workspace import imports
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
