"""The one reader of numbers that people type. It reads whatever the pages print."""

import math
import re

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted

# Thousands in groups of three, then perhaps a fraction after another mark. A lone point is always a decimal mark.
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9]\d{0,2}(?P<mark>[, '’.])\d{3}(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](?P<fraction>\d*))?"
)
_LARGEST = 1e30  # a larger one is a slip, and its powers would overflow
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


def typed_number(text: object, label: str) -> float:
    """A comma marks thousands where it can, as in 12,500. Otherwise it is a decimal mark, as in 1,4 or 0,125."""
    typed = " ".join(str("" if text is None else text).replace("−", "-").split())
    if not math.isfinite(number := _number_in(typed)):
        fault = f"cannot be {quoted(typed)}" if typed else "is missing"
        raise InputError(f"{label} {fault}. Type a number with no unit, such as 1500 or 0.25.")
    if abs(number) > _LARGEST:
        raise InputError(f"{label} cannot be {quoted(typed)}. Type a number of a size up to {_LARGEST:g}.")
    return number


def typed_numbers(text: str, label: str, largest: float) -> list[float]:
    """A list of them. "100,200,300" is three if as one number it would be more than the `largest` that makes sense."""
    numbers = []
    for part in filter(None, re.split(r"[,;]?\s+|;|,$", text.strip())):
        number = _number_in(part)
        if "," in part and not number <= largest:
            numbers += [typed_number(each, label) for each in part.split(",")]
        elif "," in part and not _GROUPED.fullmatch(part):
            raise InputError(f"{label}: {quoted(part)} could be one number or two. Use a point, or add a space.")
        else:
            numbers.append(typed_number(part, label))
    return numbers


def _number_in(typed: str) -> float:
    """NaN if it is none."""
    if (grouped := _GROUPED.fullmatch(typed)) and not re.fullmatch(r"[-+]?\d+\.\d+", typed):
        return float(f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}")
    return float(typed.replace(",", ".")) if _PLAIN.fullmatch(typed) else math.nan
