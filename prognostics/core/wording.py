"""Small pieces of English, shared by notes, errors and pages."""

import re
from collections.abc import Iterable

_MOST_LISTED = 12
_LONGEST_QUOTE = 60


def counted(count: int, noun: str) -> str:
    """'1 spike', '1,200 spikes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: object) -> str:
    """A user's text in quotes, cut short if it would swamp the message."""
    whole = str(text)
    return f'"{whole[:_LONGEST_QUOTE]}…"' if len(whole) > _LONGEST_QUOTE else f'"{whole}"'


def listed(names: Iterable[object]) -> str:
    """The first few names, quoted."""
    every = list(names)
    shown = ", ".join(quoted(name) for name in every[:_MOST_LISTED])
    return shown if len(every) <= _MOST_LISTED else f"{shown} and {len(every) - _MOST_LISTED:,} more"


def rounded(number: float, digits: int = 3) -> str:
    """To a few significant digits, but never rounding the whole part: 0.0123, 12.3, 12,345."""
    if number != 0 and not 1e-4 <= abs(number) < 1e15:
        return f"{number:.{digits}g}"
    return f"{number:,.0f}" if abs(number) >= 10 ** (digits - 1) else f"{number:,.{digits}g}"


def natural_order(name: str) -> tuple[str, str]:
    """A sort key that puts pump-2 before pump-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
