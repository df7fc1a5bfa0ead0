"""FEMTO-ST's PRONOSTIA bearings: a folder each, with a file of raw vibration for every ten seconds."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from prognostics.core.arrays import FloatArray
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, natural_order
from prognostics.readings.formats.limits import require_few_rows
from prognostics.readings.formats.sources import Source
from prognostics.readings.published.known_format import Recognised

_NAME = re.compile(r"(acc|temp)_(\d{1,9})\.csv", re.IGNORECASE)
_FIRST_ROW = re.compile(rb"\d+([,;])\d+\1\d+\1[\d.e+]+\1[-\d.e+]+\1[-\d.e+]+\r?\n")
_COLUMNS = ["hour", "minute", "second", "microsecond", "horizontal", "vertical"]
_SECONDS_APART = 10.0
_RUN_TO_FAILURE = {"learning_set", "full_test_set"}


def recognise(sources: Sequence[Source]) -> Recognised | None:
    snapshots: dict[tuple[str, int], Source] = {}
    failed, others = set(), 0
    for source in sources:
        path = PurePosixPath(source.name)
        if (match := _NAME.fullmatch(path.name)) is None:
            return None
        if match[1].lower() == "temp":
            others += 1
            continue
        bearing = path.parent.name or "bearing"
        earlier = snapshots.setdefault((bearing, int(match[2])), source)
        # The test set repeats the start of the full one, at times with another separator, and that is no fault.
        if earlier.content != source.content and not np.array_equal(_axes(earlier), _axes(source)):
            raise InputError(f"{earlier.name} and {source.name} differ, under one bearing's name. Rename a folder.")
        failed |= {bearing} if _RUN_TO_FAILURE & {part.casefold() for part in path.parts} else set()
    if not snapshots or not _FIRST_ROW.match(next(iter(snapshots.values())).content):
        return None
    require_few_rows(sum(source.content.count(b"\n") for source in snapshots.values()), "The import")
    keys = sorted(snapshots, key=lambda key: (natural_order(key[0]), key[1]))
    samples = [_axes(snapshots[key]) for key in keys]
    sizes = [len(each) for each in samples]
    table = pd.DataFrame(np.vstack(samples), columns=_COLUMNS[-2:])
    table.insert(0, "time", np.repeat([_SECONDS_APART * (number - 1) for _, number in keys], sizes))
    table.insert(0, "asset", pd.Index([bearing for bearing, _ in keys], dtype="str").repeat(sizes))
    notes = ["Times come from the files' numbers, ten seconds apart, as some of the rig's clocks are wrong."]
    numbers = {bearing: [number for _, number in own] for bearing, own in groupby(keys, lambda key: key[0])}
    gappy = [bearing for bearing, own in numbers.items() if len(own) < own[-1]]
    # A short stretch from late in a life would be learned as a whole life.
    failed -= (late := {bearing for bearing in failed if 2 * numbers[bearing][0] > numbers[bearing][-1] + 1})
    if gappy:
        notes.append(f"Some snapshots are missing from {listed(gappy)}.")
    if late:
        notes.append(f"Not taken to fail, as most of the life is missing: {listed(sorted(late))}.")
    if failed:
        notes.append(f"Taken to fail at their last snapshot: {listed(sorted(failed))}.")
    if others:
        notes.append(f"Not read: {counted(others, 'temperature file')}.")
    return Recognised("PRONOSTIA bearings", table, "seconds", sorted(failed), notes)


def _axes(source: Source) -> FloatArray:
    wanted = csv.ConvertOptions(include_columns=_COLUMNS[-2:], column_types=dict.fromkeys(_COLUMNS, pa.float64()))
    try:
        table = csv.read_csv(
            pa.BufferReader(source.content),
            csv.ReadOptions(column_names=_COLUMNS, use_threads=False),
            csv.ParseOptions(delimiter=";" if b";" in source.content[:100] else ","),
            wanted,
        )
    except pa.ArrowInvalid:
        raise InputError(
            f"{source.name} is not six columns of numbers, as the other snapshots are. Correct it, or leave it out."
        ) from None
    return np.column_stack([column.to_numpy() for column in table.columns])
