"""The tokens with which other systems send readings and events. Only their hashes are stored."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import delete, insert, select

from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.wording import quoted
from prognostics.workspace.db.schema import tokens
from prognostics.workspace.db.store import Workspace, short_name

QUIET_AFTER = 8.0  # days with nothing new, for a source too; a weekly export may be a day late
_PREFIX = "wearline_"  # so that a scanner for leaked secrets can know one


@dataclass(frozen=True)
class Token:
    """One system's right to add to a fleet, or to every fleet if `fleet_id` is None."""

    name: str
    fleet_id: int | None
    created_at: datetime  # UTC
    quiet_after: float  # days

    @property
    def author(self) -> str:
        """In the list of imports."""
        return f"token {self.name}"


def add_token(workspace: Workspace, name: str, fleet_id: int | None, quiet_after: float = QUIET_AFTER) -> str:
    """The secret, which cannot be shown again. It replaces an earlier one of this name."""
    if not 0 < quiet_after <= 1e5:
        raise InputError("The days after which a token counts as quiet (--quiet-after) must be above 0.")
    name, secret = short_name(name, "token"), _PREFIX + secrets.token_urlsafe(32)
    row = {"name": name, "fleet_id": fleet_id, "secret_hash": fingerprint(secret), "created_at": datetime.now(UTC)}
    with workspace.changing(f"added the token {name!r}") as connection:
        connection.execute(delete(tokens).filter_by(name=name))
        connection.execute(insert(tokens).values(**row, quiet_after=quiet_after))
    return secret


def revoke_token(workspace: Workspace, name: str) -> None:
    with workspace.changing(f"revoked the token {name!r}") as connection:
        if not connection.execute(delete(tokens).filter_by(name=name)).rowcount:
            raise InputError(f"There is no token {quoted(name)}. `wearline tokens` lists them.")


def tokens_of(workspace: Workspace, secret: str | None = None) -> list[Token]:
    """All of them, or the one with this secret."""
    rows = select(tokens.c.name, tokens.c.fleet_id, tokens.c.created_at, tokens.c.quiet_after).order_by(tokens.c.name)
    with workspace.reading() as connection:
        found = connection.execute(rows if secret is None else rows.filter_by(secret_hash=fingerprint(secret)))
        return [Token(*row) for row in found]
