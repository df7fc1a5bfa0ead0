"""Files become a draft, for a new fleet or for one that exists."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from prognostics.errors import InputError
from prognostics.readings.columns import likeliest_signal
from prognostics.readings.merging import RAW_SAMPLES
from prognostics.readings.names import VALUE_WORDS, speaks_of
from prognostics.readings.opening import WhichSheetError
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files, Holds
from prognostics.readings.report import Report
from prognostics.workspace.draft import Draft
from prognostics.workspace.next_file import for_the_log, read_next, remembered
from prognostics.workspace.outcome import Delivery
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import StoredFleet

_FEW_SIGNALS = 3


class FirstLook(NamedTuple):
    holds: Holds
    value: str | None = None  # of a few signals, the one that most likely shows wear
    sheets: Sequence[str] = ()  # that the user must pick from


def first_look(files: Files) -> FirstLook:
    if (holds := files.holding(ReadOptions())) != "readings":
        return FirstLook(holds)
    try:
        # A stray cell in one column must not keep another from being picked.
        draft = make_draft(files, ReadOptions(bad_cells="skip"), holds)
    except WhichSheetError as question:
        return FirstLook(holds, sheets=question.choices)
    except InputError:
        return FirstLook(holds)  # the preview says why, beside the form that may put it right
    signals = draft.understood.signals if draft.understood else ()
    if len(signals) < 2 or "value" in signals or draft.report.readings * RAW_SAMPLES <= len(draft.table):
        return FirstLook(holds)
    likeliest = likeliest_signal(signals)
    return FirstLook(holds, likeliest if len(signals) <= _FEW_SIGNALS or speaks_of(likeliest, VALUE_WORDS) else None)


def make_draft(
    files: Files,
    options: ReadOptions,
    holds: Holds | None = None,
    into: tuple[Workspace, StoredFleet] | None = None,
    asset: str | None = None,
) -> Draft:
    """`holds` is guessed if None. `asset` names the one that a file with no asset column is about."""
    holds = holds or files.holding(options)
    if holds == "assets":
        attributes = files.attributes(options)
        names = ", ".join(dict.fromkeys(name for own in attributes.values() for name in own))
        report = Report({"File": files.name, "Attributes": names}, len(attributes), len(attributes), len(attributes))
        return Draft(Delivery(files.name, attributes=attributes), replace(report, noun="row"))
    if holds == "events":
        events = files.events(for_the_log(into[1], options) if into else options)
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in events["kind"].value_counts().items())
        report = Report({"File": files.name, "Events": kinds}, len(events), len(events), events["asset"].nunique())
        return Draft(Delivery(files.name, events=events), replace(report, noun="event"))
    understood = read_next(files, options, *into, asset) if into else files.readings(options).about(asset)
    mapping = remembered(understood, options, into[1].mapping if into else {})
    delivery = Delivery(files.name, understood.table, understood.events, understood.attributes, mapping)
    return Draft(delivery, understood.report, understood)


def suggest_name(workspace: Workspace, file_name: str) -> str:
    first = re.sub(r" and [\d,]+ more$", "", file_name)
    stem = Path(first.removesuffix(".gz")).stem[:100] or "Fleet"
    taken = {fleet.name for fleet in workspace.fleets()}
    return next(name for k in range(1, len(taken) + 2) if (name := stem if k == 1 else f"{stem} {k}") not in taken)
