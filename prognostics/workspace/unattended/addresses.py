"""The addresses of databases and destinations. They hold passwords, so they are in no backup, page or log."""

import io
import json
import re
from contextlib import suppress
from urllib.parse import unquote, urlsplit

from prognostics.core.errors import InputError
from prognostics.workspace.db.files import write_privately
from prognostics.workspace.db.store import Workspace

FILE = "secrets.json"
_SHORTEST_SECRET = 4  # characters; a shorter part of an address would blank out ordinary words


def address_of(workspace: Workspace, kind: str, name: str) -> str:
    if (address := _read(workspace).get(kind, {}).get(name)) is None:
        raise InputError("Its address is not in this workspace, as a backup holds none. Add it again by the same name.")
    return address


def keep_address(workspace: Workspace, kind: str, name: str, address: str | None) -> None:
    """None forgets it. Call it within a change to the workspace, so that two writers take turns."""
    known = _read(workspace)
    if address is None:
        known.get(kind, {}).pop(name, None)
    else:
        known.setdefault(kind, {})[name] = address
    draft = workspace.folder / f".{FILE}"
    write_privately(io.BytesIO(json.dumps(known).encode()), draft)
    draft.replace(workspace.folder / FILE)


def without_secrets(message: str, address: str) -> str:
    """A library's message may quote the address, or its password."""
    secrets = [address]
    with suppress(ValueError):
        parts = urlsplit(address)
        secrets += [parts.password or "", unquote(parts.password or ""), *re.findall(r"=([^&;]+)", parts.query)]
    for secret in secrets:
        if len(secret) >= _SHORTEST_SECRET:
            message = message.replace(secret, "***")
    return message


def _read(workspace: Workspace) -> dict[str, dict[str, str]]:
    try:
        known: dict[str, dict[str, str]] = json.loads((workspace.folder / FILE).read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError):
        raise InputError(
            f"{FILE} in the workspace cannot be read. Check its owner, or delete it and add each again."
        ) from None
    return known
