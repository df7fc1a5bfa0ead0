"""Small pieces of English, shared by notes, errors and pages."""

import re
from collections.abc import Collection, Iterable, Mapping

_MOST_LISTED = 12
_LONGEST_QUOTE = 60
# "(--time-zone)", or with its keyword in Python, as in "with value_column (--value-column)".
FLAG = re.compile(r"""(?P<keyword> (?:as|with) (?P<name>[a-z_]+))? \(--(?P<flag>[a-z-]+)(?:"[^"]*"|[^)"])*\)""")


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


def without_flags(message: str, keep: Collection[str] = (), labels: Mapping[str, str] | None = None) -> str:
    """`labels` are of a page's fields that stand for a flag, by the flag's keyword."""

    def instead(found: re.Match[str]) -> str:
        if "--" + found["flag"] in keep:
            return found[0]
        keyword = found["flag"].replace("-", "_")
        kept = "" if found["name"] in (None, keyword) else found["keyword"]
        return kept + (f" under “{labels[keyword]}”" if labels and keyword in labels else "")

    return FLAG.sub(instead, message)
