"""`wearline serve`. Its flags and its port are checked before the dashboard is loaded, which takes seconds."""

import ipaddress
import logging
import os
import re
import socket
import sys
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.workspace.access import Access
from prognostics.workspace.background.quick_imports import quick_imports
from prognostics.workspace.background.workers import WORKERS


def _team(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="For a team", show_default=False)


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8050,
    workspace: WorkspaceFlag = None,
    open_browser: Annotated[bool, typer.Option("--open", help="Open the dashboard in your browser.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log every request.")] = False,
    host: Annotated[str, _team("The IP address to listen on. Any but loopback needs sign-in.")] = "127.0.0.1",
    name: Annotated[list[str] | None, _team("A host name that users reach it by; repeat for more.")] = None,
    sign_in: Annotated[bool, _team("Ask for the passwords of `wearline users`.", "--sign-in")] = False,
    proxy: Annotated[str | None, _team("The IP address of the TLS proxy in front.")] = None,
    user_header: Annotated[str | None, _team("The header in which that proxy names the user.")] = None,
    path: Annotated[str, _team("The path that it is served under, such as /wearline.")] = "",
) -> None:
    folder, listening = workspace_folder(workspace), _ip("127.0.0.1" if host == "localhost" else host, "--host")
    shown = f"[{listening}]" if listening.version == 6 else str(listening)
    names = (*(each.casefold() for each in name or ()), *([] if listening.is_unspecified else [shown]))
    access = Access(names, sign_in, proxy and str(_ip(proxy, "--proxy")), user_header, _path(path))
    if (name or proxy or not listening.is_loopback) and not access.needs_user:
        raise InputError(
            "Other machines could reach this server, so it needs sign-in. Add accounts with `wearline users --add` "
            "and give --sign-in, or let a proxy name the user with --proxy and --user-header."
        )
    if listening.is_unspecified and not name:
        raise InputError("Say by which host name or address users reach this server, with --name.")
    if sign_in:
        _require_a_password(workspace)
    with _explaining_port(port, shown):
        family = socket.AF_INET6 if listening.version == 6 else socket.AF_INET
        socket.create_server((str(listening), port), family=family).close()
    _find_the_dashboard()
    with quick_imports():
        from app import start
    WORKERS.start()  # only now, so that on a small machine its loading does not slow the server's
    context.call_on_close(WORKERS.stop)
    with _explaining_port(port, shown):
        server = start(folder, access, str(listening), port)
    address = f"http://{names[0] if listening.is_unspecified else shown}:{server.effective_port}{access.path}"
    typer.echo(f"Wearline is at {address}\nWorkspace: {folder}\nPress Ctrl+C to stop.", err=True)
    _start_logging(verbose)
    if not listening.is_loopback and not proxy:
        logging.getLogger("wearline").warning("With no TLS proxy in front, passwords cross the network unencrypted.")
    if open_browser:
        webbrowser.open(address)
    server.run()


def _require_a_password(workspace: Path | None) -> None:
    with quick_imports():
        from prognostics.workspace.stored.accounts import accounts_of
    if not any(each.password_hash for each in accounts_of(existing_workspace(workspace)).values()):
        raise InputError("Nobody could sign in. Add a user first: wearline users --add NAME --role editor")


@contextmanager
def _explaining_port(port: int, host: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Port {port} on {host} cannot be used: {reason}. Pick another with --port.") from None


def _find_the_dashboard() -> None:
    """Its code lies inside the package once installed, and beside it in a clone."""
    package = Path(__file__).parents[2]
    sys.path.insert(0, str(package / "_dashboard" if (package / "_dashboard").is_dir() else package.parent))


def _path(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError(f"--path cannot be {quoted(text)}. Use letters, digits and slashes, as in /wearline.")
    return "".join(f"/{part}" for part in parts)


def _ip(text: str, flag: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        raise InputError(f"{flag} cannot be {quoted(text)}. Give an IP address, such as 127.0.0.1.") from None


def _start_logging(verbose: bool) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("wearline").setLevel(logging.DEBUG if verbose else logging.INFO)
