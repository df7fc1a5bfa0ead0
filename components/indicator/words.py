"""What a recipe does, and how good its indicator is, in plain sentences."""

from dash import html
from dash.development.base_component import Component

from components.common.widgets import fact, notice
from components.indicator.panel import Titles
from prognostics.core.data.notes import Code, Note, Severity, by_severity
from prognostics.core.wording import counted, quoted, rounded
from prognostics.fleet.previews.recipe import RecipePreview
from prognostics.indicators.recipe import Recipe
from prognostics.indicators.recipes.fusion import FusionRecipe
from prognostics.indicators.recipes.plain import PlainRecipe
from prognostics.indicators.recipes.ratio import RatioRecipe
from prognostics.indicators.recipes.residual import ResidualRecipe
from prognostics.indicators.recipes.shift import ShiftRecipe
from prognostics.indicators.recipes.vibration import VibrationRecipe
from prognostics.presentation.units import Units
from prognostics.presentation.words.notes import note_text


def recipe_answer(recipe: Recipe, signals: Titles) -> str:
    """`recipe` has its open settings filled in."""

    def named(signal: str | None) -> str:
        return quoted(signals[signal or ""])

    match recipe:
        case FusionRecipe(sensors=tuple(sensors), regimes=int(regimes)):
            within = f", across {regimes} operating regimes" if regimes > 1 else ""
            if len(sensors) == 1:
                return f"The indicator is how far {named(sensors[0])} is from healthy{within}"
            return f"{len(sensors)} of {counted(len(signals), 'signal')} are fused into one indicator{within}"
        case ShiftRecipe():
            return f"The indicator is how far {named(recipe.signal)} has shifted from healthy"
        case RatioRecipe():
            return f"The indicator is {named(recipe.numerator)} over {named(recipe.denominator)}, while both are steady"
        case ResidualRecipe():
            return f"The indicator is {named(recipe.signal)}, less what a healthy asset would show"
        case VibrationRecipe(weighting="none"):
            return "The indicator is the size of the vibration in each snapshot"
        case VibrationRecipe():
            return "The indicator is the vibration accumulated so far"
        case PlainRecipe():
            return (
                f"The indicator is {named(recipe.signal)}, {'as it is' if recipe.smoothing == 'none' else 'smoothed'}"
            )
    return recipe.about


def indicator_title(recipe: Recipe, signals: Titles, units: Units) -> str:
    """For its axis: the recipe says what the unit is, where the fleet has none of its own."""
    match recipe:
        case _ if units.value_unit:
            return units.value_title
        case FusionRecipe():
            return f"{units.value_label} (healthy σ)"
        case ShiftRecipe():
            return f"{units.value_label} (0 to 0.5)"
        case RatioRecipe(numerator=str(above), denominator=str(below)):
            return f"Steady {signals[above]} / {signals[below]}"
        case ResidualRecipe(signal=str(signal)):
            return f"Residual of {signals[signal]}"
    return units.value_title


def zone_words(preview: RecipePreview, limit: float | None, units: Units) -> str:
    way = f"It {'rises' if preview.indicator.direction == 'up' else 'falls'} with wear."
    if limit is not None:
        return f"{way} An asset fails at {units.level(limit)}."
    if (zone := preview.zone) is None:
        known = getattr(preview.recipe, "wear", "up") is not None  # else the limit will tell
        return (f"{way} " if known else "") + "No failure is logged, so type the limit, then save."
    failures = counted(zone.failures, "past failure")
    return f"{way} {failures} came at about {units.level(zone.mean, 3)}, σ {rounded(zone.sd, 2)}."


def merit_facts(preview: RecipePreview) -> Component | None:
    if (merit := preview.merit) is None:
        return None
    scores = [
        ("Monotonicity", merit.monotonicity, "1 if it only ever moves one way", ""),
        ("Trendability", merit.trendability, "1 if every life has one shape", "It takes two lives"),
        ("Prognosability", merit.prognosability, "1 if all fail at one level", "It takes 3 whole, failed lives"),
    ]
    facts = [
        fact(label, "–", lacking) if value is None else fact(label, f"{value:.2f}", meaning)
        for label, value, meaning, lacking in scores
    ]
    lives = f"{merit.lives:,} {'life' if merit.lives == 1 else 'lives'}"
    facts.append(fact("Scored on", lives, "Each ran to failure" if merit.to_failure else "Finished or not"))
    return html.Div(facts, className="facts")


def recipe_notes(preview: RecipePreview, asset: str) -> list[Component]:
    notes = [*preview.indicator.notes, *preview.records.by_asset[asset].notes]
    if preview.recipe.smoothing != "none":
        notes.append(Note(Code.SMOOTHING_NEEDS_LOG))
    warnings = [notice(note_text(note), "warning") for note in by_severity(notes) if note.severity <= Severity.WARNING]
    others = [html.Li(note_text(note)) for note in by_severity(notes) if note.severity > Severity.WARNING]
    return [*warnings, *([html.Ul(others, className="notes")] if others else [])]
