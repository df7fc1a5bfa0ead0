"""`wearline backtest`."""

from typing import Annotated, Any

import pandas as pd
import typer

from prognostics.cli.flags import given, with_flags
from prognostics.cli.inputs import read_inputs
from prognostics.cli.options import FILE_FLAGS, MODEL_FLAGS, Assets, DirectionFlag, Events, File, Output
from prognostics.cli.output import print_table, print_text
from prognostics.cli.progress import showing_progress
from prognostics.cli.recipe import IndicatorFlag, recipe_choice, with_recipe_flags
from prognostics.errors import InputError
from prognostics.evaluation.backtest import Backtest, parse_leads
from prognostics.evaluation.choice import AUTO, find_model
from prognostics.fleet.assembly import assemble
from prognostics.fleet.checking import run_backtest
from prognostics.fleet.from_signals import SignalForecaster
from prognostics.fleet.table import quantile_column
from prognostics.models.forecast import interval_quantiles


@with_flags("Reading the file", FILE_FLAGS)
@with_flags("Fault zone and model", MODEL_FLAGS)
@with_recipe_flags
def run(
    file: File,
    direction: DirectionFlag = None,
    events: Events = None,
    assets: Assets = None,
    indicator: IndicatorFlag = None,
    model: Annotated[
        list[str] | None, typer.Option(help="A model to replay; repeat for more.", show_default="all")
    ] = None,
    level: Annotated[float, typer.Option(help="The interval's level, in percent.")] = 90,
    leads: Annotated[
        str | None, typer.Option(help="Print the forecasts at these times before failure, not the ranking.")
    ] = None,
    ends_at_failure: Annotated[bool, typer.Option("--ends-at-failure", help="Each record ends at failure.")] = False,
    output: Output = "table",
    **flags: Any,
) -> None:
    models = [find_model(name).name for name in model or ()]
    options = {**given(flags, MODEL_FLAGS), "interval_level": level, "model": models[0] if models else AUTO}
    inputs = read_inputs(file, flags, events=events, assets=assets)
    with showing_progress("Fitting") as report:
        fleet = assemble(
            inputs.readings,
            None,
            inputs.events,
            flags["threshold"],
            direction,
            options,
            readings_end_at_failure=ends_at_failure,
            indicator=recipe_choice(indicator, flags),
            attributes=inputs.attributes,
            report=report,
        )
    # A zone taken from the very failures being replayed would look ahead. With a recipe, each fold finds its own.
    if flags["threshold"] is None and not isinstance(fleet.forecaster, SignalForecaster):
        raise InputError(" As a guide: ".join(["A backtest needs --threshold.", *fleet.notes[:1]]))
    for note in fleet.notes:
        print_text(note, error=True)
    settings = next(iter(fleet.settings.values()))
    models = list(dict.fromkeys([*(models or fleet.forecaster.models()), settings.model]))
    with showing_progress("Replaying") as report:
        backtest = run_backtest(fleet.forecaster, settings, models, parse_leads(leads) if leads else [], report)
    print_table(_at_leads(backtest, level) if leads else backtest.ranking(level), output)


def _at_leads(backtest: Backtest, level: float) -> pd.DataFrame:
    quantiles = interval_quantiles(level)
    tables = [
        pd.DataFrame({"model": model, "asset": outcomes.assets, "true_rul": outcomes.truths}).join(
            pd.DataFrame(outcomes.at(quantiles), columns=[quantile_column(each) for each in quantiles])
        )
        for model, outcomes in backtest.by_lead.items()
        if outcomes.assets
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["model", "asset", "true_rul"])
