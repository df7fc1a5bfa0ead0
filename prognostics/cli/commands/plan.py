"""`wearline plan` and `report`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from prognostics.cli.flags import FILE_FLAGS, ZONE_FLAGS, Assets, DirectionFlag, Events, Output, given, with_flags
from prognostics.cli.output import print_table, print_text
from prognostics.cli.recipe import IndicatorFlag, with_recipe_flags
from prognostics.cli.viewing import (
    PLAN_FLAGS,
    FileFlags,
    Only,
    OptionalFile,
    OptionalFleet,
    Usage,
    file_flags_given,
    viewed,
)
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace
from prognostics.core.errors import InputError
from prognostics.planning.budget import budget_of
from prognostics.planning.tables import budget_table, plan_table, policies_table
from prognostics.presentation.job_files import jobs_table
from prognostics.workspace.cache import open_cache
from prognostics.workspace.managing.report import plan_in_words, report_of, report_of_all

_TERMS = "Costs and terms (times are in days, or in the readings' unit if there are no dates)"


@with_recipe_flags
@with_flags("Reading a file", ZONE_FLAGS | FILE_FLAGS)
@with_flags(_TERMS, PLAN_FLAGS)
def plan(
    file: OptionalFile = None,
    fleet: OptionalFleet = None,
    workspace: WorkspaceFlag = None,
    only: Only = None,
    replay: Annotated[bool, typer.Option("--replay", help="Print how the plan would have done in the past.")] = False,
    jobs: Annotated[bool, typer.Option("--jobs", help="Print the jobs, for a maintenance system.")] = False,
    budget: Annotated[bool, typer.Option("--budget", help="Print the budget by month.")] = False,
    output: Output = "table",
    events: Events = None,
    assets: Assets = None,
    direction: DirectionFlag = None,
    indicator: IndicatorFlag = None,
    usage_per_day: Usage = None,
    **flags: Any,
) -> None:
    if replay + jobs + budget > 1:
        raise InputError("--replay, --jobs and --budget each print a table of their own. Give one of them.")
    file_flags = FileFlags(events, assets, direction, indicator, usage_per_day)
    with viewed(file, fleet, workspace, only, flags, file_flags) as view:
        terms = view.terms(given(flags, PLAN_FLAGS))
        if replay:
            print_table(policies_table(view.policies(terms)), output)
            return
        made = view.plan(terms)
        if jobs:
            print_table(
                jobs_table(made, view.time_format, view.stored.name, view.issue.machine_of),
                output,
                "No job is firm yet.",
            )
        elif budget:
            print_table(budget_table(budget_of(made, view.calendar), view.calendar), output)
        else:
            table = plan_table(made, view.calendar)
            # To a reader, a job with no day is a blank, as it is between dates.
            print_table(table.replace(np.inf, np.nan) if output == "table" else table, output)
        print_text(plan_in_words(view, terms), error=True)


@with_recipe_flags
@with_flags("Reading a file", ZONE_FLAGS | FILE_FLAGS)
@with_flags(_TERMS, PLAN_FLAGS)
def report(
    file: OptionalFile = None,
    fleet: OptionalFleet = None,
    workspace: WorkspaceFlag = None,
    every: Annotated[bool, typer.Option("--all", help="Every fleet in the workspace, on its saved terms.")] = False,
    output: Annotated[Path | None, typer.Option(help="The HTML file to write.", show_default="standard output")] = None,
    within: Annotated[float | None, typer.Option(help="The horizon of the chances, in the readings' unit.")] = None,
    only: Only = None,
    events: Events = None,
    assets: Assets = None,
    direction: DirectionFlag = None,
    indicator: IndicatorFlag = None,
    usage_per_day: Usage = None,
    **flags: Any,
) -> None:
    if output and output.suffix.lower() not in (".html", ".htm"):  # a slip must not overwrite the readings
        raise InputError(f"The report is an HTML file. Give --output a name that ends in .html, not {output.name}.")
    file_flags = FileFlags(events, assets, direction, indicator, usage_per_day)
    if every:
        if file or fleet or only or within or file_flags_given(flags, file_flags) or given(flags, PLAN_FLAGS):
            raise InputError("--all reports every fleet on its saved terms. Drop the file and the flags for one fleet.")
        text = report_of_all(existing_workspace(workspace), open_cache())
    else:
        with viewed(file, fleet, workspace, only, flags, file_flags) as view:
            view = view.over(within)
            text = report_of(view, view.terms(given(flags, PLAN_FLAGS)))
    if output is None:
        sys.stdout.buffer.write(text.encode())
        return
    try:
        output.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"{output} could not be written: {error.strerror}. Check the folder.") from None
    print_text(f"The report is in {output}. Open it in a browser.", error=True)
