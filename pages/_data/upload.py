"""An upload, and what the Data page's form says about it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Self, cast

from components.data.columns import Answers
from components.data.import_form import AT_FAILURE, AUTOMATIC, NEW_FLEET, picked_options
from components.data.limits import Boxes, typed_bands
from pages._shared.context import stored_at, workspace
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.fleet.modes.choosing import choose_indicator
from prognostics.fleet.modes.limits import Band, limit_requests
from prognostics.fleet.request import Request
from prognostics.fleet.spec import FleetSpec, resolve
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.roles import Column, Holds
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.draft import Draft, NewFleet
from prognostics.workspace.importing.reading import close_files, in_worker, make_draft
from prognostics.workspace.opened.loading import load_data


def uploaded(upload: Mapping[str, Any]) -> tuple[NamedPath, ...]:
    workspace().require_editor()
    if "error" in upload:
        raise InputError(upload["error"])
    return tuple(NamedPath(workspace().files.upload(each["token"]), each["name"]) for each in upload["files"])


def forget_uploads() -> None:
    """They can be large."""
    close_files()
    _draft.cache_clear()


@dataclass(frozen=True)
class Form:
    """The Data page's form, as it is filled in."""

    upload: Mapping[str, Any]
    picks: Mapping[str, str | None]
    boxes: Mapping[str, str | None]
    lows: Boxes
    highs: Boxes
    into: str
    holds: str
    asset: str | None
    ends: str
    direction: str
    overruled: Sequence[str]
    answers: Answers

    @classmethod
    def of(cls, upload: Mapping[str, Any], boxes: Sequence[Any], chosen: Sequence[Any]) -> Self:
        """From the form's `KINDS_OF_BOX`, and from its `CHOICES` and `STORES`."""
        return cls(upload, *boxes, *chosen)

    def fleet(self) -> StoredFleet | None:
        return None if self.into == NEW_FLEET else stored_at({"fleet": self.into})

    def draft(self) -> Draft:
        target = (fleet.id, fleet.edition) if (fleet := self.fleet()) else None
        asset = (self.asset or "").strip() or None
        draft = _draft(uploaded(self.upload), self._options(), cast(Holds, self.holds), target, asset)
        if fleet is None:
            draft.require_readings()
        elif draft.brings_first_readings(fleet):
            draft = draft.knowing(load_data(workspace(), fleet))
        return draft if self.holds != "readings" or self.ends == AUTOMATIC else draft.ending(self.ends == AT_FAILURE)

    def columns(self) -> list[Column]:
        """With no roles, so they are there even if the files cannot be read."""
        with suppress(InputError):
            list_them = partial(InputFiles.columns, options=self._options(), holds=cast(Holds, self.holds))
            return in_worker(uploaded(self.upload), list_them)
        return []

    def _options(self) -> ReadOptions:
        """Roles that were picked while the file was said to hold something else do not count."""
        kinds = {self.holds, "assets", *(["events"] if self.holds == "readings" else [])}
        roles = {key: role for key, role in self.answers.get("role", {}).items() if key.partition(":")[0] in kinds}
        return picked_options(self.picks, self.overruled, {**self.answers, "role": roles})

    def request(self) -> Request:
        limit, spread = ((self.boxes.get(name) or "").strip() for name in ("limit", "spread"))
        return Request.of(
            typed_number(limit, "Limit") if limit else None,
            None if self.direction == AUTOMATIC else cast(Direction, self.direction),
            threshold_sd=typed_number(spread, "Spread σ") if spread else None,
        )

    def limits(self) -> dict[str, Band] | None:
        """Those in the table of several."""
        bands = typed_bands(self.lows, self.highs) if self.holds == "readings" else {}
        if bands and any((self.boxes.get(name) or "").strip() for name in ("limit", "spread")):
            raise InputError("Give either one limit and its spread, or several in the table. Empty one of them.")
        return bands or None

    def limits_so_far(self) -> dict[str, Band] | None:
        """While they are still being typed."""
        with suppress(InputError):
            return self.limits()
        return None

    def spec(self, draft: Draft) -> FleetSpec | None:
        """By the limits so far. None until there is one, and where a recipe or the age takes a column's place."""
        if draft.holds_lives:
            return None
        request = self.request_so_far()
        if limits := self.limits_so_far():
            return resolve(draft.data, limit_requests(limits, draft.data, request))
        try:
            return resolve(draft.data, [request]) if choose_indicator(draft.data, request).column else None
        except InputError:
            if "threshold" in request.settings.shared:
                raise
            return None

    def new_fleet(self, draft: Draft) -> NewFleet:
        return draft.new_fleet(self.request(), self.limits(), **self.labels())

    def sets_limits(self, draft: Draft) -> bool:
        return (fleet := self.fleet()) is None or draft.brings_first_readings(fleet)

    def request_so_far(self) -> Request:
        """While the limit is still being typed; adding the fleet will insist."""
        with suppress(InputError):
            return self.request()
        return Request.of()

    def labels(self) -> dict[str, str]:
        """Those that were typed."""
        typed = {name: (self.boxes.get(name) or "").strip() for name in ("value_label", "value_unit", "time_unit")}
        return {name: text for name, text in typed.items() if text}


@lru_cache(maxsize=2)
def _draft(
    paths: tuple[NamedPath, ...], options: ReadOptions, holds: Holds, target: tuple[int, int] | None, asset: str | None
) -> Draft:
    into = (workspace(), workspace().fleet(target[0])) if target else None
    return in_worker(paths, partial(make_draft, options=options, holds=holds, into=into, asset=asset))
