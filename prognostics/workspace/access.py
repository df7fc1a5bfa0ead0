"""Who may reach a server, and by which way."""

from dataclasses import dataclass

from prognostics.core.errors import InputError


@dataclass(frozen=True)
class Access:
    """How a server is reached. The default is this computer alone, with no sign-in."""

    names: tuple[str, ...] = ()  # of its host, besides loopback's
    passwords: bool = False
    proxy: str | None = None  # its IP address
    user_header: str | None = None
    path: str = ""  # under which it is served, such as "/wearline"

    def __post_init__(self) -> None:
        if self.user_header and (self.passwords or not self.proxy):
            raise InputError("--user-header needs --proxy, the one address that may send it, and no --sign-in.")

    @property
    def needs_user(self) -> bool:
        return self.passwords or bool(self.user_header)
