"""A stored fleet's raw signals, on which recipes are tried. It opens even where the fleet cannot be forecast yet."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from prognostics.core.cache import Cache
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted
from prognostics.fleet.modes.choosing import READY_MADE
from prognostics.fleet.previews.recipe import RecipePreview, preview_recipe
from prognostics.fleet.request import Chosen
from prognostics.indicators.fitted import direction_hint
from prognostics.indicators.recipe import Recipe
from prognostics.indicators.recipes.plain import PlainRecipe, is_ready_made
from prognostics.indicators.registry import Suggestion, parse_recipe, suggest_recipe
from prognostics.presentation.words.notes import notes_text
from prognostics.readings.values.names import split_unit
from prognostics.workspace.background.jobs import Job, Jobs
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import LONGEST_LABEL, ZONE, StoredFleet
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.saved_settings import save_recipe

_PREVIEWS = Jobs(at_once=2)


@dataclass(frozen=True)
class OpenSignals:
    """A fleet's signals, with the recipe that is saved and the one that their shape suggests."""

    stored: StoredFleet
    cache: Cache
    records: Records
    guess: Suggestion  # from the table's shape alone

    @cached_property
    def names(self) -> tuple[str, ...]:
        return next(record.signals.names for record in self.records.by_asset.values() if record.signals)

    @property
    def titles(self) -> dict[str, str]:
        """Each signal by the file's own name: a lone one is stored as "value"."""
        lone = self.stored.mapping.get("value_column") or "Value"
        return {name: lone if name == "value" else name for name in self.names}

    @property
    def needs_limit(self) -> bool:
        """With no failure to learn it from."""
        return not any(record.failures for record in self.records.by_asset.values())

    @property
    def suggestion(self) -> Suggestion:
        return READY_MADE._replace(recipe=self._as_read) if self._is_ready_made else self.guess

    @property
    def saved(self) -> Recipe:
        return parse_recipe(self.stored.leading.recipe) if self.stored.leading.recipe else self._as_read

    def record(self, asset: str) -> Record:
        if asset not in self.records.by_asset:
            raise InputError(f"{self.stored.name} has no asset {quoted(asset)}. Pick one on the Fleet page.")
        return self.records.by_asset[asset]

    def starting_point(self, kind: str) -> tuple[Recipe, Chosen]:
        """A recipe of this kind, and its fault zone. The saved zone would mean nothing on another kind's scale."""
        if kind == self.saved.kind:
            return self.saved, {
                name: self.stored.leading.chosen[name] for name in ZONE if name in self.stored.leading.chosen
            }
        return self.suggestion.recipe if kind == self.suggestion.recipe.kind else parse_recipe(kind), {}

    def trying(self, recipe: Recipe, limit: float | None) -> Job[RecipePreview]:
        hint = direction_hint(recipe, limit)
        key = self.stored.version, self.stored.id, self.stored.edition, recipe, hint
        return _PREVIEWS.get(key, partial(_preview, self.records, recipe, hint, self.cache))

    def save(self, workspace: Workspace, revision: int, recipe: Recipe, zone: Chosen) -> None:
        """`revision` is the one that the user was looking at. A recipe that leaves no forecast is refused."""
        workspace.require_editor()
        preview = self.trying(recipe, zone.get("threshold")).outcome()
        if "threshold" not in zone and preview.zone is None:
            raise InputError("No failure is logged, so the limit cannot be learned. Type it under Fault zone.")
        as_read = self._is_ready_made and "threshold" in zone and recipe == self._as_read
        save_recipe(
            workspace,
            replace(self.stored, revision=revision),
            None if as_read else recipe.model_dump(mode="json"),
            zone,
        )
        if (labels := self.labels(preview.recipe)) != self.labels(self.saved):
            mode = replace(self.stored.leading, details=self.stored.leading.details.model_copy(update=labels))
            workspace.describe_fleet(self.stored.id, self.stored.name, self.stored.details, mode)

    def labels(self, recipe: Recipe) -> dict[str, str]:
        """The fleet's own name and unit for its indicator, while they are still true of this recipe."""
        parts = {name for name, control in recipe.controls().items() if control.scale == "signal"}
        saved = self.saved
        if recipe.kind == saved.kind and all(getattr(saved, name) in (None, getattr(recipe, name)) for name in parts):
            return self.stored.leading.details.model_dump(include={"value_label", "value_unit"})
        own = self.titles.get(recipe.signal or "value") if isinstance(recipe, PlainRecipe) else None
        label, unit = split_unit(own or "Health indicator")
        return {"value_label": label[:LONGEST_LABEL], "value_unit": unit[:LONGEST_LABEL]}

    @property
    def _is_ready_made(self) -> bool:
        return not self.stored.leading.recipe or is_ready_made(self.records.by_asset.values())

    @property
    def _as_read(self) -> Recipe:
        details = self.stored.leading.details
        return PlainRecipe(wear=details.direction, signal=details.value_column or None)


def _preview(signals: Records, recipe: Recipe, hint: float | None, cache: Cache, progress: Progress) -> RecipePreview:
    preview = preview_recipe(signals, recipe, hint, cache, progress)
    if not any(len(record.times) for record in preview.records.by_asset.values()):
        reasons = notes_text(next(iter(preview.records.by_asset.values())).notes)
        raise InputError(f"No reading gives a value. {reasons} Change the settings, or use another kind of indicator.")
    return preview


def open_signals(workspace: Workspace, cache: Cache, stored: StoredFleet) -> OpenSignals:
    data = load_data(workspace, stored)
    records = data.signals().own
    return OpenSignals(
        stored, cache, records, data.cache.get("guess", lambda: suggest_recipe(records.by_asset.values()))
    )
