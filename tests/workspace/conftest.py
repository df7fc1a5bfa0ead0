import pandas as pd
import pytest

from prognostics.evaluation.choice import parse_settings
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
    def add_fleet(name="Pumps", table=readings):
        return workspace.add_fleet(
            name, table, FleetDetails(direction="down"), parse_settings({"threshold": 40}), "a.csv"
        )

    return add_fleet
