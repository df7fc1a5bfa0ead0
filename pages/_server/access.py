"""Who may ask, and from where. Every request passes through here, so a new route or callback is closed by default."""

import logging
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from flask import Blueprint, Flask, Response, current_app, g, redirect, render_template_string, request, session
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user

from prognostics.workspace.access import Access
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.stored.accounts import (
    SESSION_LASTS,
    Account,
    account_in_session,
    account_name,
    accounts_of,
    end_session,
    session_key,
    start_session,
    verified_account,
)
from prognostics.workspace.stored.tokens import tokens_of

LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")
OPEN_PATHS = {"/health", "/sign-in", "/assets/base.css", "/assets/widgets.css", "/assets/icons/logo.svg"}
TAKES_TOKENS = "receiving"  # the name of the blueprint through which other systems send data
_FORM = Path(__file__).with_name("sign_in.html")
_MOST_FAILED_TRIES = 10  # for one name from one address
_LOCKOUT = 300  # seconds for which a failed try counts
_HEADERS = {"X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin"}

_log = logging.getLogger("wearline")
_routes = Blueprint("access", __name__)
_failed_tries: deque[tuple[float, tuple[str, str]]] = deque(maxlen=10_000)  # when, and by which `_asker`
_sign_in_locks = [threading.Lock() for _ in range(64)]


@dataclass(frozen=True, eq=False)
class _User(UserMixin):  # type: ignore[misc]
    """An account in one session, as flask-login wants it."""

    account: Account
    secret: str

    def get_id(self) -> str:
        return self.secret


def guard(server: Flask, workspace: Workspace, access: Access) -> None:
    def load(secret: str) -> _User | None:
        account = account_in_session(workspace, secret)
        return _User(account, secret) if account else None

    LoginManager(server).user_loader(load)
    server.extensions["wearline.workspace"] = workspace
    server.before_request_funcs.setdefault(None, []).insert(0, _admit)  # before Dash's own
    server.after_request(_with_headers)
    server.register_blueprint(_routes)
    set_access(server, access)


def set_access(server: Flask, access: Access) -> None:
    server.config.update(
        ACCESS=access,
        # Another site's page could reach even a loopback server, by pointing its own name at this machine.
        TRUSTED_HOSTS=[*LOOPBACK_NAMES, *access.names],
        SECRET_KEY=session_key(server.extensions["wearline.workspace"]) if access.passwords else None,
        PERMANENT_SESSION_LIFETIME=SESSION_LASTS,
        SESSION_REFRESH_EACH_REQUEST=False,
        SESSION_COOKIE_NAME="wearline",
        SESSION_COOKIE_PATH=access.path or "/",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=access.proxy is not None,
    )


def whole_workspace() -> Workspace:
    """With no regard to the user: only for what is computed, such as a refit."""
    found: Workspace = current_app.extensions["wearline.workspace"]
    return found


def signed_in() -> Account | None:
    """None where there is no sign-in."""
    account: Account | None = g.get("account")
    return account


def client_address() -> str:
    """Behind the proxy, the address that it added last. Any before that are only the client's word."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()[:60]
    return forwarded if forwarded and request.remote_addr == _access().proxy else request.remote_addr or ""


def refusal_of_a_large_body() -> int | None:
    """The status for a request that may not send one, judged by its headers alone."""
    if _admit() is not None:
        return 401
    account = signed_in()
    return 403 if request.method == "PUT" and account and account.role != "editor" else None


def can_sign_out() -> bool:
    return _access().passwords


def _access() -> Access:
    access: Access = current_app.config["ACCESS"]
    return access


def _admit() -> ResponseReturnValue | None:
    access, own_host = _access(), request.host  # which raises for a foreign one
    origin = urlsplit(request.headers.get("Origin", f"//{own_host}"))
    if origin.netloc != own_host and (origin.hostname not in access.names or access.proxy is None):
        return "This request came from another site's page, so it is refused.", 403
    if request.blueprint == TAKES_TOKENS:  # with or without sign-in
        return _admit_by_token()
    if not access.needs_user or request.path in OPEN_PATHS:
        return None
    g.account = _named_by_proxy(access) if access.user_header else _with_password()
    if g.account:
        return None
    if access.user_header:
        return "Reach Wearline through its proxy, which says who you are.", 403
    if request.path.startswith("/api/"):
        return "Give a user's name and password.", 401, {"WWW-Authenticate": 'Basic realm="Wearline"'}
    if request.method != "GET" or request.path.startswith(("/_dash", "/assets/")):
        return "Sign in first.", 401
    if "text/html" in request.accept_mimetypes.values():  # a page, and not an icon that the browser asks for
        session["wanted"] = "/" + request.full_path.lstrip("/\\\t\r\n").removesuffix("?")  # never another site
    return _redirect("/sign-in")


def _admit_by_token() -> ResponseReturnValue | None:
    given = request.authorization
    if given and given.type == "bearer" and (found := tokens_of(whole_workspace(), given.token or "")):
        g.token = found[0]
        return None
    remedy = "Send a token of `wearline tokens` in the header Authorization: Bearer TOKEN."
    return {"error": remedy}, 401, {"WWW-Authenticate": "Bearer"}


def _named_by_proxy(access: Access) -> Account | None:
    """Anyone can write a header, so only the proxy's counts. Someone with no account is a viewer."""
    given = request.headers.get(access.user_header or "", "")
    with suppress(UnicodeError):  # a header comes as Latin-1, whatever the proxy wrote
        given = given.encode("latin-1").decode()
    name = account_name(given)
    if not name or request.remote_addr != access.proxy:
        return None
    return accounts_of(whole_workspace()).get(name, Account(name, "viewer"))


def _with_password() -> Account | None:
    if request.path.startswith("/api/") and (basic := request.authorization):
        return _verified(basic.username or "", basic.password or "")
    return current_user.account if current_user.is_authenticated else None


def _verified(name: str, password: str) -> Account | None:
    with _sign_in_locks[hash(_asker(name)) % len(_sign_in_locks)]:  # or tries made at once would all pass the count
        if _locked_out(name):
            return None
        if (account := verified_account(whole_workspace(), name, password)) is None:
            _failed_tries.append((time.monotonic(), _asker(name)))
            _log.warning("A sign-in as %r from %s failed", name[:120], client_address())
        return account


def _asker(name: str) -> tuple[str, str]:
    return client_address(), account_name(name)[:120]


def _locked_out(name: str) -> bool:
    since, asker = time.monotonic() - _LOCKOUT, _asker(name)
    return sum(when > since and who == asker for when, who in list(_failed_tries)) >= _MOST_FAILED_TRIES


def _redirect(path: str) -> ResponseReturnValue:
    return redirect(request.script_root + path)


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


@_routes.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    if not _access().passwords:
        return _redirect("/")
    name, fault = request.form.get("name", ""), ""
    if request.method == "POST":
        if account := _verified(name, request.form.get("password", "")):
            login_user(_User(account, start_session(whole_workspace(), account)))
            session.permanent = True
            _log.info("%r signed in", account.name)
            return _redirect(session.pop("wanted", "/"))
        fault = "Too many tries. Wait five minutes." if _locked_out(name) else "That name or password is wrong."
    return render_template_string(_FORM.read_text(encoding="utf-8"), fault=fault), 401 if fault else 200


@_routes.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    if _access().passwords:
        end_session(whole_workspace(), current_user.get_id())
        logout_user()
    return _redirect("/")
