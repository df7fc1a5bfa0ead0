"""The flags that say how signals become one indicator."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from prognostics.cli.flags import Command, given, with_flags
from prognostics.core.settings import Settings
from prognostics.fleet.request import RecipeChoice
from prognostics.indicators.registry import RECIPES

# Where kinds share a setting, the last one's help serves. `wear` is the commands' --direction.
RECIPE_FLAGS: dict[str, type[Settings]] = {
    name: recipe for recipe in RECIPES.values() for name in recipe.controls() if name != "wear"
}

IndicatorFlag = Annotated[
    str | None,
    typer.Option(
        metavar="|".join(["auto", *RECIPES]),
        help="How signals become one indicator. Auto goes by the table's shape and the settings given.",
        rich_help_panel="Indicator",
    ),
]


def with_recipe_flags(run: Command) -> Command:
    """Each flag is listed under the kinds that take it."""
    for name, settings in RECIPE_FLAGS.items():
        kinds = [kind for kind, recipe in RECIPES.items() if name in recipe.controls()]
        panel = "Indicator" if len(kinds) == len(RECIPES) else f"Indicator: {', '.join(kinds)}"
        run = with_flags(panel, {name: settings})(run)
    return run


def recipe_choice(kind: str | None, flags: Mapping[str, Any]) -> RecipeChoice:
    settings = given(flags, RECIPE_FLAGS)
    return {"kind": kind or "auto", **settings} if settings else kind
