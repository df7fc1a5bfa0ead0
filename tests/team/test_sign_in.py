import logging
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from pages._server.listening import listen
from prognostics.cli.main import command
from prognostics.workspace.db.store import DATABASE, Workspace
from prognostics.workspace.stored.accounts import accounts_of, remove_account, save_account


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "127.0.0.1:8050", "Origin": "http://127.0.0.1:8050"}, 200),
        ({"Host": "elsewhere.example"}, 400),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(server, headers, status):
    assert server.test_client().get("/api/fleets", headers=headers).status_code == status


def test_signing_in_leads_back_to_the_page_and_signing_out_ends_it(server, serve_with):
    serve_with(passwords=True)
    client = server.test_client()
    assert client.get("/plan?fleet=1", headers={"Accept": "text/html"}).location == "/sign-in"
    assert "wrong" in client.post("/sign-in", data={"name": "viewer", "password": "another one"}).text
    answer = client.post("/sign-in", data={"name": " Viewer", "password": "password of the viewer"})
    assert (answer.location, client.get("/").status_code) == ("/plan?fleet=1", 200)
    client.post("/sign-out")
    assert client.get("/").location == "/sign-in"


@pytest.mark.parametrize("change", [remove_account, lambda w, name: save_account(w, name, "editor", "a new password")])
def test_a_new_password_or_a_removal_ends_the_session(workspace, signed_in_as, change):
    save_account(workspace, "leaver", "editor", "password of the leaver")
    client = signed_in_as("leaver")
    change(workspace, "leaver")
    assert client.get("/_dash-layout").status_code == 401


def test_ten_wrong_passwords_lock_the_name_and_are_logged(server, workspace, serve_with, caplog):
    serve_with(passwords=True)
    save_account(workspace, "robot", "viewer", "password of the robot")
    client = server.test_client()
    assert client.get("/api/fleets", auth=("robot", "password of the robot")).status_code == 200
    with caplog.at_level(logging.WARNING, "wearline"):
        assert {client.get("/api/fleets", auth=("robot", f"guess {k}")).status_code for k in range(10)} == {401}
    assert client.get("/api/fleets", auth=("robot", "password of the robot")).status_code == 401
    assert (caplog.text.count("A sign-in as 'robot'"), "guess" in caplog.text) == (10, False)


@pytest.mark.parametrize(
    ("sender", "user", "statuses"),
    [
        ("127.0.0.2", "editor", (200, 200)),
        ("127.0.0.2", "newcomer", (200, 403)),
        ("127.0.0.2", "", (403, 403)),
        ("127.0.0.3", "editor", (403, 403)),
    ],
)
def test_only_the_named_proxy_may_say_who_the_user_is(server, serve_with, sender, user, statuses):
    serve_with(proxy="127.0.0.2", user_header="X-User")
    client, sent = server.test_client(), {"headers": {"X-User": user}, "environ_base": {"REMOTE_ADDR": sender}}
    reading, storing = client.get("/api/fleets", **sent), client.put("/_wearline/upload", data=b"1", **sent)
    assert (reading.status_code, storing.status_code) == statuses


def test_the_health_route_needs_no_sign_in(server, serve_with):
    serve_with(passwords=True)
    assert server.test_client().get("/health").json == {"status": "ok"}


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ("--host 0.0.0.0", "needs sign-in"),
        ("--name wearline.example --proxy 127.0.0.1", "needs sign-in"),
        ("--host 0.0.0.0 --sign-in", "with --name"),
        ("--sign-in", "Add a user first"),
        ("--user-header X-User", "needs --proxy"),
    ],
)
def test_a_server_that_others_could_reach_does_not_start_without_sign_in(tmp_path, flags, remedy):
    result = CliRunner().invoke(command, ["serve", "--workspace", str(Workspace(tmp_path).folder), *flags.split()])
    assert (result.exit_code, remedy in result.stderr) == (2, True)


def test_the_command_keeps_a_password_only_as_a_hash(tmp_path):
    words = ["users", "--workspace", str(tmp_path), "--add", "Planner", "--role", "editor"]
    assert CliRunner().invoke(command, words, input="short\nshort\n").exit_code == 2
    assert "planner: editor" in CliRunner().invoke(command, words, input="a long password\n" * 2).stdout
    assert accounts_of(Workspace(tmp_path))["planner"].password_hash.startswith("scrypt:")
    assert not any(b"a long password" in path.read_bytes() for path in tmp_path.glob(f"{DATABASE}*"))


def test_a_shared_link_survives_the_sign_in_in_chrome(server, serve_with):
    serve_with(passwords=True)
    client = server.test_client()
    chrome = "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,"
    client.get("/asset?fleet=1&asset=HR-102", headers={"Accept": chrome + "application/signed-exchange;v=b3;q=0.7"})
    client.get("/favicon.ico", headers={"Accept": "image/avif,image/webp,image/*,*/*;q=0.8"})
    answer = client.post("/sign-in", data={"name": "viewer", "password": "password of the viewer"})
    assert answer.location == "/asset?fleet=1&asset=HR-102"


def test_a_copy_of_the_cookie_dies_at_sign_out_and_other_sessions_live(server, signed_in_as):
    client, elsewhere, copy = signed_in_as("viewer"), signed_in_as("viewer"), server.test_client()
    copy.set_cookie("wearline", client.get_cookie("wearline").value)
    assert copy.get("/_dash-layout").status_code == 200
    client.post("/sign-out")
    assert [each.get("/_dash-layout").status_code for each in (copy, elsewhere)] == [401, 200]


def test_a_new_password_keeps_the_role(tmp_path):
    words = ["users", "--workspace", str(tmp_path), "--add", "planner"]
    CliRunner().invoke(command, [*words, "--role", "editor"], input="a long password\n" * 2)
    assert "planner: editor" in CliRunner().invoke(command, words, input="another password\n" * 2).stdout


def test_behind_the_proxy_one_client_locks_out_only_itself(server, workspace, serve_with):
    serve_with(passwords=True, proxy="127.0.0.1")
    save_account(workspace, "script", "viewer", "password of the script")

    def ask(password, forwarded):
        headers = {"X-Forwarded-For": forwarded}
        return server.test_client().get("/api/fleets", auth=("script", password), headers=headers).status_code

    for k in range(10):
        ask("an old password", f"198.51.100.{k}, 192.0.2.1")  # only the last address is the proxy's word
    assert [ask("password of the script", client) for client in ("192.0.2.1", "192.0.2.2")] == [401, 200]


def test_tries_made_at_once_do_not_pass_the_limit(server, serve_with, caplog):
    serve_with(passwords=True)
    with caplog.at_level(logging.WARNING, "wearline"), ThreadPoolExecutor(16) as pool:
        list(pool.map(lambda k: server.test_client().get("/api/fleets", auth=("crowd", f"guess {k}")), range(16)))
    assert caplog.text.count("A sign-in as 'crowd'") == 10


@pytest.mark.parametrize(("role", "status"), [(None, 401), ("viewer", 403), ("editor", 100)])
@pytest.mark.parametrize("size", ["Content-Length: 900000000", "Transfer-Encoding: chunked"])
def test_a_large_upload_is_judged_before_any_of_it_is_read(server, signed_in_as, role, status, size):
    cookie = signed_in_as(role).get_cookie("wearline").value if role else ""
    listener = listen(server, server.config["ACCESS"], "127.0.0.1", 0)
    threading.Thread(target=listener.run, daemon=True).start()
    head = f"PUT /_wearline/upload HTTP/1.1\r\nHost: localhost\r\nCookie: wearline={cookie}\r\n{size}\r\n"
    with socket.create_connection(("127.0.0.1", int(listener.effective_port)), timeout=20) as client:
        client.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
        assert client.recv(100).startswith(b"HTTP/1.1 %d" % status)


def test_the_cookie_outlasts_the_browser_by_thirty_days(signed_in_as):
    assert round((signed_in_as("viewer").get_cookie("wearline").expires - datetime.now(UTC)) / timedelta(days=1)) == 30


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_name_with_an_accent_keeps_its_role_behind_the_proxy(server, workspace, serve_with, encoding):
    serve_with(proxy="127.0.0.1", user_header="X-User")
    save_account(workspace, "équipe", "editor", None)
    sent = {"HTTP_X_USER": "équipe".encode(encoding).decode("latin-1")}
    assert server.test_client().put("/_wearline/upload", data=b"1", environ_overrides=sent).status_code == 200


def test_the_server_answers_with_three_hundred_connections_open(server):
    listener = listen(server, server.config["ACCESS"], "127.0.0.1", 0)
    threading.Thread(target=listener.run, daemon=True).start()
    with ExitStack() as stack:
        address = "127.0.0.1", int(listener.effective_port)
        *_, last = (stack.enter_context(socket.create_connection(address, timeout=20)) for _ in range(300))
        last.sendall(b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert last.recv(100).startswith(b"HTTP/1.1 200")
