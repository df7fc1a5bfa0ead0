from uuid import uuid4

import pandas as pd
import pytest

from pages._server.access import set_access
from prognostics.workspace.access import Access
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.stored.accounts import save_account
from tests.simulated import leak, one_limit


@pytest.fixture(scope="package")
def workspace(server):
    whole = server.extensions["wearline.workspace"]
    for role in ("viewer", "editor"):
        save_account(whole, role, role, f"password of the {role}")
    return whole


@pytest.fixture
def serve_with(server, workspace):
    yield lambda **access: set_access(server, Access(**access))
    set_access(server, Access())


@pytest.fixture
def signed_in_as(server, serve_with):
    serve_with(passwords=True)

    def client(role):
        own = server.test_client()
        assert own.post("/sign-in", data={"name": role, "password": f"password of the {role}"}).status_code == 302
        return own

    return client


@pytest.fixture
def new_fleet(workspace):
    """Two imports: the named asset and B, which has failed, and then more of the named one."""

    def add(asset="A", site="North"):
        first = pd.concat([leak(asset=asset), leak(110, seed=1, asset="B")], ignore_index=True)
        batch = ImportBatch("a.csv", first, None, {asset: {"site": site}, "B": {"site": site}})
        chosen = {"model": "kalman", "threshold": 40}
        fleet = imports.add_fleet(workspace, f"{asset} {uuid4().hex}", batch, one_limit("down", **chosen))
        imports.add_import(workspace, fleet.id, ImportBatch("b.csv", leak(95, asset=asset)[60:]))
        return workspace.fleet(fleet.id)

    return add
