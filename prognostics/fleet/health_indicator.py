"""The public call from a table of signals to a table of one indicator."""

import pandas as pd

from prognostics.fleet.assembly import RecipeChoice, chosen_recipe, load_records
from prognostics.fleet.from_signals import teachers_among
from prognostics.indicators.fitted import as_table, fit_recipe
from prognostics.indicators.recipe import Report, unreported
from prognostics.models.orientation import Direction
from prognostics.readings.splitting import split_signals


def health_indicator(
    readings: pd.DataFrame,
    indicator: RecipeChoice = "auto",
    *,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
    progress: Report | None = None,
) -> pd.DataFrame:
    """Turn signals into one health indicator.

    Args:
        readings: Columns `asset`, `time` and the signals. Raw samples are rows that share an asset and a time.
        indicator: "auto" for the recipe that suits the table's shape; a kind, which is "fusion", "shift", "ratio",
            "residual", "vibration" or "plain"; or either with settings, as in `{"kind": "shift", "healthy_until": 30}`.
        direction: "up" or "down", the way that wear moves a ratio, a residual or a plain signal; None infers it.
        history: Records of other assets, each of which failed at its last reading unless an event says otherwise.
            The recipe is fitted on these if they are given, and else on the readings.
        events: Columns `asset`, `time` and `kind`.
        progress: Called during a long fit, with the share done and what is at work.

    Returns:
        Columns `asset`, `time` and `value`. `attrs["recipe"]` holds the recipe with its open settings filled in,
        `attrs["direction"]` the way that wear moves the value, and `attrs["notes"]` what was assumed or left out.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    signals, past = load_records(split_signals, readings, history, events, to_failure=(False, True))
    teachers = teachers_among(signals, past)
    recipe, reason = chosen_recipe(indicator, teachers, direction)
    fitted = fit_recipe(recipe, teachers, report=progress or unreported)
    records = fitted.records(signals)
    own = [f"{record.asset}: {note}" for record in records.by_asset.values() for note in record.notes]
    table = as_table(records, readings)
    table.attrs = {
        "recipe": fitted.recipe.model_dump(mode="json"),
        "direction": fitted.direction,
        "notes": list(filter(None, [reason, *fitted.notes, *own])),
    }
    return table
