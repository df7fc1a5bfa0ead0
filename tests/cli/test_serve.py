import json
import os
import socket
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from prognostics.workspace.db.store import Workspace
from tests.serving import served

PROJECT = Path(__file__).parents[2]


def page(address, path):
    """The page's layout, as the browser would ask for it."""
    location = [{"id": "_pages_location", "property": p, "value": v} for p, v in [("pathname", path), ("search", "")]]
    location.append({"id": "refresh", "property": "data"})
    outputs = [{"id": "_pages_content", "property": "children"}, {"id": "_pages_store", "property": "data"}]
    body = {"output": ".._pages_content.children..._pages_store.data..", "outputs": outputs, "inputs": location}
    request = Request(
        f"{address}/_dash-update-component", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    return urlopen(request).read().decode()


def fleet_names(address):
    with urlopen(f"{address}/api/fleets") as answer:
        return [fleet["name"] for fleet in json.load(answer)]


def test_app_py_serves_the_demos_and_a_deleted_one_stays_deleted(tmp_path):
    command = [sys.executable, PROJECT / "app.py", "--workspace", tmp_path]
    with served(command, cwd=tmp_path) as address:
        assert fleet_names(address) == ["Hydraulic reservoirs", "Four kinds of leak", "Pump seals and bearings"]
        assert "Pneumatic valves" in page(address, "/data")  # as an example
        with pytest.raises(HTTPError, match="400"):
            urlopen(Request(address, headers={"Host": "elsewhere.example"}))
    Workspace(tmp_path).delete_fleet(3)
    with served(command) as address:
        assert fleet_names(address) == ["Hydraulic reservoirs", "Four kinds of leak"]


def test_a_busy_port_is_explained_before_anything_is_loaded_or_stored(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = ["--port", str(taken.getsockname()[1]), "--workspace", tmp_path / "new"]
        command = [sys.executable, "-X", "importtime", PROJECT / "app.py", *flags]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (result.returncode, "Pick another with --port" in result.stderr) == (2, True)
    assert ("typer" in result.stderr, "pandas" in result.stderr, (tmp_path / "new").exists()) == (True, False, False)


def test_the_wheel_has_one_top_level_name_and_serves_its_pages_and_scripts_from_any_folder(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=PROJECT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name} == {"prognostics"}
        wheel.extractall(tmp_path / "site")
    # The clone is on the path of this environment too, and must not stand in for what the wheel lacks.
    code = f"import sys; sys.path = [p for p in sys.path if p != {str(PROJECT)!r}]; "
    # As Windows may, which takes the types of files from its registry.
    code += "import mimetypes; mimetypes.add_type('text/plain', '.js'); "
    code += "from prognostics.cli.main import command; command()"
    command = [sys.executable, "-c", code, "serve", "--workspace", "fleets"]
    with served(command, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(tmp_path / "site")}) as address:
        assert "Hydraulic reservoirs" in page(address, "/data")
        assert urlopen(f"{address}/assets/icons/logo.svg").status == 200
        assert urlopen(f"{address}/assets/tune.js").headers.get_content_type() == "text/javascript"
