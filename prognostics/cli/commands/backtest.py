"""`wearline backtest`."""

from dataclasses import replace
from typing import Annotated, Any

import pandas as pd
import typer

from prognostics.cli.flags import (
    FILE_FLAGS,
    MODEL_FLAGS,
    Assets,
    DirectionFlag,
    EndsAtFailure,
    Events,
    File,
    LimitFlags,
    Output,
    StudyFlag,
    with_flags,
)
from prognostics.cli.inputs import limits_from, read_draft, request_from
from prognostics.cli.output import print_table, print_text, showing_progress
from prognostics.cli.recipe import IndicatorFlag, with_recipe_flags
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import interval_quantiles
from prognostics.core.errors import InputError
from prognostics.evaluation.backtest import Backtest, parse_leads
from prognostics.fleet.modes.limits import limit_requests
from prognostics.fleet.replay.combined import replay_of
from prognostics.fleet.results import quantile_column
from prognostics.fleet.spec import resolve
from prognostics.models.registry import AUTO, find_model
from prognostics.models.studies import interval_level_of
from prognostics.presentation.result_tables import ranking_table
from prognostics.presentation.words.notes import note_text

_FITS_KEPT = 96  # `auto` and its members share theirs, in every fold
_RANKING_KEY = (
    "The best model comes first. crps is its error and width that of its {level:g}% interval, both in percent of a "
    "typical life. coverage is how often that interval held, in percent."
)


@with_recipe_flags
@with_flags("Reading the file", FILE_FLAGS)
@with_flags("Limit and model", MODEL_FLAGS)
def backtest(
    file: File,
    limit: LimitFlags = None,
    direction: DirectionFlag = None,
    events: Events = None,
    assets: Assets = None,
    indicator: IndicatorFlag = None,
    model: Annotated[
        list[str] | None, typer.Option(help="A model to replay; repeat for more.", show_default="all")
    ] = None,
    study: StudyFlag = None,
    level: Annotated[
        float | None, typer.Option(help="The interval's level, in percent.", show_default="90, or the study's")
    ] = None,
    leads: Annotated[
        str | None, typer.Option(help="Print the forecasts at these times before failure, not the ranking.")
    ] = None,
    ends_at_failure: EndsAtFailure = False,
    output: Output = "table",
    **flags: Any,
) -> None:
    models = [find_model(name).name for name in model or ()]
    level, first = interval_level_of(study) if level is None else level, models[0] if models else AUTO
    request = request_from(flags, direction, indicator, interval_level=level, model=first, study=study)
    data = replace(read_draft(file, flags, events, assets).data, readings_end_at_failure=ends_at_failure)
    cache, limits = Cache(_FITS_KEPT), limits_from(limit)
    if limits and (flags["threshold"] is not None or direction or request.indicator):
        raise InputError("--limit is in place of --threshold, --direction and --indicator. Leave one of them out.")
    with showing_progress("Fitting") as progress:
        spec = resolve(data, limit_requests(limits, data, request) if limits else [request], cache, progress)
    print_text("\n".join([str(spec), *map(note_text, spec.notes)]), error=True)
    replay = replay_of(spec, data, cache)
    own = [spec.leading.settings.of().model] if models else [replay.settings.model]
    models = list(dict.fromkeys([*(models or replay.models()), *own]))
    with showing_progress("Replaying") as progress:
        result = replay.backtest(models, parse_leads(leads), progress)
    print_table(_at_leads(result, level) if leads else ranking_table(result, level), output)
    if output == "table" and not leads:
        print_text(_RANKING_KEY.format(level=level), error=True)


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
