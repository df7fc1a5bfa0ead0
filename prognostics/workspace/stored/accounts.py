"""The people who may use a served workspace. Passwords are kept only as salted scrypt hashes."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Literal

from sqlalchemy import delete, insert, select, update
from werkzeug.security import check_password_hash, generate_password_hash

from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.wording import quoted
from prognostics.workspace.db.schema import accounts, sessions
from prognostics.workspace.db.store import LONGEST_NAME, Workspace

Role = Literal["viewer", "editor"]
_SHORTEST_PASSWORD = 10
_KEY_BYTES = 32
SESSION_LASTS = timedelta(days=30)


@dataclass(frozen=True)
class Account:
    """A user's name and role."""

    name: str
    role: Role
    password_hash: str = ""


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


def save_account(workspace: Workspace, name: str, role: Role | None, password: str | None) -> None:
    """With no role or no password, an account keeps the one that it has. A new one is then a viewer."""
    name = account_name(name)
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and ":" not in name):
        raise InputError(f"A user's name has 1 to {LONGEST_NAME} printable characters, and no colon.")
    if password is not None and len(password) < _SHORTEST_PASSWORD:
        raise InputError(f"A password needs at least {_SHORTEST_PASSWORD} characters. Pick a longer one.")
    changes: dict[str, str] = {"role": role} if role else {}
    if password is not None:
        changes["password_hash"] = generate_password_hash(password)
    with workspace.changing(f"saved the {role or 'user'} {name!r}") as connection:
        earlier = connection.execute(select(accounts).filter_by(name=name)).mappings().first()
        if earlier is None:
            connection.execute(insert(accounts).values({"name": name, "role": "viewer", "password_hash": ""} | changes))
        elif changes:
            connection.execute(update(accounts).filter_by(name=name).values(changes))
        if password is not None:
            connection.execute(delete(sessions).filter_by(account=name))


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


def start_session(workspace: Workspace, account: Account) -> str:
    """The secret for the cookie. Only its hash is stored."""
    secret, now = secrets.token_urlsafe(_KEY_BYTES), datetime.now(UTC)
    with workspace.changing() as connection:
        connection.execute(delete(sessions).where(sessions.c.started_at < now - SESSION_LASTS))
        connection.execute(
            insert(sessions).values(secret_hash=fingerprint(secret), account=account.name, started_at=now)
        )
    return secret


def account_in_session(workspace: Workspace, secret: str) -> Account | None:
    current = sessions.c.secret_hash == fingerprint(secret), sessions.c.started_at > datetime.now(UTC) - SESSION_LASTS
    with workspace.reading() as connection:
        row = connection.execute(select(accounts).join(sessions).where(*current)).first()
    return Account(*row) if row else None


def end_session(workspace: Workspace, secret: str) -> None:
    with workspace.changing() as connection:
        connection.execute(delete(sessions).filter_by(secret_hash=fingerprint(secret)))


@cache
def _decoy() -> str:
    return generate_password_hash("")
