"""Decide once: the user's requests become a fleet's failure modes. Page, command and Python all ask here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from prognostics.core.cache import Cache
from prognostics.core.data.notes import Note
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.age import AgeMode
from prognostics.fleet.modes.mode import Mode
from prognostics.fleet.modes.repairs import RepairsMode, is_of_repairs
from prognostics.fleet.modes.unlimited import NO_LIMIT_YET, UnlimitedMode, lacks_a_limit
from prognostics.fleet.modes.wear import WearMode
from prognostics.fleet.request import Request

FIRST_LIMIT = "An asset fails at the first limit that it reaches."

_KINDS: dict[str, type[Mode[Any]]] = {"wear": WearMode, "age": AgeMode}


@dataclass(frozen=True)
class FleetSpec:
    """All that is decided about a fleet. One limit is the case of one mode."""

    modes: Mapping[str, Mode[Any]]  # by name
    several: bool = False  # its results say which mode they are about, as they do for a lone limit given by name

    def __str__(self) -> str:
        """What every route says that it used."""
        return " ".join([*map(str, self.modes.values()), *([FIRST_LIMIT] if self.several else [])])

    @property
    def leading(self) -> Mode[Any]:
        """The first, which stands for the fleet wherever only one can."""
        return next(iter(self.modes.values()))

    @property
    def competing(self) -> list[Mode[Any]]:
        """Those whose forecasts are combined for an asset that they know well."""
        return [mode for mode in self.modes.values() if not mode.stands_in] or [self.leading]

    @property
    def lacks_limit(self) -> bool:
        return isinstance(self.leading, UnlimitedMode)

    @property
    def notes(self) -> tuple[Note, ...]:
        """One for each guess about the whole fleet."""
        named = ((name if self.several else "", note) for name, mode in self.modes.items() for note in mode.notes)
        return tuple(note._replace(mode=name) for name, note in named)

    def wear(self, name: str | None = None) -> WearMode:
        """By default the leading one."""
        mode = self.leading if name is None else self.modes[name]
        if isinstance(mode, UnlimitedMode):
            raise InputError(NO_LIMIT_YET)
        if not isinstance(mode, WearMode):
            raise InputError("This is forecast from the ages of its parts, with no readings. Add some readings first.")
        return mode

    def unlimited(self) -> UnlimitedMode:
        assert isinstance(self.leading, UnlimitedMode)
        return self.leading

    def with_mode(self, mode: Mode[Any]) -> Self:
        """In place of the one of that name."""
        return replace(self, modes={**self.modes, mode.name: mode})


def resolve(
    data: FleetData, requests: Sequence[Request], cache: Cache | None = None, progress: Progress = no_progress
) -> FleetSpec:
    """A mode for each request. Raises InputError with the question, where only the user can decide."""
    modes = {request.name: _kind_of(data, request).resolve(data, request, cache, progress) for request in requests}
    spec = FleetSpec(modes)
    return replace(spec, several=len(spec.competing) > 1 or any(request.among for request in requests))


def _kind_of(data: FleetData, request: Request) -> type[Mode[Any]]:
    kind = _KINDS[request.kind]
    if kind is WearMode and request.may_lack_limit and lacks_a_limit(data, request):
        return UnlimitedMode
    return RepairsMode if kind is AgeMode and is_of_repairs(data, request.renews) else kind
