"""An upload, and what the Data page's form says about it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

from components.import_form import AT_FAILURE, AUTOMATIC, NEW_FLEET, picked_options
from components.units import typed_number
from pages._context import stored_at, workspace
from prognostics.errors import InputError
from prognostics.models.orientation import Direction
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files, Holds
from prognostics.readings.sources import NamedPath
from prognostics.workspace.draft import Draft
from prognostics.workspace.drafting import make_draft
from prognostics.workspace.stored_fleet import Chosen, FleetDetails, StoredFleet


def uploaded(upload: Mapping[str, Any]) -> Files:
    workspace().require_editor()
    if "error" in upload:
        raise InputError(upload["error"])
    return _files(tuple(NamedPath(workspace().files.upload(each["token"]), each["name"]) for each in upload["files"]))


def forget_uploads() -> None:
    """They can be large."""
    _files.cache_clear()
    _draft.cache_clear()


@dataclass(frozen=True)
class Form:
    upload: Mapping[str, Any]
    picks: Mapping[str, str | None]
    boxes: Mapping[str, str | None]
    into: str
    holds: str
    asset: str | None
    ends: str
    direction: str

    def fleet(self) -> StoredFleet | None:
        return None if self.into == NEW_FLEET else stored_at({"fleet": self.into})

    def draft(self) -> Draft:
        target = (fleet.id, fleet.edition) if (fleet := self.fleet()) else None
        asset = (self.asset or "").strip() or None
        draft = _draft(uploaded(self.upload), picked_options(self.picks), cast(Holds, self.holds), target, asset)
        if fleet is None:
            draft.require_readings()
        return draft if self.holds != "readings" or self.ends == AUTOMATIC else draft.ending(self.ends == AT_FAILURE)

    def columns(self) -> list[str]:
        with suppress(InputError):
            return uploaded(self.upload).names(picked_options(self.picks))
        return []

    def labels(self, draft: Draft) -> dict[str, str]:
        return {name: (self.boxes.get(name) or "").strip() or text for name, text in draft.labels().items()}

    def heading_to(self) -> Direction | None:
        return None if self.direction == AUTOMATIC else cast(Direction, self.direction)

    def limit_so_far(self, draft: Draft) -> float | None:
        """None while it is still being typed; adding the fleet will insist."""
        with suppress(InputError):
            return self.first_settings(draft)[1].get("threshold")
        return None

    def first_settings(self, draft: Draft) -> tuple[FleetDetails, Chosen]:
        limit, spread = ((self.boxes.get(name) or "").strip() for name in ("limit", "spread"))
        if draft.needs_recipe:
            chosen = draft.chosen(None, None)
        else:
            level = None if not limit and draft.zone() else typed_number(limit, "The limit")
            chosen = draft.chosen(level, typed_number(spread, "The spread") if spread else None)
        return draft.details(chosen.get("threshold"), self.heading_to(), **self.labels(draft)), chosen


@lru_cache(maxsize=2)
def _files(paths: tuple[NamedPath, ...]) -> Files:
    return Files(paths)


@lru_cache(maxsize=2)
def _draft(
    files: Files, options: ReadOptions, holds: Holds, target: tuple[int, int] | None, asset: str | None
) -> Draft:
    return make_draft(files, options, holds, (workspace(), workspace().fleet(target[0])) if target else None, asset)
