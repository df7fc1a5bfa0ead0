import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command
from prognostics.workspace.db.store import Workspace
from tests.simulated import leak

NO_POSTGRES = "PostgreSQL is not installed. On Debian: apt-get install postgresql."
PASSWORD = "s3cret-of-the-plant"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def dated(rows):
    return rows.assign(time=pd.Timestamp("2026-01-01") + pd.to_timedelta(rows.time, unit="D"))


@pytest.fixture
def wearline(tmp_path):
    def run(*words, status=0, **options):
        result = CliRunner().invoke(command, [*map(str, words), "--workspace", str(tmp_path / "workspace")], **options)
        assert result.exit_code == status, result.stderr
        return result.stdout + result.stderr

    return run


@pytest.fixture
def pumps(wearline, write, tmp_path):
    """A workspace with the fleet Pumps: the first 40 days of A, which reaches its limit on day 100."""
    first = write(dated(leak(40)).to_csv(index=False), "first.csv")
    wearline("import", first, "--fleet", "Pumps", "--new", "--threshold", 40)
    return Workspace(tmp_path / "workspace")


@pytest.fixture(scope="session")
def postgres():
    """The address of a server of our own on loopback."""
    initdb = shutil.which("initdb") or max(map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)
    if initdb is None:
        if os.environ.get("CI") == "true":
            pytest.fail(f"The database tests may not be skipped in CI. {NO_POSTGRES}")
        pytest.skip(NO_POSTGRES)
    # It refuses to run as root.
    user = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as scratch:
        folder, port = Path(scratch), free_port()
        (folder / "password").write_text(PASSWORD)
        for path in (folder, folder / "password") if user else ():
            shutil.chown(path, **user)

        def run(program, *words):
            words = [Path(initdb).with_name(program), "-D", folder / "data", *words]
            subprocess.run(words, check=True, cwd=folder, stdout=subprocess.DEVNULL, **user)

        run("initdb", "-U", "plant", "-A", "scram-sha-256", "--pwfile", folder / "password", "--no-sync", "-E", "UTF8")
        run("pg_ctl", "-w", "-l", folder / "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        yield f"postgresql+psycopg://plant:{PASSWORD}@127.0.0.1:{port}/postgres"
        run("pg_ctl", "-m", "immediate", "stop")
