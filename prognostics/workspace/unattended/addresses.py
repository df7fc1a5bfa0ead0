"""The addresses of databases and destinations. They hold passwords, so they are in no backup, page or log."""

import io
import json
import re
from urllib.parse import unquote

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


def password_in(address: str) -> str:
    """Up to the last @ before the host, since a password may hold that sign, and others that a URL should not."""
    found = re.match(r"[\w+]+://[^:/@]*:(.*)@[^@/?]*(?:[/?]|$)", re.sub(r"\?\w+=[^@]*@[^/]*$", "", address))
    return found[1] if found else ""


def without_secrets(message: str, address: str) -> str:
    """A library's message may quote the address, or its password, or a part that it took for the host or the port."""
    password = password_in(address)
    secrets = [address, password, unquote(password), *re.split(r"[@:/?#]", password)]
    secrets += re.findall(r"=([^&;]+)", address.partition("?")[2])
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
