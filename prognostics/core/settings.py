"""Settings are declared once. Sliders, flags, validation, cache keys and storage derive from the declaration."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from prognostics.core.errors import InputError, SettingError
from prognostics.core.wording import listed

Scale = Literal[
    "log", "level", "rate", "spread", "age", "percent", "choice", "number", "count", "text", "signal", "signals"
]


@dataclass(frozen=True)
class Control:
    """How a setting is shown and converted. Its unit is value^value_power × time^time_power.

    A "level" is a point on the indicator's axis, so it moves with the axis's origin and direction.
    A "rate" of that level turns with its direction.
    A "signal" is the name of one of the table's signals, and "signals" a list of them.
    A "number" or a whole "count" has no unit, and lies within the field's bounds.
    `sweep` names the estimate that shows the setting's effect best.
    A "choice" that `picks` has no fixed options: they are the names that the fleet has of that kind.
    """

    label: str
    help: str
    scale: Scale
    value_power: int = 0
    time_power: int = 0
    sweep: Literal["level", "rate"] | None = None
    decades: float = 4.0  # a logarithmic slider's travel on each side
    can_be_off: bool = False  # the slider's low end is then 0
    optional: bool = False  # None then means "there is none", not "tune it"
    picks: Literal["condition", "attribute"] | None = None


class Settings(BaseModel):
    """Frozen, validated settings. Each field is annotated with its `Control`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    @cache
    def controls(cls) -> dict[str, Control]:
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Control)
        }

    @classmethod
    def label_of(cls, name: str) -> str:
        """What a page calls it."""
        if name in cls.controls():
            return cls.controls()[name].label
        field = cls.model_fields.get(name)
        return (field and field.title) or name.replace("_", " ").capitalize()

    @classmethod
    def choices(cls, name: str) -> tuple[str, ...]:
        """The values that a Literal field allows, whether or not it is optional."""
        parts = get_args(cls.model_fields[name].annotation)
        return tuple(choice for part in parts for choice in get_args(part) or [part] if isinstance(choice, str))

    @classmethod
    def bounds(cls, name: str) -> tuple[float, float]:
        marks = cls.model_fields[name].metadata
        lowest = max(getattr(mark, "ge", -math.inf) for mark in marks)
        highest = min(getattr(mark, "le", math.inf) for mark in marks)
        return lowest, highest

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> Self:
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            if fault["type"] == "extra_forbidden":
                raise InputError(f'There is no setting "{name}". Use one of {listed(cls.controls())}.') from None
            if fault["type"] == "missing":
                raise SettingError(name, cls.label_of(name), "is missing. Give it a value.") from None
            remedy = fault["msg"].replace("Input", "It", 1).partition(", unable")[0]
            given = f"{fault['input']:.12g}" if isinstance(fault["input"], float) else repr(fault["input"])
            raise SettingError(name, cls.label_of(name), f"cannot be {given}. {remedy}.") from None


def as_pairs(given: object) -> object:
    """Names with their values: from a mapping, a list of names, or text such as "celsius=arrhenius, load" or "none".

    Anything else is returned as it is, for the field's own validation.
    """
    if isinstance(given, str):
        parts = (part.partition("=") for part in given.split(",") if part.strip() not in ("", "none"))
        return tuple((name.strip(), value.strip() or None) for name, _, value in parts)
    if isinstance(given, Mapping):
        return tuple(given.items())
    if isinstance(given, Iterable):
        return tuple((each, None) if isinstance(each, str) else each for each in given)
    return given
