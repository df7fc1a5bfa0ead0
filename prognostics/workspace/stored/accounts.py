"""The people who may use a served workspace. Passwords are kept only as salted scrypt hashes."""

import secrets
from dataclasses import dataclass
from functools import cache
from typing import Literal

from sqlalchemy import delete, insert, select
from werkzeug.security import check_password_hash, generate_password_hash

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.workspace.db.schema import accounts
from prognostics.workspace.db.store import Workspace

Role = Literal["viewer", "editor"]
_SHORTEST_PASSWORD, _LONGEST_NAME, _KEY_BYTES = 10, 120, 32


@dataclass(frozen=True)
class Account:
    """A user's name and role."""

    name: str
    role: Role
    password_hash: str = ""


@dataclass(frozen=True)
class Access:
    """How a server is reached. The default is this computer alone, with no sign-in."""

    names: tuple[str, ...] = ()  # of its host, besides loopback's
    passwords: bool = False
    proxy: str | None = None  # its IP address
    user_header: str | None = None

    def __post_init__(self) -> None:
        if self.user_header and (self.passwords or not self.proxy):
            raise InputError("--user-header needs --proxy, the one address that may send it, and no --sign-in.")

    @property
    def needs_user(self) -> bool:
        return self.passwords or bool(self.user_header)


def session_key(workspace: Workspace) -> bytes:
    """It signs the cookies. It is in no backup, and deleting its file signs everyone out at the next start."""
    path = workspace.folder / "session.key"
    try:
        if not path.exists() or path.stat().st_size < _KEY_BYTES:
            path.touch(0o600)
            path.write_bytes(secrets.token_bytes(_KEY_BYTES))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be used: {error.strerror}. Check its permissions.") from None


def account_name(typed: str) -> str:
    return typed.strip().casefold()


def save_account(workspace: Workspace, name: str, role: Role, password: str | None) -> None:
    """With no password, an account keeps the one that it has."""
    name = account_name(name)
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and ":" not in name):
        raise InputError(f"A user's name has 1 to {_LONGEST_NAME} printable characters, and no colon.")
    if password is not None and len(password) < _SHORTEST_PASSWORD:
        raise InputError(f"A password needs at least {_SHORTEST_PASSWORD} characters. Pick a longer one.")
    with workspace.changing(f"saved the {role} {name!r}") as connection:
        earlier = connection.scalar(delete(accounts).filter_by(name=name).returning(accounts.c.password_hash))
        hashed = earlier or "" if password is None else generate_password_hash(password)
        connection.execute(insert(accounts).values(name=name, role=role, password_hash=hashed))


def remove_account(workspace: Workspace, name: str) -> None:
    with workspace.changing(f"removed the user {name!r}") as connection:
        if not connection.execute(delete(accounts).filter_by(name=account_name(name))).rowcount:
            raise InputError(f"There is no user {quoted(name)}. `wearline users` lists them.")


def accounts_of(workspace: Workspace) -> dict[str, Account]:
    with workspace.reading() as connection:
        return {row.name: Account(*row) for row in connection.execute(select(accounts).order_by(accounts.c.name))}


def verified_account(workspace: Workspace, name: str, password: str) -> Account | None:
    account = accounts_of(workspace).get(account_name(name))
    # An unknown name takes as long as a wrong password, so that the wait gives no name away.
    matches = check_password_hash((account.password_hash if account else "") or _decoy(), password)
    return account if matches and account and account.password_hash else None


@cache
def _decoy() -> str:
    return generate_password_hash("")
