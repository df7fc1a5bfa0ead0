import json
import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import create_engine, text
from typer.testing import CliRunner

from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.unattended.schedule import alert
from prognostics.workspace.unattended.sources import utc_now
from tests.simulated import leak

NO_POSTGRES = "PostgreSQL is not installed. On Debian: apt-get install postgresql."
QUERY = "SELECT pump AS asset, taken_at, level::numeric AS value FROM levels WHERE taken_at > '2020-01-01 00:00';"
LINK = "https://wearline.example/plant"
SECRET = "hook-secret-1234"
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


@pytest.fixture
def hook(pumps, wearline):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if not (is_refused := server.down or server.refuses(body)):
                server.received.append(body)
            time.sleep(server.delay)
            self.send_response(503 if is_refused else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.down, server.delay, server.refuses = [], False, 0, lambda _: False
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        wearline("alerts", "--add", "hook", "--to", f"json://127.0.0.1:{server.server_port}/{SECRET}", "--link", LINK)
        yield server
        server.shutdown()


@pytest.fixture
def told(hook, pumps):
    """The text of what is sent in one more round, by a process that has just started."""

    def one_round(**later):
        hook.received.clear()
        alert(Workspace(pumps.folder), Cache(64), utc_now() + timedelta(**later))
        return "\n".join(each["message"] for each in hook.received if "the week of" not in each["title"])

    return one_round


@pytest.fixture
def read_until(pumps):
    return lambda day, asset="A": add_import(pumps, 1, ImportBatch("more.csv", dated(leak(day, asset=asset))))


def stored(workspace):
    return held_by(workspace, workspace.fleets()[0]).table


@pytest.fixture
def drop(tmp_path, wearline, pumps):
    (inbox := tmp_path / "inbox").mkdir()
    wearline("sources", "--add", "inbox", "--fleet", "Pumps", "--folder", inbox)

    def drop_file(name, content, age=60):
        (inbox / name).write_text(content if isinstance(content, str) else dated(content).to_csv(index=False))
        os.utime(inbox / name, (moment := pd.Timestamp.now("UTC").timestamp() - age, moment))
        return inbox / name

    return drop_file


@pytest.fixture
def plant(postgres, wearline, pumps):
    engine = create_engine(postgres)
    with engine.begin() as connection:
        connection.execute(text("DROP TABLE IF EXISTS levels"))
        connection.execute(text("CREATE TABLE levels (pump text, taken_at timestamp, level float8)"))
    wearline(
        "sources", "--add", "plant", "--fleet", "Pumps", "--database", "-", "--query", QUERY, input=postgres + "\n"
    )

    def insert(rows):
        named = dated(rows).set_axis(["pump", "taken_at", "level"], axis=1).round({"level": 3})
        named.to_sql("levels", engine, if_exists="append", index=False)

    insert.engine = engine
    yield insert
    engine.dispose()
